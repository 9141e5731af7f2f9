//! The objects that one camera sees, in drawing order, as instanced draw calls.

use std::ops::Range;

use super::FrameStats;
use super::camera::Camera;
use super::gpu::{Context, FrameBuffer};
use super::objects::{Objects, Placement};
use super::pipelines::{Pass, Pipelines};

pub(super) const PLACEMENT_LAYOUT: wgpu::VertexBufferLayout = wgpu::VertexBufferLayout {
    array_stride: size_of::<Placement>() as u64,
    step_mode: wgpu::VertexStepMode::Instance,
    attributes: &wgpu::vertex_attr_array![0 => Float32x4, 1 => Float32x4, 2 => Float32x4, 3 => Uint32x4],
};

struct Draw {
    batch: usize,
    placements: Range<u32>,
}

#[derive(Clone, Copy)]
pub(super) enum Layer {
    Opaque,
    Blended,
}

pub(super) struct DrawList {
    /// By [`Layer`].
    layers: [Vec<Draw>; 2],
    buffer: FrameBuffer,
    /// Each visible object's sort key and index.
    order: Vec<((bool, usize, usize, i32), usize)>,
    placements: Vec<Placement>,
}

impl DrawList {
    pub fn new(context: &Context) -> Self {
        let (layers, order, placements) = Default::default();
        Self { layers, buffer: FrameBuffer::new(context, wgpu::BufferUsages::VERTEX), order, placements }
    }

    /// Opaque objects go by pipeline and batch, and then front to back, so that hidden pixels are
    /// not shaded. Blended ones must go back to front, and share a call only with their neighbours.
    pub fn build(&mut self, context: &Context, encoder: &mut wgpu::CommandEncoder, objects: &Objects, camera: &Camera) {
        self.order.clear();
        for (index, object) in objects.objects.iter().enumerate().filter(|(_, object)| camera.sees(&object.bounds)) {
            // Positive floats sort as their bits do.
            let depth = (camera.depth(object.bounds.center()).max(0.0) as f32).to_bits() as i32;
            let batch = &objects.batches[object.batch];
            self.order.push((
                if batch.is_blended { (true, 0, 0, -depth) } else { (false, batch.style, object.batch, depth) },
                index,
            ));
        }
        self.order.sort_unstable();
        self.order.truncate((context.device.limits().max_buffer_size / PLACEMENT_LAYOUT.array_stride) as usize);

        self.placements.clear();
        self.layers.iter_mut().for_each(Vec::clear);
        for (position, &((is_blended, ..), index)) in (0..).zip(&self.order) {
            let object = &objects.objects[index];
            self.placements.push(object.placement);
            let layer = &mut self.layers[usize::from(is_blended)];
            match layer.last_mut().filter(|draw| draw.batch == object.batch) {
                Some(draw) => draw.placements.end += 1,
                None => layer.push(Draw { batch: object.batch, placements: position..position + 1 }),
            }
        }
        self.buffer.write(context, encoder, &self.placements);
    }

    pub fn stats(&self) -> FrameStats {
        FrameStats { draw_calls: self.layers.iter().map(Vec::len).sum(), primitives: self.placements.len() }
    }

    /// Bind group 0 must be set.
    pub fn draw(
        &self,
        context: &Context,
        pass: &mut wgpu::RenderPass,
        (kind, layer): (Pass, Layer),
        objects: &Objects,
        pipelines: &mut Pipelines,
    ) {
        pass.set_vertex_buffer(0, self.buffer.buffer.slice(..));
        let mut current_style = None;
        for draw in &self.layers[layer as usize] {
            let batch = &objects.batches[draw.batch];
            if kind == Pass::Meter && pipelines.style(batch.style).is_unlit() {
                continue;
            }
            if current_style.replace(batch.style) != Some(batch.style) {
                pass.set_pipeline(pipelines.mesh(context, batch.style, kind));
            }
            pass.set_bind_group(1, &batch.material.bindings, &[]);
            batch.primitive.draw(pass, draw.placements.clone());
        }
    }
}
