use std::ops::Range;

use wgpu::BufferUsages;

use super::context::{Context, binding};
use super::growing_buffer::GrowingBuffer;
use super::lock;
use super::readback::Readback;
use super::staging_ring::{IDLE_FRAMES, MAX_FREE_BYTES};
use crate::render::Gpu;

struct Host {
    gpu: Gpu,
    context: Context,
}

impl Host {
    fn new() -> Option<Self> {
        let gpu = gltf_authoring::required(Gpu::headless())?;
        Some(Self { context: Context::new(&gpu.device, &gpu.queue), gpu })
    }

    fn buffer(&self, size: usize, usage: BufferUsages) -> wgpu::Buffer {
        GrowingBuffer::sized(&self.context, usage | BufferUsages::COPY_SRC, size as u64).buffer
    }

    fn encoder(&self) -> wgpu::CommandEncoder {
        self.gpu.device.create_command_encoder(&Default::default())
    }

    /// Returns the bytes that were uploaded.
    fn record(
        &self,
        encoder: &mut wgpu::CommandEncoder,
        view: u32,
        work: impl FnOnce(&mut wgpu::CommandEncoder),
    ) -> usize {
        self.context.recording.submissions.watch(encoder);
        self.context.begin_frame(encoder, view);
        work(encoder);
        self.context.end_frame(encoder, view);
        self.context.counters.take().uploaded_bytes
    }

    /// As [`Host::record`], and waits for the frame.
    fn frame(&self, work: impl FnOnce(&mut wgpu::CommandEncoder)) -> usize {
        let mut encoder = self.encoder();
        let uploaded = self.record(&mut encoder, 0, work);
        self.gpu.queue.submit([encoder.finish()]);
        self.gpu.device.poll(wgpu::PollType::wait_indefinitely()).unwrap();
        uploaded
    }

    fn read(&self, buffer: &wgpu::Buffer) -> Vec<u32> {
        let mut encoder = self.encoder();
        let readback = Readback::of_buffer(&self.context, &mut encoder, buffer);
        self.gpu.queue.submit([encoder.finish()]);
        self.gpu.check().unwrap();
        pollster::block_on(readback.read()).unwrap()
    }

    fn free_chunks(&self) -> Vec<wgpu::Buffer> {
        lock(&self.context.recording.staging).free_buffers()
    }
}

#[test]
fn scattered_ranges_reach_their_places_and_nothing_else_changes() {
    const WORDS: usize = 600_000;
    let Some(host) = Host::new() else { return };
    let mut random = fastrand::Rng::with_seed(1);
    let source: Vec<u32> = (1..=WORDS as u32).collect();
    // A few; many; more than one dispatch takes; long ones among short ones; and a target that no shader can write.
    let storage = BufferUsages::STORAGE;
    let cases = [
        (3, 40, storage),
        (1001, 17, storage),
        (15_000, 30, storage),
        (50, 3000, storage),
        (50, 40, BufferUsages::VERTEX),
    ];
    for (count, longest, usage) in cases {
        let mut expected = vec![0; WORDS];
        let mut ranges: Vec<Range<usize>> = Vec::new();
        let mut start = 0;
        for _ in 0..count {
            start += random.usize(0..12);
            let end = start + random.usize(0..=longest);
            expected[start..end].copy_from_slice(&source[start..end]);
            ranges.push(4 * start..4 * end);
            start = end;
        }
        let target = host.buffer(4 * WORDS, usage);
        host.frame(|encoder| {
            host.context.write_ranges(encoder, &target, bytemuck::cast_slice(&source), ranges.into_iter())
        });
        assert!(host.read(&target) == expected, "{count} ranges of up to {longest} words");
    }
}

#[test]
fn frames_that_share_a_submission_each_see_their_own_uploads() {
    let Some(host) = Host::new() else { return };
    let (target, seen) = (host.buffer(4, BufferUsages::UNIFORM), host.buffer(12, BufferUsages::UNIFORM));
    let mut encoder = host.encoder();
    for frame in 0..3 {
        host.record(&mut encoder, frame, |encoder| {
            host.context.write(encoder, &target, &(frame + 7).to_le_bytes());
            encoder.copy_buffer_to_buffer(&target, 0, &seen, 4 * u64::from(frame), 4);
        });
    }
    host.gpu.queue.submit([encoder.finish()]);
    assert_eq!(host.read(&seen), [7, 8, 9]);
}

