//! How vertices and instances lie in their buffers.

use glam::Vec4;

use crate::asset::Attribute;
use crate::render::device::context::{Context, binding};

/// Bind group 2: a primitive's joints, weights and morph targets.
pub(in crate::render) fn deformation_layout(context: &Context) -> wgpu::BindGroupLayout {
    context.layout("deformation", [(wgpu::ShaderStages::VERTEX, binding::STORAGE)])
}

/// `Placement` in vertex.wgsl.
#[derive(Clone, Copy, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C)]
pub(in crate::render) struct Placement {
    pub rows: [Vec4; 3],
    pub pose: [u32; 4],
}

pub(in crate::render) const PLACEMENT_LAYOUT: wgpu::VertexBufferLayout = wgpu::VertexBufferLayout {
    array_stride: size_of::<Placement>() as u64,
    step_mode: wgpu::VertexStepMode::Instance,
    attributes: &wgpu::vertex_attr_array![0 => Float32x4, 1 => Float32x4, 2 => Float32x4, 3 => Uint32x4],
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
