//! Writes many short ranges of a buffer with one upload and one dispatch. See scatter.wgsl.

use std::ops::Range;

use wgpu::BufferUsages;

use super::context::Context;
use super::lock;

/// wgpu spends about as long on this many copy commands as on a compute pass.
const FEW_RANGES: usize = 8;
/// A range of at least this many bytes is worth a copy command of its own.
const LONG_RANGE: usize = 4096;

/// As in scatter.wgsl.
const WORDS_PER_PIECE: usize = 16;
const PIECES_PER_WORKGROUP: usize = 4;
/// Bounds the buffer that holds a dispatch's pieces, at about 1 MiB.
const PIECES_PER_DISPATCH: usize = 14_000;

/// What is reused from one call to the next.
#[derive(Default)]
pub(super) struct Scatter {
    ranges: Vec<Range<usize>>,
    /// Ranges of words.
    pieces: Vec<Range<usize>>,
    packed: Vec<u8>,
    buffer: Option<wgpu::Buffer>,
}

impl Context {
    /// Copies ranges of bytes of `source` to the same offsets in `target`. They must be whole words.
    /// Many short ranges cost far less if `target` has the usage `STORAGE`.
    pub fn write_ranges(
        &self,
        encoder: &mut wgpu::CommandEncoder,
        target: &wgpu::Buffer,
        source: &[u8],
        ranges: impl Iterator<Item = Range<usize>>,
    ) {
        let scatter = &mut *lock(&self.recording.scatter);
        scatter.ranges.clear();
        for range in ranges {
            match scatter.ranges.last_mut() {
                Some(last) if last.end == range.start => last.end = range.end,
                _ => scatter.ranges.push(range),
            }
        }
        let uses_shader = scatter.ranges.len() > FEW_RANGES
            && target.usage().contains(BufferUsages::STORAGE)
            && target.size() <= self.largest_storage_buffer();

        scatter.pieces.clear();
        for range in scatter.ranges.drain(..) {
            if uses_shader && range.len() < LONG_RANGE {
                let (start, end) = (range.start / 4, range.end / 4);
                let starts = (start..end).step_by(WORDS_PER_PIECE);
                scatter.pieces.extend(starts.map(|start| start..end.min(start + WORDS_PER_PIECE)));
            } else {
                self.write_at(encoder, target, range.start as u64, &source[range]);
            }
        }
        for pieces in scatter.pieces.chunks(PIECES_PER_DISPATCH) {
            pack(pieces, source, &mut scatter.packed);
            let size = scatter.packed.len() as u64;
            scatter.buffer.take_if(|buffer| buffer.size() < size);
            let packed = scatter.buffer.get_or_insert_with(|| self.scatter_buffer(size));
            self.write(encoder, packed, &scatter.packed);
            self.dispatch_scatter(encoder, packed, target, pieces.len());
        }
    }

    pub(super) fn scatter_pipeline(&self) -> (wgpu::ComputePipeline, wgpu::BindGroupLayout) {
        self.cached_compute_pipeline("scatter", gltf_runtime_shaders::SCATTER, || None)
    }

    fn scatter_buffer(&self, size: u64) -> wgpu::Buffer {
        self.device.create_buffer(&wgpu::BufferDescriptor {
            label: Some("scattered ranges"),
            size: size.next_power_of_two(),
            usage: BufferUsages::STORAGE | BufferUsages::COPY_DST,
            mapped_at_creation: false,
        })
    }

    fn dispatch_scatter(
        &self,
        encoder: &mut wgpu::CommandEncoder,
        packed: &wgpu::Buffer,
        target: &wgpu::Buffer,
        piece_count: usize,
    ) {
        let (pipeline, layout) = self.scatter_pipeline();
        let bindings = self.cached_bind(&layout, [packed, target].map(wgpu::Buffer::as_entire_binding));
        let mut pass = self.compute_pass(encoder, "uploads");
        pass.set_pipeline(&pipeline);
        pass.set_bind_group(0, &bindings, &[]);
        pass.dispatch_workgroups(piece_count.div_ceil(PIECES_PER_WORKGROUP) as u32, 1, 1);
    }
}

/// Makes `packed` of scatter.wgsl.
fn pack(pieces: &[Range<usize>], source: &[u8], packed: &mut Vec<u8>) {
    let word = |number: usize| (number as u32).to_le_bytes();
    packed.clear();
    packed.extend_from_slice(&word(pieces.len()));
    let mut start = 2 * pieces.len() + 2;
    for piece in pieces {
        packed.extend_from_slice(&word(start));
        packed.extend_from_slice(&word(piece.start));
        start += piece.len();
    }
    packed.extend_from_slice(&word(start));
    for piece in pieces {
        packed.extend_from_slice(&source[4 * piece.start..4 * piece.end]);
    }
}
