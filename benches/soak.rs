//! Whether memory stays flat: `cargo bench --bench soak`.

use gltf_runtime::render::{Environment, Gpu, Renderer};
use gltf_runtime::{Asset, Runtime, wgpu};
use gltf_runtime_benches::resident_megabytes;

const DEMO: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/../assets/demo.glb");

/// Does ten parts of some work. The first half may grow, as caches fill.
fn watch(name: &str, mut tenth: impl FnMut()) {
    let sizes = [(); 10].map(|()| {
        tenth();
        resident_megabytes()
    });
    println!("{name}: {sizes:.2?} MB");
    assert!(sizes[9] < sizes[4] * 1.01, "memory has grown");
}

fn main() {
    let (demo, mut runtime) = (Asset::open(DEMO).unwrap(), Runtime::new());
    let instance = runtime.spawn(&demo).unwrap();
    runtime.mix_audio(48_000);
    let nodes: Vec<_> = (0..).map_while(|index: usize| runtime.find_node(instance, index).ok()).collect();
    let clickable: Vec<_> = nodes.into_iter().filter(|node| runtime.is_clickable(*node)).collect();
    let mut clicks = clickable.into_iter().cycle();
    for (name, hours) in [("An hour of the demo, with a click each second", 1), ("Ten hours more", 10)] {
        watch(name, || {
            for _ in 0..360 * hours {
                runtime.select(clicks.next().unwrap());
                (0..60).for_each(|_| runtime.tick(1.0 / 60.0));
                runtime.drain_events().count();
                runtime.drain_audio().count();
            }
        });
    }
    runtime.despawn(instance).unwrap();

    let gpu = Gpu::headless().unwrap();
    let mut renderer = Renderer::new(&gpu.device, &gpu.queue, wgpu::TextureFormat::Rgba8UnormSrgb);
    watch("1,000 rounds of loading, spawning, drawing and despawning it", || {
        for round in 0..100 {
            // A software GPU takes a second over the sky and the shadows.
            let settings = renderer.settings_mut();
            (settings.shadows, settings.environment) =
                if round == 0 { (true, Environment::auto()) } else { (false, Environment::none()) };
            let instance = runtime.spawn(&Asset::open(DEMO).unwrap()).unwrap();
            runtime.set_camera(runtime.default_viewpoint(1.0));
            runtime.tick(1.0 / 60.0);
            renderer.capture(&runtime, &runtime.view().unwrap(), 32, 32).unwrap();
            runtime.despawn(instance).unwrap();
            runtime.drain_events().count();
            runtime.drain_audio().count();
        }
    });
}
