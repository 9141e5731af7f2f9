//! How ticks, frames and loads grow with what is in them: `cargo bench --bench scaling`.

use gltf_authoring::{Gltf, Shape};
use gltf_runtime::render::Renderer;
use gltf_runtime::{Asset, Runtime, SpawnOptions, wgpu};
use gltf_runtime_benches::{median_milliseconds, turning_cubes};
use serde_json::json;

const DT: f64 = 1.0 / 60.0;
const FORMAT: wgpu::TextureFormat = wgpu::TextureFormat::Rgba8UnormSrgb;

/// The device does nothing, so this is the CPU's share alone, with every effect on.
fn frame_milliseconds(runtime: &mut Runtime) -> f64 {
    let (device, queue) = wgpu::Device::noop(&Default::default());
    let target = device.create_texture(&wgpu::TextureDescriptor {
        label: None,
        size: wgpu::Extent3d { width: 1280, height: 720, depth_or_array_layers: 1 },
        mip_level_count: 1,
        sample_count: 1,
        dimension: wgpu::TextureDimension::D2,
        format: FORMAT,
        usage: wgpu::TextureUsages::RENDER_ATTACHMENT,
        view_formats: &[],
    });
    let (mut renderer, target) = (Renderer::new(&device, &queue, FORMAT), target.create_view(&Default::default()));
    runtime.set_camera(runtime.default_viewpoint(16.0 / 9.0));
    median_milliseconds(21, || {
        let mut encoder = device.create_command_encoder(&Default::default());
        renderer.render(runtime, &runtime.view().unwrap(), &mut encoder, &target);
        queue.submit([encoder.finish()]);
    })
}

fn nodes() {
    println!(
        "| Nodes | A tick, all moving | A tick, none moving | Preparing and encoding a frame |\n|---|---|---|---|"
    );
    for count in [10_000, 100_000] {
        let asset = Asset::from_bytes(turning_cubes(count).to_glb()).unwrap();
        let [(moving, mut runtime), (still, _)] = [true, false].map(|moves| {
            let mut runtime = Runtime::new();
            runtime.spawn_with(&asset, &SpawnOptions::new().autoplay(moves)).unwrap();
            (median_milliseconds(41, || runtime.tick(DT)), runtime)
        });
        println!("| {count} | {moving:.2} ms | {still:.4} ms | {:.1} ms |", frame_milliseconds(&mut runtime));
    }
}

fn instances() {
    const DOOR: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/../assets/door.glb");
    println!("\n| Instances of door.glb | A tick | Memory for each |\n|---|---|---|");
    let door = Asset::open(DOOR).unwrap();
    for count in [100, 1000] {
        let mut runtime = Runtime::new();
        let memory = allocation_counter::measure(|| (0..count).for_each(|_| _ = runtime.spawn(&door).unwrap()));
        let tick = median_milliseconds(1001, || runtime.tick(DT));
        println!("| {count} | {tick:.3} ms | {:.1} kB |", memory.bytes_current as f64 / 1e3 / f64::from(count));
    }
}

fn large_file() {
    let (mut gltf, ball) = (Gltf::new(), Shape::sphere_of_rows(1.0, 96));
    while gltf.buffer().len() < 100_000_000 {
        let mesh = gltf.mesh(&ball, None);
        gltf.root(json!({ "mesh": mesh }));
    }
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, gltf.to_glb()).unwrap();
    let read = median_milliseconds(11, || _ = std::hint::black_box(std::fs::read(&file).unwrap()));
    let load = median_milliseconds(11, || _ = Runtime::new().spawn(&Asset::open(&file).unwrap()).unwrap());
    println!("\n| Reading a GLB of 100 MB | Loading and spawning it | Ratio |\n|---|---|---|");
    println!("| {read:.1} ms | {load:.1} ms | {:.2} |", load / read);
}

fn main() {
    nodes();
    instances();
    large_file();
}
