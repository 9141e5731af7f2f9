//! Draws frames, and times the CPU's share of them.
//!
//! It is also built against the released commit, so it uses only the API that that has.

use std::path::Path;

use cpu_time::ProcessTime;
use gltf_runtime::glam::DVec3;
use gltf_runtime::hecs::Entity;
use gltf_runtime::render::{FrameStats, Renderer};
use gltf_runtime::{Asset, Runtime, Transform, View, wgpu};

pub const DT: f64 = 1.0 / 60.0;
pub const SIZE: [u32; 2] = [1280, 720];
const FORMAT: wgpu::TextureFormat = wgpu::TextureFormat::Rgba8UnormSrgb;

/// A renderer with the default settings, which have shadows and every effect on, and its target.
pub struct Harness {
    pub renderer: Renderer,
    device: wgpu::Device,
    queue: wgpu::Queue,
    target: wgpu::TextureView,
}

pub struct Frame {
    /// The CPU time of all threads, to record, finish and submit it.
    pub milliseconds: f64,
    pub stats: FrameStats,
}

impl Harness {
    /// On wgpu's noop backend, which validates and records commands but draws nothing.
    pub fn noop() -> Self {
        let descriptor = wgpu::DeviceDescriptor { required_limits: wgpu::Limits::default(), ..Default::default() };
        let (device, queue) = wgpu::Device::noop(&descriptor);
        Self::on(device, queue)
    }

    pub fn on(device: wgpu::Device, queue: wgpu::Queue) -> Self {
        let target = device.create_texture(&wgpu::TextureDescriptor {
            label: None,
            size: wgpu::Extent3d { width: SIZE[0], height: SIZE[1], depth_or_array_layers: 1 },
            mip_level_count: 1,
            sample_count: 1,
            dimension: wgpu::TextureDimension::D2,
            format: FORMAT,
            usage: wgpu::TextureUsages::RENDER_ATTACHMENT,
            view_formats: &[],
        });
        let (renderer, target) = (Renderer::new(&device, &queue, FORMAT), target.create_view(&Default::default()));
        Self { renderer, device, queue, target }
    }

    pub fn draw(&mut self, runtime: &Runtime, view: &View) -> Frame {
        let began = ProcessTime::now();
        let mut encoder = self.device.create_command_encoder(&Default::default());
        let stats = self.renderer.render(runtime, view, &mut encoder, &self.target);
        self.queue.submit([encoder.finish()]);
        Frame { milliseconds: began.elapsed().as_secs_f64() * 1e3, stats }
    }
}

/// Draws a town through `view`, or else its own camera, while the nodes with these indices go round circles of 1 m at
/// 2 m/s. It returns `count` frames that follow a quarter as many to warm up.
pub fn draw_town(file: &Path, view: Option<View>, movers: &[usize], count: usize) -> Vec<Frame> {
    let (mut runtime, mut harness) = (Runtime::new(), Harness::noop());
    let instance = runtime.spawn(&Asset::open(file).unwrap()).unwrap();
    runtime.set_camera(runtime.default_viewpoint(16.0 / 9.0));
    let view = view.or(runtime.view()).unwrap();
    let at_rest = |node: Entity| (node, *runtime.world().get::<&Transform>(node).unwrap());
    let movers: Vec<_> = movers.iter().map(|&index| at_rest(runtime.find_node(instance, index).unwrap())).collect();

    let mut frames = Vec::new();
    for _ in 0..count / 4 + count {
        for (phase, &(node, rest)) in movers.iter().enumerate() {
            let (x, z) = (2.0 * runtime.time() + phase as f64).sin_cos();
            let translation = rest.translation + DVec3::new(x, 0.0, z);
            runtime.set_transform(node, Transform { translation, ..rest }).unwrap();
        }
        runtime.tick(DT);
        frames.push(harness.draw(&runtime, &view));
    }
    frames.split_off(count / 4)
}

/// The indices of some of a town's blocks, scattered all over it.
pub fn scattered(movers: usize, blocks: usize) -> Vec<usize> {
    // A prime stride visits no block twice.
    let mut indices: Vec<_> = (0..movers).map(|step| step * 7919 % blocks).collect();
    indices.sort_unstable();
    indices
}

pub fn median_time(frames: &[Frame]) -> f64 {
    let mut times: Vec<_> = frames.iter().map(|frame| frame.milliseconds).collect();
    times.sort_by(f64::total_cmp);
    times[times.len() / 2]
}
