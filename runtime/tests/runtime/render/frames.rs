//! What a frame costs, and how it fares in the host's encoders.

use std::time::Duration;

use gltf_runtime::render::{FrameStats, RenderError, Target};

use super::pictures::lamps;
use super::*;

const FORMAT: wgpu::TextureFormat = wgpu::TextureFormat::Rgba8UnormSrgb;

/// A host that draws with every effect on.
struct Host {
    device: wgpu::Device,
    queue: wgpu::Queue,
    renderer: Renderer,
    target: wgpu::TextureView,
    view: View,
}

impl Host {
    /// Its device panics on any error, as wgpu's do by default.
    fn new(required_features: wgpu::Features) -> Option<Self> {
        let descriptor = wgpu::DeviceDescriptor { required_features, ..Default::default() };
        let (device, queue) =
            required(pollster::block_on(required(Gpu::headless())?.adapter.request_device(&descriptor)))?;
        let mut renderer = Renderer::new(&device, &queue, FORMAT);
        renderer.settings_mut().background = Background::Sky;
        let (target, view) = (host_target(&device, FORMAT), View::look_at([0.0, 2.0, 6.0], [0.0; 3]));
        Some(Self { device, queue, renderer, target, view })
    }

    fn plain() -> Option<Self> {
        Self::new(wgpu::Features::empty())
    }

    fn record(&mut self, runtime: &Runtime, eye: u32) -> (wgpu::CommandEncoder, FrameStats) {
        let mut encoder = self.device.create_command_encoder(&Default::default());
        let stats = self.renderer.render(runtime, &self.view, &mut encoder, Target::new(&self.target).eye(eye));
        (encoder, stats)
    }

    fn draw(&mut self, runtime: &Runtime) -> FrameStats {
        let (encoder, stats) = self.record(runtime, 0);
        self.queue.submit([encoder.finish()]);
        stats
    }

    fn capture(&mut self, runtime: &Runtime) -> Picture {
        self.renderer.reset_exposure();
        self.renderer.capture(runtime, &self.view, SIDE, SIDE).unwrap()
    }

    fn wait(&self) {
        self.device.poll(wgpu::PollType::wait_indefinitely()).unwrap();
    }
}

#[test]
fn the_counts_cover_all_passes_and_a_still_frame_uploads_next_to_nothing() {
    let Some(mut host) = Host::plain() else { return };
    let mut gltf = lamps();
    let mut material = paint(1.0, 0.0, 0.2, json!({ "transmission": { "transmissionFactor": 1 } }));
    material["pbrMetallicRoughness"]["baseColorTexture"] = texture(&mut gltf, 512, &vec![[200; 4]; 512 * 512]);
    put(&mut gltf, &Shape::quad(1.0, 1.0), material, [0.0, 1.0, 2.0]);
    let mut played = Played::new(&gltf);

    let first = host.draw(&played.runtime);
    assert!(first.uploaded_bytes > 4 * 512 * 512 && first.pipelines_created >= 10, "{first:?}");
    assert!(first.shadow_views >= 7 && first.cpu_time > Duration::ZERO, "{first:?}");
    let [_, still, next] = [(); 3].map(|()| host.draw(&played.ticks(1).runtime));
    assert!(still.uploaded_bytes <= 128 && still.pipelines_created == 0, "{still:?}");
    assert!(still.draws > 2 * still.draw_calls, "{still:?}");
    assert_eq!(still, next);

    // Every fourth frame meters.
    assert!(host.draw(&played.runtime).draws > still.draws);

    // At this size bloom has four mips: one threshold, three steps down and three up.
    host.renderer.settings_mut().bloom = false;
    assert_eq!(host.draw(&played.runtime).draws, still.draws - 7);
}

#[test]
fn a_frame_that_is_never_submitted_does_not_spoil_the_next() {
    let Some(mut host) = Host::plain() else { return };
    let runtime = Played::new(&lamps()).runtime;
    drop(host.record(&runtime, 0));
    let after_dropped_encoder = host.capture(&runtime);
    let expected = Host::plain().unwrap().capture(&runtime);
    assert_eq!(difference(&after_dropped_encoder, &expected), 0);

    let view = host.view;
    host.view = View::look_at([3.0, 3.0, 3.0], [0.0; 3]);
    host.draw(&runtime);
    host.view = view;
    drop(host.record(&runtime, 0).0.finish());
    assert_eq!(difference(&host.capture(&runtime), &expected), 0);
}

#[test]
fn a_capture_may_overtake_a_frame_that_is_submitted_later() {
    let Some(mut host) = Host::plain() else { return };
    let runtime = Played::new(&lamps()).runtime;
    let expected = Host::plain().unwrap().capture(&runtime);
    let view = host.view;
    host.view = View::look_at([3.0, 3.0, 3.0], [0.0; 3]);
    let (encoder, _) = host.record(&runtime, 0);
    host.view = view;
    assert_eq!(difference(&host.capture(&runtime), &expected), 0);
    host.queue.submit([encoder.finish()]);
    assert_eq!(difference(&host.capture(&runtime), &expected), 0);
}

