//! Uploads a model's meshes.

use std::collections::HashMap;
use std::ops::Range;
use std::sync::Arc;

use rayon::prelude::*;

use super::geometry::{GpuPrimitive, GpuVertices};
use super::tangents::Tangents;
use super::textures::drawn_textures;
use crate::asset::{Factor, Model, Primitive, Topology, Vertices};
use crate::error::Diagnostic;
use crate::render::device::context::Context;
use crate::render::pipelines::variant::TANGENT_SLOTS;

/// By primitive; `None` where there is nothing to draw.
pub(super) type GpuMesh = Vec<Option<Arc<GpuPrimitive>>>;

/// Fills in those of the `wanted` meshes that `meshes` lacks.
pub(super) fn upload(
    context: &Context,
    model: &Model,
    wanted: Range<usize>,
    meshes: &mut [Option<GpuMesh>],
    warnings: &mut Vec<Diagnostic>,
) {
    let mut places = Vec::new();
    for mesh in wanted {
        if meshes[mesh].is_none() {
            let count = model.meshes[mesh].primitives.len();
            meshes[mesh] = Some(vec![None; count]);
            places.extend((0..count).map(|index| (mesh, index)));
        }
    }
    let mut shared = HashMap::new();
    // A few at a time, so that only those few are in memory at once.
    for group in places.chunks(rayon::current_num_threads() * 4) {
        let prepare = |&(mesh, index): &(usize, usize)| {
            let primitive = &model.meshes[mesh].primitives[index];
            let set = primitive.vertices?;
            let indices = Some(primitive.index_list(&model.vertex_sets[set])).filter(|indices| !indices.is_empty())?;
            Some((mesh, index, set, tangents(model, primitive, &indices), indices))
        };
        for (mesh, index, set, tangents, indices) in group.par_iter().filter_map(prepare).collect::<Vec<_>>() {
            let upload = |tangents| GpuVertices::new(context, &model.vertex_sets[set], tangents).map(Arc::new);
            let (vertices, indices) = match &tangents {
                Some(tangents) => (upload(Some(tangents)), &tangents.indices),
                None => (shared.entry(set).or_insert_with(|| upload(None)).clone(), &indices),
            };
            let on_head = head_vertices(model, mesh, &model.vertex_sets[set]);
            let is_head =
                |corner: &u32| on_head[tangents.as_ref().map_or(*corner, |it| it.sources[*corner as usize]) as usize];
            let (head, body): (Vec<[u32; 3]>, Vec<[u32; 3]>) = match on_head.is_empty() {
                true => Default::default(),
                false => indices.as_chunks().0.iter().partition(|triangle| triangle.iter().any(is_head)),
            };
            let body = if head.is_empty() { indices } else { body.as_flattened() };
            let uploaded = &mut meshes[mesh].get_or_insert_default()[index];
            *uploaded = vertices.and_then(|it| GpuPrimitive::new(context, it, body, head.as_flattened())).map(Arc::new);
            if uploaded.is_none() {
                let pointer = format!("/meshes/{mesh}/primitives/{index}");
                warnings.push(Diagnostic::new(pointer, "is too large for the GPU's buffers, so it is not drawn"));
            }
        }
    }
}

/// For each vertex, whether the head pulls it. Empty unless the mesh is a character's skinned triangles.
fn head_vertices(model: &Model, mesh: usize, vertices: &Vertices) -> Vec<bool> {
    let is_triangles =
        model.meshes[mesh].primitives.iter().all(|primitive| primitive.topology() == Topology::Triangles);
    let Some(head) = model.first_person.head.filter(|_| is_triangles && vertices.influences_per_vertex() > 0) else {
        return Vec::new();
    };
    let Some(skin) = model.nodes.iter().filter(|node| node.mesh == Some(mesh)).find_map(|node| node.skin) else {
        return Vec::new();
    };
    let is_head = |joint: u32| {
        model.skins[skin].joints.get(joint as usize).is_some_and(|node| model.hierarchy.contains(head, *node))
    };
    let influences = vertices.influences();
    influences
        .chunks(vertices.influences_per_vertex())
        .map(|pulls| pulls.iter().any(|it| it.weight > 0.0 && is_head(it.joint)))
        .collect()
}

/// They follow the first texture that needs them, among all the materials that the primitive can have.
fn tangents(model: &Model, primitive: &Primitive, indices: &[u32]) -> Option<Tangents> {
    let materials = || primitive.materials().map(|material| &model.materials[material]);
    let mut textures =
        materials().flat_map(|it| TANGENT_SLOTS.map(|slot| drawn_textures(it).find(|usage| usage.slot == slot)));
    let (uv_set, transform) = match textures.find_map(|usage| usage) {
        Some(usage) => (usage.uv_set, usage.transform),
        None => materials().any(|material| material.defines(Factor::AnisotropyStrength)).then_some((0, None))?,
    };
    let vertices = primitive.vertices.filter(|_| primitive.topology() == Topology::Triangles)?;
    Tangents::generate(&model.vertex_sets[vertices], indices, uv_set, transform)
}
