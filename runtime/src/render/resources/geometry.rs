//! Vertices and indices on the GPU.

use std::collections::BTreeSet;
use std::ops::Range;
use std::sync::Arc;

use wgpu::BufferUsages;

use super::Layouts;
use crate::asset::{Attribute, Attributes, Vertices};
use crate::render::gpu::Context;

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

fn floats_in<'a>(attributes: impl IntoIterator<Item = &'a Attribute>) -> usize {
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

pub(in crate::render) struct GpuVertices {
    pub layout: VertexLayout,
    buffer: wgpu::Buffer,
    /// `Deformation` in vertex.wgsl, if the vertices have joints or targets.
    deformation: Option<wgpu::BindGroup>,
}

impl GpuVertices {
    /// `None` if the device's buffers cannot hold them.
    pub(super) fn new(context: &Context, layouts: &Layouts, vertices: &Vertices) -> Option<Self> {
        let moved = vertices
            .targets
            .iter()
            .flat_map(Attributes::keys)
            .filter(|attribute| vertices.attributes.contains_key(attribute));
        let layout = VertexLayout {
            attributes: vertices.attributes.keys().copied().collect(),
            morphed: moved.copied().collect::<BTreeSet<_>>().into_iter().collect(),
            influences: vertices.influences_per_vertex(),
        };
        let limits = context.device.limits();
        let deformation_words =
            vertices.count * (layout.influences * 2 + vertices.targets.len() * floats_in(&layout.morphed));
        let fits = vertices.count as u64 * layout.stride() <= limits.max_buffer_size
            && (deformation_words as u64 + 2) * 4 <= limits.max_storage_buffer_binding_size.min(limits.max_buffer_size);
        if !fits {
            return None;
        }

        let deformation = (deformation_words > 0).then(|| {
            let mut words = vec![vertices.count as u32, (vertices.count * layout.influences * 2) as u32];
            words.extend(bytemuck::cast_slice::<_, u32>(&vertices.influences()));
            for target in &vertices.targets {
                words.extend(bytemuck::cast_slice::<_, u32>(&interleave(target, &layout.morphed, vertices.count, 0.0)));
            }
            let buffer = context.buffer("deformation", BufferUsages::STORAGE, bytemuck::cast_slice(&words));
            context.bind(&layouts.deformation, [buffer.as_entire_binding()])
        });
        // A colour without alpha is opaque.
        let floats = interleave(&vertices.attributes, &layout.attributes, vertices.count, 1.0);
        Some(Self {
            buffer: context.buffer("vertices", BufferUsages::VERTEX, bytemuck::cast_slice(&floats)),
            layout,
            deformation,
        })
    }
}

/// Components that `source` lacks are `padding`.
fn interleave(source: &Attributes, order: &[Attribute], count: usize, padding: f32) -> Vec<f32> {
    let stride = floats_in(order);
    let mut floats = vec![padding; count * stride];
    for (index, attribute) in order.iter().enumerate() {
        let Some(accessor) = source.get(attribute) else { continue };
        let offset = floats_in(&order[..index]);
        for (vertex, element) in floats.chunks_mut(stride).zip(accessor.floats().chunks(accessor.width())) {
            vertex[offset..offset + element.len()].copy_from_slice(element);
        }
    }
    floats
}

pub(in crate::render) struct GpuPrimitive {
    pub vertices: Arc<GpuVertices>,
    indices: wgpu::Buffer,
    index_count: u32,
}

impl GpuPrimitive {
    pub(super) fn new(context: &Context, vertices: Arc<GpuVertices>, indices: &[u32]) -> Option<Self> {
        let index_count = u32::try_from(indices.len())
            .ok()
            .filter(|_| size_of_val(indices) as u64 <= context.device.limits().max_buffer_size)?;
        Some(Self {
            vertices,
            indices: context.buffer("indices", BufferUsages::INDEX, bytemuck::cast_slice(indices)),
            index_count,
        })
    }

    pub fn draw(&self, pass: &mut wgpu::RenderPass, placements: Range<u32>) {
        if let Some(deformation) = &self.vertices.deformation {
            pass.set_bind_group(2, deformation, &[]);
        }
        pass.set_vertex_buffer(1, self.vertices.buffer.slice(..));
        pass.set_index_buffer(self.indices.slice(..), wgpu::IndexFormat::Uint32);
        pass.draw_indexed(0..self.index_count, 0, placements);
    }
}