#[test]
fn futures_give_the_frame_of_their_call_and_outlive_the_renderer_and_the_runtime() {
    let Some(mut studio) = Studio::dark() else { return };
    assert_eq!(pollster::block_on(studio.renderer.meter_async(0, 0)), Ok(None));
    let futures = [0.25, 0.5].map(|red| {
        let runtime = Played::new(&wall(json!({ "emissiveFactor": [red, 0, 0] }))).runtime;
        let picture = studio.renderer.capture_async(&runtime, &studio.view, SIDE, SIDE);
        (red, picture, studio.renderer.meter_async(MIDDLE, MIDDLE))
    });
    let empty = studio.renderer.capture_async(&Runtime::new(), &studio.view, 0, SIDE);
    drop(studio.renderer.capture_async(&Runtime::new(), &studio.view, SIDE, SIDE));
    drop(studio);

    assert!(matches!(pollster::block_on(empty), Err(RenderError::Size { .. })));
    for (red, picture, reading) in futures {
        let picture = std::thread::spawn(|| pollster::block_on(picture)).join().unwrap().unwrap();
        assert_eq!(meter(&picture), [red, 0.0, 0.0]);
        assert_eq!(pollster::block_on(reading).unwrap().unwrap().luminance, [red as f32, 0.0, 0.0]);
    }
}

#[test]
fn passes_are_timed_on_request_for_each_eye() {
    let Some(mut host) = Host::new(wgpu::Features::TIMESTAMP_QUERY) else { return };
    let runtime = Played::new(&lamps()).runtime;
    host.draw(&runtime);
    host.wait();
    assert_eq!(host.renderer.pass_times(0).count(), 0);

    host.renderer.set_profiling(true);
    let (first, _) = host.record(&runtime, 0);
    host.renderer.settings_mut().bloom = false;
    let (second, _) = host.record(&runtime, 1);
    host.queue.submit([first.finish(), second.finish()]);
    host.wait();
    let times_of = |eye, pass: &str| -> Vec<Duration> {
        host.renderer.pass_times(eye).filter(|(name, _)| name == pass).map(|(_, time)| time).collect()
    };
    for pass in ["ambient occlusion", "exposure", "scene", "bloom"] {
        assert!(matches!(times_of(0, pass)[..], [time] if time > Duration::ZERO), "{pass}");
    }
    assert_eq!([times_of(1, "scene").len(), times_of(1, "bloom").len()], [1, 0]);
    host.renderer.set_profiling(false);
    assert_eq!(host.renderer.pass_times(0).count(), 0);
}

#[test]
fn profiling_does_nothing_on_a_device_without_timestamps() {
    let Some(mut host) = Host::plain() else { return };
    host.renderer.set_profiling(true);
    host.draw(&Runtime::new());
    host.wait();
    assert_eq!(host.renderer.pass_times(0).count(), 0);
}

#[test]
fn a_device_that_is_lost_between_frames_causes_no_panic_and_no_endless_wait() {
    let Some(mut host) = Host::plain() else { return };
    let mut played = Played::new(&lamps());
    for _ in 0..2 {
        host.draw(&played.ticks(1).runtime);
    }
    host.wait();
    let in_flight = host.renderer.meter_async(0, 0);
    host.device.destroy();
    for _ in 0..3 {
        // The encoder is the host's own, and what wgpu says of submitting it is not the renderer's doing.
        drop(host.record(&played.ticks(1).runtime, 0));
    }
    drop(pollster::block_on(in_flight));
    assert!(pollster::block_on(host.renderer.capture_async(&played.runtime, &host.view, SIDE, SIDE)).is_err());
}

#[test]
fn a_device_can_be_opened_without_blocking_and_has_timestamps_if_its_adapter_does() {
    let instance = wgpu::Instance::new(wgpu::InstanceDescriptor::new_without_display_handle_from_env());
    let Some(gpu) = required(pollster::block_on(Gpu::open_async(&instance, None))) else { return };
    let timestamps = wgpu::Features::TIMESTAMP_QUERY;
    assert_eq!(gpu.device.features() & timestamps, gpu.adapter.features() & timestamps);
}

#[test]
fn a_capture_that_does_not_wait_builds_on_the_frames_in_flight() {
    let Some(mut host) = Host::plain() else { return };
    let runtime = Played::new(&lamps()).runtime;
    host.draw(&runtime);
    let picture = pollster::block_on(host.renderer.capture_async(&runtime, &host.view, SIDE, SIDE)).unwrap();
    assert_eq!((picture.stats.shadow_views, host.record(&runtime, 0).1.shadow_views), (0, 0));
}

#[test]
fn the_frame_after_a_dropped_first_one_has_its_exposure_converged() {
    let Some(mut host) = Host::plain() else { return };
    let runtime = Played::new(&lamps()).runtime;
    drop(host.record(&runtime, 0));
    let picture = host.renderer.capture(&runtime, &host.view, SIDE, SIDE).unwrap();
    assert_eq!(picture.ev100, Host::plain().unwrap().capture(&runtime).ev100);
}
