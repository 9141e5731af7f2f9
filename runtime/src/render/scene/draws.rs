//! Lists of instanced draw calls.

use std::collections::HashMap;
use std::ops::Range;

use super::batches::{Batch, BatchId};
use super::deformations::PoseId;
use super::objects::{ObjectId, Objects};
use super::retained::RetainedScene;
use super::techniques::TechniqueDraw;
use crate::render::device::context::Context;
use crate::render::device::growing_buffer::GrowingBuffer;
use crate::render::pipelines::{Faces, Pass, Pipelines};

struct Draw {
    batch: BatchId,
    faces: Faces,
    /// Into the list's ids.
    instances: Range<u32>,
}

/// Some draw calls that follow one another.
pub(in crate::render) type Run = Range<usize>;

pub(in crate::render) struct DrawList {
    draws: Vec<Draw>,
    ids: Vec<ObjectId>,
    buffer: GrowingBuffer,
    /// The ids that the device's largest buffer holds. Any more are not drawn.
    capacity: usize,
    /// Those of its deformed objects. One may come many times.
    pub poses: Vec<PoseId>,
    /// This frame's draws of the batches that have a technique.
    pub techniques: HashMap<BatchId, TechniqueDraw>,
}

/// A length of a [`DrawList`], to cut it back to.
#[derive(Clone, Copy, Default)]
pub(in crate::render) struct Mark {
    draws: usize,
    ids: usize,
    poses: usize,
}

impl DrawList {
    pub fn new(context: &Context) -> Self {
        let capacity = (context.device.limits().max_buffer_size / size_of::<ObjectId>() as u64).min(u32::MAX.into());
        Self {
            draws: Vec::new(),
            ids: Vec::new(),
            buffer: GrowingBuffer::new(context, wgpu::BufferUsages::VERTEX),
            capacity: capacity as usize,
            poses: Vec::new(),
            techniques: HashMap::new(),
        }
    }

    pub fn mark(&self) -> Mark {
        Mark { draws: self.draws.len(), ids: self.ids.len(), poses: self.poses.len() }
    }

    pub fn truncate(&mut self, mark: Mark) {
        self.draws.truncate(mark.draws);
        self.ids.truncate(mark.ids);
        self.poses.truncate(mark.poses);
    }

    /// The draws that have been added since a mark.
    pub fn since(&self, mark: Mark) -> Run {
        mark.draws..self.draws.len()
    }

    /// Adds one draw, of objects of one batch.
    pub fn push(&mut self, objects: &Objects, batch: BatchId, faces: Faces, ids: &[ObjectId]) {
        let ids = &ids[..ids.len().min(self.capacity - self.ids.len())];
        if ids.is_empty() {
            return;
        }
        let start = self.ids.len() as u32;
        self.ids.extend_from_slice(ids);
        self.draws.push(Draw { batch, faces, instances: start..self.ids.len() as u32 });
        if objects.batches[batch].key.usage.is_deformed {
            self.poses.extend(ids.iter().filter_map(|id| objects.pose(*id)));
        }
    }

    /// Adds objects in order. Neighbours of one batch share a call.
    pub fn extend(&mut self, objects: &Objects, order: impl IntoIterator<Item = (ObjectId, Faces)>) -> Run {
        let start = self.mark();
        for (id, faces) in order {
            self.push(objects, objects.get(id).batch, faces, &[id]);
            if let [.., before, last] = &mut self.draws[start.draws..]
                && (before.batch, before.faces) == (last.batch, last.faces)
            {
                before.instances.end = last.instances.end;
                self.draws.pop();
            }
        }
        self.since(start)
    }

    pub fn upload(&mut self, context: &Context, encoder: &mut wgpu::CommandEncoder) {
        self.buffer.write(context, encoder, &self.ids);
    }
}

/// Records draw calls, once their lists are uploaded and their poses applied.
pub(in crate::render) struct DrawEncoder<'a> {
    pub context: &'a Context,
    pub scene: &'a RetainedScene,
    pub pipelines: &'a mut Pipelines,
}

impl DrawEncoder<'_> {
    /// `frame` is bind group 0.
    pub fn draw(
        &mut self,
        pass: &mut wgpu::RenderPass,
        frame: &wgpu::BindGroup,
        kind: Pass,
        list: &DrawList,
        run: &Run,
    ) {
        if run.is_empty() {
            return;
        }
        pass.set_bind_group(0, frame, &[]);
        pass.set_vertex_buffer(0, list.buffer.buffer.slice(..));
        let batches = &self.scene.objects.batches;
        let (mut bound_pipeline, mut bound_geometry) = (None, None);
        let mut draws = list.draws[run.clone()].iter().peekable();
        while let Some(draw) = draws.next() {
            let (batch, mut instances) = (&batches[draw.batch], draw.instances.clone());
            if !takes_part(batch, kind) {
                continue;
            }
            if let (Some(_), Pass::Shade(layout, ..)) = (&batch.technique, kind) {
                if let Some(technique) = list.techniques.get(&draw.batch) {
                    technique.record(self.context, pass, layout, draw.faces);
                    self.context.counters.add_draws(1);
                }
                (bound_pipeline, bound_geometry) = (None, None);
                continue;
            }

            if needs_material(batch, kind) {
                pass.set_bind_group(1, &batch.material.bindings, &[]);
            } else {
                let differs_only_in_material = |next: &&Draw| {
                    let other = &batches[next.batch];
                    (other.key.geometry, other.key.usage, next.faces)
                        == (batch.key.geometry, batch.key.usage, draw.faces)
                        && takes_part(other, kind)
                        && !needs_material(other, kind)
                };
                while let Some(next) = draws.next_if(differs_only_in_material) {
                    instances.end = next.instances.end;
                }
            }
            if bound_pipeline != Some((batch.mesh_key, draw.faces)) {
                bound_pipeline = Some((batch.mesh_key, draw.faces));
                pass.set_pipeline(self.pipelines.mesh(self.context, batch.mesh_key, kind, draw.faces));
            }
            if bound_geometry != Some(batch.key.geometry) {
                bound_geometry = Some(batch.key.geometry);
                batch.primitive.bind(pass);
                let pool =
                    batch.key.geometry.pool.and_then(|id| self.scene.deformations.pools[id as usize].gpu.as_ref());
                if let Some(pool) = pool {
                    pass.set_bind_group(2, &pool.for_drawing, &[]);
                }
            }
            let shape = batch.closed_shape().filter(|_| kind == Pass::Caster);
            pass.draw_indexed(shape.unwrap_or(0..batch.index_count()), 0, instances);
            self.context.counters.add_draws(1);
        }
    }
}

fn takes_part(batch: &Batch, pass: Pass) -> bool {
    let traits = &batch.traits;
    match pass {
        Pass::Shade(..) => true,
        _ if traits.is_outline => false,
        Pass::Meter(_) => !traits.is_unlit,
        Pass::DepthPrepass(_) => traits.is_solid && batch.technique.is_none(),
        _ => true,
    }
}

fn needs_material(batch: &Batch, pass: Pass) -> bool {
    match pass {
        Pass::Shade(..) | Pass::SolidDepth(_) => true,
        Pass::Caster | Pass::DepthNormal => !batch.traits.is_solid,
        Pass::Meter(_) | Pass::DepthPrepass(_) | Pass::TransmissiveDepth(_) | Pass::TransmissiveDepthNormal => false,
    }
}
