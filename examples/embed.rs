//! A host that owns the loop and the device: `cargo run --example embed [OUT.png]`.
//!
//! It spawns two copies of a scene, opens the door of one, listens to their graphs and draws them.

use gltf_runtime::render::{Gpu, Renderer};
use gltf_runtime::{Asset, EventKind, Runtime, SpawnOptions, Transform, View, wgpu};

fn main() -> anyhow::Result<()> {
    let asset = Asset::open(concat!(env!("CARGO_MANIFEST_DIR"), "/../assets/demo.glb"))?;
    let mut runtime = Runtime::new();
    let left = runtime.spawn_with(&asset, &SpawnOptions::new().at(Transform::from_translation([-2.8, 0.0, 0.0])))?;
    let right = runtime.spawn_with(&asset, &SpawnOptions::new().at(Transform::from_translation([2.8, 0.0, 0.0])))?;
    // Each copy brings its own sun, and one is enough.
    runtime.set(right, "/extensions/KHR_lights_punctual/lights/0/intensity", 0.0)?;

    runtime.select(runtime.find_node(left, "Button")?);
    for _ in 0..120 {
        runtime.tick(1.0 / 60.0);
        for event in runtime.drain_events() {
            if let EventKind::Custom { id, .. } = event.kind {
                println!("tick {}: {id} on the {}", event.tick, if event.instance == left { "left" } else { "right" });
            }
        }
    }

    // A game passes its own device, and calls `render` with its own encoder and target.
    let Gpu { device, queue, .. } = Gpu::headless()?;
    let mut renderer = Renderer::new(&device, &queue, wgpu::TextureFormat::Rgba8UnormSrgb);
    let picture = renderer.capture(&runtime, &View::look_at([0.0, 2.5, 9.0], [0.0, 1.0, 0.0]), 1280, 720)?;

    let path = std::env::args().nth(1).unwrap_or("embed.png".into());
    image::save_buffer(&path, picture.pixels.as_flattened(), picture.width, picture.height, image::ColorType::Rgba8)?;
    println!("wrote {path}");
    Ok(())
}
