//! A primitive's `mode`, and how its strips, loops and fans unroll to lists.

use crate::document::Object;
use crate::error::Checked;

/// What a primitive is made of, once strips, loops and fans are unrolled.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Topology {
    Points,
    Lines,
    Triangles,
}

impl Topology {
    /// The vertices of one point, line or triangle.
    pub fn corners(self) -> usize {
        match self {
            Self::Points => 1,
            Self::Lines => 2,
            Self::Triangles => 3,
        }
    }
}

#[derive(Clone, Copy, Default)]
pub(super) enum Mode {
    Points,
    Lines,
    LineLoop,
    LineStrip,
    #[default]
    Triangles,
    TriangleStrip,
    TriangleFan,
}

impl Mode {
    pub fn read(primitive: &Object) -> Checked<Self> {
        use Mode::*;
        let codes = [
            (0usize, Points),
            (1, Lines),
            (2, LineLoop),
            (3, LineStrip),
            (4, Triangles),
            (5, TriangleStrip),
            (6, TriangleFan),
        ];
        if primitive.is_set("mode")? { primitive.required_choice("mode", &codes) } else { Ok(Triangles) }
    }

    pub fn topology(self) -> Topology {
        match self {
            Self::Points => Topology::Points,
            Self::Lines | Self::LineLoop | Self::LineStrip => Topology::Lines,
            Self::Triangles | Self::TriangleStrip | Self::TriangleFan => Topology::Triangles,
        }
    }

    /// Indices as a plain list of points, lines or triangles.
    pub fn unroll(self, mut indices: Vec<u32>) -> Vec<u32> {
        match self {
            Self::Points | Self::Lines | Self::Triangles => {
                indices.truncate(indices.len() - indices.len() % self.topology().corners());
                indices
            }
            Self::LineLoop | Self::LineStrip => {
                if matches!(self, Self::LineLoop) && indices.len() > 1 {
                    indices.push(indices[0]);
                }
                indices.windows(2).flatten().copied().collect()
            }
            // Every second triangle is turned, so that all wind alike.
            Self::TriangleStrip => {
                indices.windows(3).enumerate().flat_map(|(i, t)| [t[0], t[1 + i % 2], t[2 - i % 2]]).collect()
            }
            Self::TriangleFan => indices.windows(2).skip(1).flat_map(|edge| [edge[0], edge[1], indices[0]]).collect(),
        }
    }

    /// Like [`Mode::unroll`], for indices of which some name no vertex. In a list such an index costs its point, line
    /// or triangle. In a strip, a loop or a fan it starts a new one, as a GPU's primitive restart does.
    pub fn unroll_within(self, indices: &[u32], vertex_count: usize) -> Vec<u32> {
        let is_vertex = |index: &u32| (*index as usize) < vertex_count;
        match self {
            Self::Points | Self::Lines | Self::Triangles => {
                let elements = indices.chunks_exact(self.topology().corners());
                elements.filter(|corners| corners.iter().all(is_vertex)).flatten().copied().collect()
            }
            _ => indices.split(|index| !is_vertex(index)).flat_map(|run| self.unroll(run.to_vec())).collect(),
        }
    }
}
