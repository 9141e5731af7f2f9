//! An occluder's triangles, and which of them are neighbours.

use std::collections::HashMap;
use std::sync::Arc;

use glam::Vec3;

use crate::asset::{Attribute, Model};

/// A primitive with more would take too much of a frame's budget.
const MAX_TRIANGLES: usize = 512;

/// Where to find a primitive's triangles, should it come to be an occluder.
pub struct OccluderSource {
    model: Arc<Model>,
    mesh: usize,
    primitive: usize,
    vertex_set: usize,
}

impl OccluderSource {
    /// `None` if it is too detailed.
    pub fn new(model: &Arc<Model>, mesh: usize, primitive: usize, index_count: u32) -> Option<Self> {
        let vertex_set = model.meshes[mesh].primitives[primitive].vertices?;
        let is_simple = model.vertex_sets[vertex_set].count.max(index_count as usize) <= 3 * MAX_TRIANGLES;
        is_simple.then(|| Self { model: model.clone(), mesh, primitive, vertex_set })
    }

    pub fn extract(&self) -> OccluderMesh {
        let vertices = &self.model.vertex_sets[self.vertex_set];
        let indices = self.model.meshes[self.mesh].primitives[self.primitive].index_list(vertices);
        let floats = vertices.attributes[&Attribute::Position].floats();
        let position = |index: u32| Vec3::from_slice(&floats[index as usize * 3..]);
        OccluderMesh::new(indices.as_chunks().0.iter().map(|corners| corners.map(position)))
    }
}

pub struct OccluderMesh {
    /// Each occurs once, so that faces which differ only in their normals are joined.
    pub positions: Vec<Vec3>,
    pub triangles: Vec<Triangle>,
    /// The greatest magnitude of each coordinate.
    pub reach: Vec3,
}

pub struct Triangle {
    pub corners: [usize; 3],
    /// For the edge from each corner to the next, the triangle that runs along it the other way.
    pub neighbors: [Option<usize>; 3],
}

impl OccluderMesh {
    pub fn new(triangles: impl Iterator<Item = [Vec3; 3]>) -> Self {
        let mut mesh = Self { positions: Vec::new(), triangles: Vec::new(), reach: Vec3::ZERO };
        let mut known = HashMap::new();
        for points in triangles.filter(|points| points.iter().all(|point| point.is_finite())) {
            let corners @ [a, b, c] = points.map(|point| {
                // Adding zero makes a negative zero positive.
                *known.entry((point + 0.0).to_array().map(f32::to_bits)).or_insert_with(|| {
                    mesh.positions.push(point);
                    mesh.positions.len() - 1
                })
            });
            if a != b && b != c && c != a {
                mesh.triangles.push(Triangle { corners, neighbors: [None; 3] });
            }
        }
        mesh.reach = mesh.positions.iter().fold(Vec3::ZERO, |reach, point| reach.max(point.abs()));
        mesh.link_neighbors();
        mesh
    }

    fn link_neighbors(&mut self) {
        let mut open_edges = HashMap::new();
        for index in 0..self.triangles.len() {
            let corners = self.triangles[index].corners;
            for edge in 0..3 {
                let (from, to) = (corners[edge], corners[(edge + 1) % 3]);
                if let Some((other, other_edge)) = open_edges.remove(&(to, from)) {
                    self.triangles[index].neighbors[edge] = Some(other);
                    self.triangles[other].neighbors[other_edge] = Some(index);
                } else {
                    open_edges.insert((from, to), (index, edge));
                }
            }
        }
    }
}
