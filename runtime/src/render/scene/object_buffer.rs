//! The objects' transforms on the GPU. Only those that have changed are uploaded.

use std::ops::Range;

use fixedbitset::FixedBitSet;
use glam::{DAffine3, Vec3, Vec4};
use wgpu::BufferUsages;

use crate::render::camera::split_position;
use crate::render::device::context::Context;

/// An index into the buffer.
pub(in crate::render) type ObjectId = u32;

/// `Object` in frame.wgsl.
#[derive(Clone, Copy, PartialEq, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C)]
pub(super) struct GpuObject {
    rows: [Vec4; 3],
    low: Vec3,
    first_deformed_vertex: u32,
}

const OBJECT_BYTES: usize = size_of::<GpuObject>();

/// The objects that a new buffer has room for.
const FIRST_CAPACITY: usize = 256;

pub(in crate::render) struct ObjectBuffer {
    pub buffer: wgpu::Buffer,
    objects: Vec<GpuObject>,
    is_stale: FixedBitSet,
    has_stale: bool,
    /// The objects that the device's largest storage buffer holds.
    pub(super) limit: usize,
}

impl ObjectBuffer {
    pub(super) fn new(context: &Context) -> Self {
        Self {
            buffer: create(context, FIRST_CAPACITY),
            objects: Vec::new(),
            is_stale: FixedBitSet::new(),
            has_stale: false,
            limit: (context.largest_storage_buffer() / OBJECT_BYTES as u64).min(u32::MAX.into()) as usize,
        }
    }

    /// Gives a new object its place, which may be a removed one's.
    pub(super) fn reset(&mut self, id: ObjectId, first_deformed_vertex: u32) {
        let index = id as usize;
        if index >= self.objects.len() {
            self.objects.resize(index + 1, bytemuck::Zeroable::zeroed());
            self.is_stale.grow((index + 1).next_power_of_two());
        }
        self.objects[index].first_deformed_vertex = first_deformed_vertex;
        self.is_stale.insert(index);
        self.has_stale = true;
    }

    /// Returns whether it differs from before.
    #[inline]
    pub(super) fn set_matrix(&mut self, id: ObjectId, matrix: &DAffine3) -> bool {
        let object = &mut self.objects[id as usize];
        let [high, low] = split_position(matrix.translation);
        let rows = [0, 1, 2].map(|row| matrix.matrix3.row(row).as_vec3().extend(high[row]));
        if (object.rows, object.low) == (rows, low) {
            return false;
        }
        (object.rows, object.low) = (rows, low);
        self.is_stale.insert(id as usize);
        self.has_stale = true;
        true
    }

    /// As the GPU has it.
    pub fn matrix(&self, id: ObjectId) -> DAffine3 {
        let GpuObject { rows: [x, y, z], low, .. } = self.objects[id as usize];
        let column = |index: usize| Vec3::new(x[index], y[index], z[index]).as_dvec3();
        DAffine3::from_cols(column(0), column(1), column(2), column(3) + low.as_dvec3())
    }

    pub(super) fn upload(&mut self, context: &Context, encoder: &mut wgpu::CommandEncoder) {
        if !self.has_stale {
            return;
        }
        if (self.objects.len() * OBJECT_BYTES) as u64 > self.buffer.size() {
            let larger = create(context, self.objects.len().next_power_of_two().min(self.limit));
            encoder.copy_buffer_to_buffer(&self.buffer, 0, &larger, 0, self.buffer.size());
            self.buffer = larger;
        }
        let ranges = runs(self.is_stale.ones()).map(|run| run.start * OBJECT_BYTES..run.end * OBJECT_BYTES);
        context.write_ranges(encoder, &self.buffer, bytemuck::cast_slice(&self.objects), ranges);
        self.is_stale.clear();
        self.has_stale = false;
    }
}

fn create(context: &Context, capacity: usize) -> wgpu::Buffer {
    context.device.create_buffer(&wgpu::BufferDescriptor {
        label: Some("objects"),
        size: (capacity * OBJECT_BYTES) as u64,
        usage: BufferUsages::STORAGE | BufferUsages::COPY_DST | BufferUsages::COPY_SRC,
        mapped_at_creation: false,
    })
}

/// Joins ascending numbers into ranges.
fn runs(numbers: impl Iterator<Item = usize>) -> impl Iterator<Item = Range<usize>> {
    let mut numbers = numbers.peekable();
    std::iter::from_fn(move || {
        let start = numbers.next()?;
        let mut end = start + 1;
        while numbers.next_if_eq(&end).is_some() {
            end += 1;
        }
        Some(start..end)
    })
}
