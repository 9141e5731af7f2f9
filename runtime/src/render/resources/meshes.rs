//! Packs a model's meshes, and uploads them.

use std::sync::Arc;

use super::closed_mesh;
use super::geometry::{GpuPrimitive, GpuVertices};
use super::tangents::Tangents;
use super::textures::drawn_textures;
use crate::asset::{Attribute, Factor, Model, Primitive, Topology, Vertices};
use crate::error::Diagnostic;
use crate::render::device::context::Context;
use crate::render::device::once_map::OnceMap;
use crate::render::jobs::{Budget, Job, Tasks, Uploads};
use crate::render::pipelines::variant::TANGENT_SLOTS;

/// A job takes primitives until it has this many vertices. Each counts as at least `MIN_VERTICES`, for its buffers.
const VERTICES_PER_JOB: usize = 1 << 15;
const MIN_VERTICES: usize = VERTICES_PER_JOB / 64;

/// By primitive; `None` where there is nothing to draw.
pub(super) type GpuMesh = Vec<Option<Arc<GpuPrimitive>>>;

/// The index of a mesh, and of one of its primitives.
type Place = [usize; 2];

/// By the index of a set of vertices that several primitives may use.
type SharedVertices = OnceMap<usize, Option<Arc<GpuVertices>>>;

struct TooLarge;

type Packed = Result<Option<GpuPrimitive>, TooLarge>;

pub(super) struct ModelMeshes {
    /// `None` for one that has not been asked for. None is whole until no task remains, since they share vertices.
    pub all: Vec<Option<GpuMesh>>,
    shared: SharedVertices,
    packing: Tasks<Vec<(Place, Packed)>>,
}

impl ModelMeshes {
    pub fn new(model: &Model) -> Self {
        Self { all: vec![None; model.meshes.len()], shared: OnceMap::default(), packing: Tasks::default() }
    }

    pub fn request(&mut self, model: &Arc<Model>, meshes: impl IntoIterator<Item = usize>) {
        let (mut places, mut vertices) = (Vec::new(), 0);
        for mesh in meshes {
            if self.all[mesh].is_some() {
                continue;
            }
            let primitives = &model.meshes[mesh].primitives;
            self.all[mesh] = Some(vec![None; primitives.len()]);
            for (index, primitive) in primitives.iter().enumerate() {
                places.push([mesh, index]);
                vertices += primitive.vertices.map_or(0, |set| model.vertex_sets[set].count.max(MIN_VERTICES));
                if vertices >= VERTICES_PER_JOB {
                    self.push_job(model, std::mem::take(&mut places));
                    vertices = 0;
                }
            }
        }
        if !places.is_empty() {
            self.push_job(model, places);
        }
    }

    fn push_job(&mut self, model: &Arc<Model>, places: Vec<Place>) {
        let (model, shared) = (model.clone(), self.shared.clone());
        self.packing.push(Job::new(move |context, uploads| {
            places.into_iter().map(|place| (place, pack(context, uploads, &model, place, &shared))).collect()
        }));
    }

    pub fn remaining(&self) -> usize {
        self.packing.len()
    }

    pub fn advance(&mut self, budget: &mut Budget, warnings: &mut Vec<Diagnostic>) {
        while let Some(primitives) = self.packing.next(budget) {
            for ([mesh, index], packed) in primitives {
                match packed {
                    Ok(primitive) => self.all[mesh].get_or_insert_default()[index] = primitive.map(Arc::new),
                    Err(TooLarge) => warnings.push(Diagnostic::new(
                        format!("/meshes/{mesh}/primitives/{index}"),
                        "is too large for the GPU's buffers, so it is not drawn",
                    )),
                }
            }
        }
    }
}

fn pack(
    context: &Context,
    uploads: &mut Uploads,
    model: &Model,
    [mesh, index]: Place,
    shared: &SharedVertices,
) -> Packed {
    let primitive = &model.meshes[mesh].primitives[index];
    let Some(set) = primitive.vertices else { return Ok(None) };
    let indices = primitive.index_list(&model.vertex_sets[set]);
    if indices.is_empty() {
        return Ok(None);
    }
    // The bounds are cached, and culling will ask for them.
    model.vertex_sets[set].extent();
    let tangents = tangents(model, primitive, &indices);
    let is_triangles = primitive.topology() == Topology::Triangles;
    let shape = is_triangles.then(|| closed_shape(&model.vertex_sets[set], &indices, tangents.as_ref())).flatten();
    let mut upload = |tangents| GpuVertices::new(context, uploads, &model.vertex_sets[set], tangents).map(Arc::new);
    let (vertices, indices) = match &tangents {
        Some(tangents) => (upload(Some(tangents)), &tangents.indices),
        None => (shared.get_or_create(&set, || upload(None)), &indices),
    };
    let on_head = head_vertices(model, mesh, &model.vertex_sets[set]);
    let is_head = |corner: &u32| on_head[tangents.as_ref().map_or(*corner, |it| it.sources[*corner as usize]) as usize];
    let (head, body): (Vec<[u32; 3]>, Vec<[u32; 3]>) = match on_head.is_empty() {
        true => Default::default(),
        false => indices.as_chunks().0.iter().partition(|triangle| triangle.iter().any(is_head)),
    };
    let body = if head.is_empty() { indices } else { body.as_flattened() };
    GpuPrimitive::new(context, uploads, vertices.ok_or(TooLarge)?, body, head.as_flattened(), shape.as_deref())
        .map(Some)
        .ok_or(TooLarge)
}

/// As [`closed_mesh::welded`], in the vertices that are uploaded.
fn closed_shape(vertices: &Vertices, indices: &[u32], tangents: Option<&Tangents>) -> Option<Vec<u32>> {
    // A morph target may open a seam, and a large mesh's indices must still fit in a buffer.
    const MAX_INDICES: usize = 16 << 20;
    if !vertices.targets.is_empty() || indices.len() > MAX_INDICES {
        return None;
    }
    let (influences, stride) = (vertices.influences(), vertices.influences_per_vertex());
    let of = |vertex: u32| influences[vertex as usize * stride..][..stride].iter().map(|it| (it.joint, it.weight));
    let positions = vertices.attributes[&Attribute::Position].floats();
    let shape = closed_mesh::welded(&positions, indices, |a, b| of(a).eq(of(b)))?;
    let Some(tangents) = tangents else { return Some(shape) };
    let mut uploaded = vec![0; vertices.count];
    for (vertex, source) in (0..).zip(&tangents.sources) {
        uploaded[*source as usize] = vertex;
    }
    Some(shape.iter().map(|source| uploaded[*source as usize]).collect())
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