#[test]
fn another_encoder_can_be_submitted_in_the_middle_of_a_frame() {
    let Some(host) = Host::new() else { return };
    let target = host.buffer(8, BufferUsages::UNIFORM);
    host.frame(|encoder| {
        host.context.write(encoder, &target, &1u32.to_le_bytes());
        let mut other = host.encoder();
        host.context.write_at(&mut other, &target, 4, &2u32.to_le_bytes());
        host.gpu.queue.submit([other.finish()]);
    });
    assert_eq!(host.read(&target), [1, 2]);
}

#[test]
fn steady_frames_reuse_one_chunk_and_a_large_upload_is_let_go() {
    let Some(host) = Host::new() else { return };
    let large = vec![1; MAX_FREE_BYTES as usize + (4 << 20)];
    let target = host.buffer(large.len(), BufferUsages::VERTEX);
    let small_frame = || host.frame(|encoder| host.context.write(encoder, &target, &[2; 100]));
    small_frame();
    let first = host.free_chunks();
    assert_eq!(first.len(), 1);
    for _ in 0..3 {
        small_frame();
        assert_eq!(host.free_chunks(), first);
    }

    assert_eq!(host.frame(|encoder| host.context.write(encoder, &target, &large)), large.len());
    let kept: u64 = host.free_chunks().iter().map(wgpu::Buffer::size).sum();
    assert!((MAX_FREE_BYTES / 2..=MAX_FREE_BYTES).contains(&kept));
    for _ in 0..IDLE_FRAMES {
        small_frame();
    }
    assert_eq!(host.free_chunks(), first);
}

#[test]
fn chunks_come_back_to_a_host_that_never_polls() {
    let Some(host) = Host::new() else { return };
    let target = host.buffer(4, BufferUsages::UNIFORM);
    let mut encoder = host.encoder();
    host.record(&mut encoder, 0, |encoder| host.context.write(encoder, &target, &[1; 4]));
    host.gpu.queue.submit([encoder.finish()]);
    let has_come_back = |_| {
        std::thread::sleep(std::time::Duration::from_millis(1));
        host.gpu.queue.submit([]);
        !host.free_chunks().is_empty()
    };
    assert!((0..60_000).any(has_come_back));
}

#[test]
fn a_growing_buffer_uploads_only_what_changed() {
    let Some(host) = Host::new() else { return };
    let mut buffer = GrowingBuffer::new(&host.context, BufferUsages::STORAGE | BufferUsages::COPY_SRC);
    let mut words: Vec<u32> = (0..1000).collect();
    let mut write = |words: &[u32]| host.frame(|encoder| buffer.write(&host.context, encoder, words));
    assert_eq!([write(&words), write(&words), write(&words[..10]), write(&words)], [4000, 0, 0, 0]);
    words[500] = 0;
    assert_eq!(write(&words), 64);
    buffer.forget();
    assert_eq!(host.frame(|encoder| buffer.write(&host.context, encoder, &words)), 4000);
}

#[test]
fn a_growing_buffer_holds_what_it_was_last_given_though_encoders_are_dropped() {
    let Some(host) = Host::new() else { return };
    let mut buffer = GrowingBuffer::new(&host.context, BufferUsages::STORAGE | BufferUsages::COPY_SRC);
    let (mut random, mut words) = (fastrand::Rng::with_seed(2), vec![0u32; 3000]);
    for round in 1..100 {
        let length = random.usize(1..=30 * round);
        for _ in 0..random.usize(0..3) {
            words[random.usize(..length)] = random.u32(..);
        }
        if random.u8(..4) == 0 {
            host.record(&mut host.encoder(), 0, |encoder| buffer.write(&host.context, encoder, &words[..length]));
        }
        host.frame(|encoder| buffer.write(&host.context, encoder, &words[..length]));
        assert_eq!(host.read(&buffer.buffer)[..length], words[..length], "round {round}");
    }
}

#[test]
fn a_bind_group_lasts_until_a_frame_of_its_view_does_without_it() {
    let Some(host) = Host::new() else { return };
    let layout = || host.context.layout("test", [(wgpu::ShaderStages::FRAGMENT, binding::UNIFORM)]);
    let [ours, theirs] = [16; 2].map(|size| host.buffer(size, BufferUsages::UNIFORM));
    let bind = |view, buffer: &wgpu::Buffer| {
        let mut group = None;
        host.record(&mut host.encoder(), view, |_| {
            group = Some(host.context.cached_bind(&layout(), [buffer.as_entire_binding()]));
        });
        group.unwrap()
    };
    let first = bind(0, &ours);
    assert_ne!(bind(1, &theirs), first);
    assert_eq!(bind(0, &ours), first);
    bind(0, &theirs);
    assert_ne!(bind(0, &ours), first);
}
