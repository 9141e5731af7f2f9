//! How vertices and instances lie in their buffers.

use crate::asset::Attribute;

/// Each instance of a draw call is the id of an object.
pub(in crate::render) const OBJECT_ID_LAYOUT: wgpu::VertexBufferLayout = wgpu::VertexBufferLayout {
    array_stride: size_of::<u32>() as u64,
    step_mode: wgpu::VertexStepMode::Instance,
    attributes: &wgpu::vertex_attr_array![0 => Uint32],
};

/// The floats that an attribute takes on the GPU.
pub(in crate::render) fn components(attribute: Attribute) -> usize {
    match attribute {
        Attribute::Uv(_) => 2,
        Attribute::Position | Attribute::Normal => 3,
        Attribute::Tangent | Attribute::Color => 4,
    }
}

/// What a set of vertices has. Attributes are interleaved in order, as are each target's deltas.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(in crate::render) struct VertexLayout {
    pub attributes: Vec<Attribute>,
    /// The attributes that any morph target moves.
    pub morphed: Vec<Attribute>,
    /// Joints per vertex.
    pub influences: usize,
}

pub(in crate::render) fn floats_in<'a>(attributes: impl IntoIterator<Item = &'a Attribute>) -> usize {
    attributes.into_iter().copied().map(components).sum()
}

impl VertexLayout {
    pub fn stride(&self) -> u64 {
        floats_in(&self.attributes) as u64 * 4
    }

    /// The morphed attributes that do not give the shape: colours and texture coordinates.
    pub fn morphed_extras(&self) -> impl Iterator<Item = Attribute> {
        self.morphed.iter().copied().filter(|attribute| matches!(attribute, Attribute::Color | Attribute::Uv(_)))
    }

    /// The 16-byte slots of a deformed vertex. See skinning.wgsl.
    pub fn deformed_slots(&self) -> usize {
        2 + self.morphed_extras().count()
    }

    pub fn describe(&self, attribute: Attribute, shader_location: u32) -> wgpu::VertexAttribute {
        use wgpu::VertexFormat::{Float32x2, Float32x3, Float32x4};
        let offset = floats_in(self.attributes.iter().take_while(|earlier| **earlier != attribute)) as u64 * 4;
        wgpu::VertexAttribute {
            format: [Float32x2, Float32x3, Float32x4][components(attribute) - 2],
            offset,
            shader_location,
        }
    }
}
