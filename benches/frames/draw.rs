//! Whole frames on a real device.

use std::time::Instant;

use gltf_runtime::render::Gpu;
use gltf_runtime::{Asset, Runtime, wgpu};
use serde_json::{Map, json};

use crate::harness::{DT, Harness, SIZE};

/// Returns the mean milliseconds to tick, draw and wait for the GPU. A median would hide work done in some frames only.
fn draw(gpu: &Gpu, harness: &mut Harness, runtime: &mut Runtime, frames: u32) -> f64 {
    let began = Instant::now();
    for _ in 0..frames {
        runtime.tick(DT);
        harness.draw(runtime, &runtime.view().expect("a file has a camera"));
        gpu.device.poll(wgpu::PollType::wait_indefinitely()).unwrap();
    }
    began.elapsed().as_secs_f64() * 1e3 / f64::from(frames)
}

/// The settings are the defaults, but for multisampling, which Bevy's ambient occlusion excludes.
pub fn whole_frames(frames: u32, picture: &str, files: &[&str]) {
    let began = Instant::now();
    let (gpu, mut runtime) = (Gpu::headless().unwrap(), Runtime::new());
    let mut harness = Harness::on(gpu.device.clone(), gpu.queue.clone());
    harness.renderer.settings_mut().msaa = false;
    for file in files {
        runtime.spawn(&Asset::open(file).unwrap()).unwrap();
    }
    runtime.set_camera(runtime.default_viewpoint(16.0 / 9.0));
    draw(&gpu, &mut harness, &mut runtime, 1);
    let first = began.elapsed().as_secs_f64() * 1e3;

    draw(&gpu, &mut harness, &mut runtime, 4);
    let mean = draw(&gpu, &mut harness, &mut runtime, frames);
    harness.renderer.set_profiling(true);
    draw(&gpu, &mut harness, &mut runtime, 3);
    let passes: Map<_, _> =
        harness.renderer.pass_times(0).map(|(pass, time)| (pass, json!(time.as_micros() as f64 / 1e3))).collect();
    gpu.check().unwrap();
    let [width, height] = SIZE;
    let frame = harness.renderer.capture(&runtime, &runtime.view().unwrap(), width, height).unwrap();
    image::save_buffer(picture, frame.pixels.as_flattened(), width, height, image::ColorType::Rgba8).unwrap();
    println!("{}", json!({ "timing": { "firstFrameMs": first, "frameMs": mean }, "passMs": passes }));
}
