//! MikkTSpace tangents, for meshes that need tangents and have none.

use std::collections::HashMap;

use bevy_mikktspace::{Geometry, TangentSpace};
use glam::{Vec2, Vec4};

use crate::asset::{Attribute, TextureTransform, Vertices};

/// MikkTSpace takes time by the square of the triangles that meet at a point. A mesh for which that averages
/// more than this is left to the shader, which finds tangents pixel by pixel.
const MAX_MEAN_FAN: usize = 2048;

/// A primitive's vertices, split where the tangents of their triangles differ.
pub(super) struct Tangents {
    /// For each new vertex, the one that it is a copy of.
    pub sources: Vec<u32>,
    pub tangents: Vec<Vec4>,
    pub indices: Vec<u32>,
}

struct Corners<'a> {
    indices: &'a [u32],
    positions: &'a [[f32; 3]],
    normals: &'a [[f32; 3]],
    uvs: Vec<Vec2>,
    tangents: Vec<Vec4>,
}

impl Corners<'_> {
    fn vertex(&self, face: usize, corner: usize) -> usize {
        self.indices[face * 3 + corner] as usize
    }
}

impl Geometry for Corners<'_> {
    fn num_faces(&self) -> usize {
        self.indices.len() / 3
    }

    fn num_vertices_of_face(&self, _: usize) -> usize {
        3
    }

    fn position(&self, face: usize, corner: usize) -> [f32; 3] {
        self.positions[self.vertex(face, corner)]
    }

    fn normal(&self, face: usize, corner: usize) -> [f32; 3] {
        self.normals[self.vertex(face, corner)]
    }

    fn tex_coord(&self, face: usize, corner: usize) -> [f32; 2] {
        self.uvs[self.vertex(face, corner)].into()
    }

    fn set_tangent(&mut self, space: Option<TangentSpace>, face: usize, corner: usize) {
        // glTF's v runs down the image, which turns the bitangent around.
        self.tangents[face * 3 + corner] =
            Vec4::from(space.unwrap_or_default().tangent_encoded()) * Vec4::ONE.with_w(-1.0);
    }
}

impl Tangents {
    /// `None` if the vertices have their own, or lack what it takes.
    pub fn generate(
        vertices: &Vertices,
        triangles: &[u32],
        uv_set: usize,
        transform: Option<TextureTransform>,
    ) -> Option<Self> {
        if vertices.attributes.contains_key(&Attribute::Tangent) {
            return None;
        }
        let read = |attribute| {
            let floats = vertices.attributes.get(&attribute)?.floats();
            floats.iter().all(|number| number.is_finite()).then_some(floats)
        };
        let (uvs, normals) = (read(Attribute::Uv(uv_set.try_into().ok()?))?, read(Attribute::Normal)?);
        let positions = read(Attribute::Position)?;
        let positions = positions.as_chunks().0;

        let mut fans: HashMap<[u32; 3], usize> = HashMap::new();
        triangles.iter().for_each(|index| *fans.entry(positions[*index as usize].map(f32::to_bits)).or_default() += 1);
        if fans.values().map(|fan| fan * fan).sum::<usize>() > MAX_MEAN_FAN * triangles.len() {
            return None;
        }

        let matrix = transform.map_or(glam::Mat2::IDENTITY, |transform| transform.matrix().as_mat2());
        let uvs = uvs.as_chunks().0.iter().map(|uv| matrix * Vec2::from_array(*uv)).collect();
        let tangents = vec![Vec4::new(1.0, 0.0, 0.0, 1.0); triangles.len()];
        let mut corners = Corners { indices: triangles, positions, normals: normals.as_chunks().0, uvs, tangents };
        bevy_mikktspace::generate_tangents(&mut corners).ok()?;

        let mut welded = indexmap::IndexSet::new();
        let weld = |(source, tangent): (&u32, Vec4)| {
            welded.insert_full((*source, tangent.to_array().map(f32::to_bits))).0 as u32
        };
        let indices = triangles.iter().zip(corners.tangents).map(weld).collect();
        let (sources, tangents) =
            welded.into_iter().map(|(source, bits)| (source, Vec4::from(bits.map(f32::from_bits)))).unzip();
        Some(Self { sources, tangents, indices })
    }
}
