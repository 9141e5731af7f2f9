//! The instanced draw calls of all a frame's passes.

use std::ops::Range;

use super::objects::Objects;
use crate::render::device::context::Context;
use crate::render::device::growing_buffer::GrowingBuffer;
use crate::render::pipelines::vertex_layout::{PLACEMENT_LAYOUT, Placement};
use crate::render::pipelines::{Faces, Pass, Pipelines};

struct Draw {
    batch: usize,
    faces: Faces,
    placements: Range<u32>,
}

/// Some draw calls that follow one another.
pub(in crate::render) type Run = Range<usize>;

pub(in crate::render) struct Draws {
    draws: Vec<Draw>,
    placements: Vec<Placement>,
    buffer: GrowingBuffer,
    /// The placements that the device's largest buffer holds. Any more are not drawn.
    capacity: usize,
}

impl Draws {
    pub fn new(context: &Context) -> Self {
        let capacity = (context.device.limits().max_buffer_size / PLACEMENT_LAYOUT.array_stride).min(u32::MAX.into());
        let buffer = GrowingBuffer::new(context, wgpu::BufferUsages::VERTEX);
        Self { draws: Vec::new(), placements: Vec::new(), buffer, capacity: capacity as usize }
    }

    pub fn clear(&mut self) {
        self.draws.clear();
        self.placements.clear();
    }

    /// Adds objects in order. Neighbours of one batch share a call.
    pub fn add(&mut self, objects: &Objects, order: impl IntoIterator<Item = (usize, Faces)>) -> Run {
        let start = self.draws.len();
        for (index, faces) in order.into_iter().take(self.capacity - self.placements.len()) {
            let (object, position) = (objects.get(index).0, self.placements.len() as u32);
            self.placements.push(object.placement);
            match self.draws[start..].last_mut().filter(|draw| (draw.batch, draw.faces) == (object.batch, faces)) {
                Some(draw) => draw.placements.end += 1,
                None => self.draws.push(Draw { batch: object.batch, faces, placements: position..position + 1 }),
            }
        }
        start..self.draws.len()
    }

    pub fn upload(&mut self, context: &Context, encoder: &mut wgpu::CommandEncoder) {
        self.buffer.write(context, encoder, &self.placements);
    }
}

/// Records draw calls, once they are uploaded.
pub(in crate::render) struct DrawEncoder<'a> {
    pub context: &'a Context,
    pub objects: &'a Objects,
    pub draws: &'a Draws,
    pub pipelines: &'a mut Pipelines,
}

impl DrawEncoder<'_> {
    pub fn draw(&mut self, pass: &mut wgpu::RenderPass, frame: &wgpu::BindGroup, kind: Pass, run: &Run) {
        pass.set_bind_group(0, frame, &[]);
        pass.set_vertex_buffer(0, self.draws.buffer.buffer.slice(..));
        let mut current = None;
        for draw in &self.draws.draws[run.clone()] {
            let batch = &self.objects.batches[draw.batch];
            if batch.is_unlit && matches!(kind, Pass::Meter(_)) || batch.is_outline && !matches!(kind, Pass::Shade(..))
            {
                continue;
            }
            #[cfg(feature = "techniques")]
            if let (Some(shaded), Pass::Shade(shape, ..)) = (&batch.shaded, kind) {
                shaded.record(self.context, pass, shape, draw.faces);
                current = None;
                continue;
            }
            if current.replace((batch.style, draw.faces)) != Some((batch.style, draw.faces)) {
                pass.set_pipeline(self.pipelines.mesh(self.context, batch.style, kind, draw.faces));
            }
            pass.set_bind_group(1, &batch.material.bindings, &[]);
            self.context.counters.add_draws(1);
            batch.primitive.draw(pass, draw.placements.clone(), batch.is_headless);
        }
    }
}
