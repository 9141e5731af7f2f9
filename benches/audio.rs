//! A second of 256 moving emitters, ticks and all: `cargo bench --bench audio`.

use criterion::Criterion;
use gltf_authoring::{Gltf, tone};
use gltf_runtime::{Asset, Runtime};
use serde_json::json;

const EMITTERS: usize = 256;

/// Each has its own source and pitch, so that none shares a voice or escapes resampling.
fn swarm(frequencies: &[f64]) -> Gltf {
    let mut gltf = Gltf::new();
    let (clip, flight) = (gltf.audio(&tone(frequencies, 44_100, 2.0)), gltf.animation("Flight"));
    for index in 0..EMITTERS {
        let source =
            json!({ "audio": clip, "autoplay": true, "loop": true, "playbackRate": 0.75 + index as f64 / 512.0 });
        let node = gltf.speaker(source, json!({ "type": "positional", "gain": 0.05 }), [0.0; 3]);
        let path = [0.0, 2.0, 4.0, 0.0]
            .map(|angle: f32| (angle + index as f32).sin_cos())
            .map(|(x, z)| [x * 9.0, 1.0, z * 9.0]);
        gltf.channel(flight, &format!("/nodes/{node}/translation"), "LINEAR", &[0.0, 1.0, 2.0, 3.0], &path);
    }
    gltf
}

fn main() {
    let mut criterion = Criterion::default().sample_size(20).configure_from_args();
    for (name, frequencies) in [("mono", &[440.0][..]), ("stereo", &[440.0, 660.0])] {
        let mut runtime = Runtime::new();
        runtime.spawn(&Asset::from_bytes(swarm(frequencies).to_glb()).unwrap()).unwrap();
        runtime.mix_audio(48_000);
        criterion.bench_function(&format!("a second of 256 {name} emitters"), |bencher| {
            bencher.iter(|| {
                (0..60).for_each(|_| runtime.tick(1.0 / 60.0));
                assert!(runtime.drain_audio().any(|[left, _]| left != 0.0));
            });
        });
    }
    criterion.final_summary();
}
