//! Vertices and indices on the GPU.

use std::collections::BTreeSet;
use std::ops::Range;
use std::sync::Arc;

use wgpu::BufferUsages;

use super::tangents::Tangents;
use crate::asset::{Attribute, Attributes, Vertices};
use crate::render::device::context::Context;
use crate::render::jobs::Uploads;
use crate::render::pipelines::vertex_layout::{VertexLayout, floats_in};

pub(in crate::render) struct GpuVertices {
    pub layout: VertexLayout,
    pub count: usize,
    pub buffer: wgpu::Buffer,
    /// `deformation` in skinning.wgsl, if the vertices have joints or targets.
    pub deformation: Option<wgpu::Buffer>,
}

impl GpuVertices {
    /// `None` if the device's buffers cannot hold them.
    pub(super) fn new(
        context: &Context,
        uploads: &mut Uploads,
        vertices: &Vertices,
        tangents: Option<&Tangents>,
    ) -> Option<Self> {
        let moved = vertices
            .targets
            .iter()
            .flat_map(Attributes::keys)
            .filter(|attribute| vertices.attributes.contains_key(attribute));
        let attributes = vertices.attributes.keys().copied().chain(tangents.map(|_| Attribute::Tangent));
        let count = tangents.map_or(vertices.count, |tangents| tangents.sources.len());
        let layout = VertexLayout {
            attributes: attributes.collect::<BTreeSet<_>>().into_iter().collect(),
            morphed: moved.copied().collect::<BTreeSet<_>>().into_iter().collect(),
            influences: vertices.influences_per_vertex(),
        };
        let limits = context.device.limits();
        let deformation_words = count * (layout.influences * 2 + vertices.targets.len() * floats_in(&layout.morphed));
        let largest_storage = limits.max_storage_buffer_binding_size.min(limits.max_buffer_size);
        let fits = match deformation_words {
            0 => count as u64 * layout.stride() <= limits.max_buffer_size,
            _ => [count * floats_in(&layout.attributes), deformation_words, count * layout.deformed_slots() * 4]
                .iter()
                .all(|words| *words as u64 * 4 <= largest_storage),
        };
        if !fits {
            return None;
        }

        let deformation = (deformation_words > 0).then(|| {
            let mut words = Vec::<u32>::with_capacity(deformation_words);
            let mut influences = vertices.influences();
            for of_vertex in influences.chunks_mut(layout.influences.max(1)) {
                of_vertex.sort_by_key(|influence| influence.weight == 0.0);
            }
            words.extend(bytemuck::cast_slice::<_, u32>(&split(influences, layout.influences, tangents)));
            for target in &vertices.targets {
                let deltas = interleave(target, &layout.morphed, vertices.count, 0.0);
                words.extend(bytemuck::cast_slice::<_, u32>(&split(deltas, floats_in(&layout.morphed), tangents)));
            }
            uploads.buffer(context, "deformation", BufferUsages::STORAGE, bytemuck::cast_slice(&words))
        });
        // A colour without alpha is opaque.
        let floats = interleave(&vertices.attributes, &layout.attributes, vertices.count, 1.0);
        let (stride, offset) = (floats_in(&layout.attributes), floats_in(&[Attribute::Position, Attribute::Normal]));
        let mut floats = split(floats, stride, tangents);
        for (vertex, tangent) in floats.chunks_mut(stride).zip(tangents.iter().flat_map(|it| &it.tangents)) {
            tangent.write_to_slice(&mut vertex[offset..]);
        }
        let usage =
            if deformation.is_some() { BufferUsages::VERTEX | BufferUsages::STORAGE } else { BufferUsages::VERTEX };
        Some(Self {
            count,
            buffer: uploads.buffer(context, "vertices", usage, bytemuck::cast_slice(&floats)),
            layout,
            deformation,
        })
    }
}

/// Repeats and reorders rows of `width`, one for each vertex, as generated tangents need.
fn split<T: Copy>(rows: Vec<T>, width: usize, tangents: Option<&Tangents>) -> Vec<T> {
    let Some(tangents) = tangents else { return rows };
    tangents.sources.iter().flat_map(|source| &rows[*source as usize * width..][..width]).copied().collect()
}

/// Components that `source` lacks are `padding`.
fn interleave(source: &Attributes, order: &[Attribute], count: usize, padding: f32) -> Vec<f32> {
    let stride = floats_in(order);
    let mut floats = vec![padding; count * stride];
    for (index, attribute) in order.iter().enumerate() {
        let Some(accessor) = source.get(attribute) else { continue };
        let offset = floats_in(&order[..index]);
        let mut elements = accessor.floats();
        // One such number would blacken its triangles. In a position it hides them, which is right.
        if *attribute != Attribute::Position {
            for number in elements.iter_mut().filter(|number| !number.is_finite()) {
                *number = if *attribute == Attribute::Color { padding } else { 0.0 };
            }
        }
        for (vertex, element) in floats.chunks_mut(stride).zip(elements.chunks(accessor.width())) {
            vertex[offset..offset + element.len()].copy_from_slice(element);
        }
    }
    floats
}

pub(in crate::render) struct GpuPrimitive {
    pub vertices: Arc<GpuVertices>,
    /// If its triangles form closed shells that face outward, the indices that draw their shape alone.
    pub closed_shape: Option<Range<u32>>,
    indices: wgpu::Buffer,
    index_count: u32,
    /// The indices before those of the head.
    headless_count: u32,
}

impl GpuPrimitive {
    pub(super) fn new(
        context: &Context,
        uploads: &mut Uploads,
        vertices: Arc<GpuVertices>,
        indices: &[u32],
        head: &[u32],
        closed_shape: Option<&[u32]>,
    ) -> Option<Self> {
        let mut all = [indices, head].concat();
        let count = all.len();
        let closed_shape = closed_shape.map(|shape| {
            if shape == all {
                return 0..count as u32;
            }
            all.extend(shape);
            count as u32..all.len() as u32
        });
        if u32::try_from(all.len()).is_err() || size_of_val(&all[..]) as u64 > context.device.limits().max_buffer_size {
            return None;
        }
        Some(Self {
            vertices,
            closed_shape,
            indices: uploads.buffer(context, "indices", BufferUsages::INDEX, bytemuck::cast_slice(&all)),
            index_count: count as u32,
            headless_count: indices.len() as u32,
        })
    }

    pub fn index_count(&self, is_headless: bool) -> u32 {
        if is_headless { self.headless_count } else { self.index_count }
    }

    pub fn bind(&self, pass: &mut wgpu::RenderPass) {
        pass.set_vertex_buffer(1, self.vertices.buffer.slice(..));
        pass.set_index_buffer(self.indices.slice(..), wgpu::IndexFormat::Uint32);
    }
}
