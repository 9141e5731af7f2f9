//! A second of 256 moving emitters, ticks and all: `cargo bench --bench audio`.

use gltf_authoring::{Gltf, tone};
use gltf_runtime::audio::Spatialization::{Hrtf, Pan};
use gltf_runtime::{Asset, Runtime};
use gltf_runtime_benches::median_milliseconds;
use serde_json::json;

const EMITTERS: usize = 256;

/// Each has its own source and pitch, so that none shares a voice or escapes resampling.
fn swarm(frequencies: &[f64], [slowest, fastest]: [f64; 2]) -> Gltf {
    let mut gltf = Gltf::new();
    let (clip, flight) = (gltf.audio(&tone(frequencies, 44_100, 2.0)), gltf.animation("Flight"));
    for index in 0..EMITTERS {
        let rate = slowest + (fastest - slowest) * index as f64 / EMITTERS as f64;
        let source = json!({ "audio": clip, "autoplay": true, "loop": true, "playbackRate": rate });
        let node = gltf.speaker(source, json!({ "type": "positional", "gain": 0.05 }), [0.0; 3]);
        let path = [0.0, 2.0, 4.0, 0.0]
            .map(|angle: f32| (angle + index as f32).sin_cos())
            .map(|(x, z)| [x * 9.0, 1.0, z * 9.0]);
        gltf.channel(flight, &format!("/nodes/{node}/translation"), "LINEAR", &[0.0, 1.0, 2.0, 3.0], &path);
    }
    gltf
}

fn main() {
    let cases = [
        ("At 0.75 to 1.25 times the speed", [0.75, 1.25], Pan, 0.0),
        ("At 1 to 4 times the speed", [1.0, 4.0], Pan, 0.0),
        ("The first, with Doppler", [0.75, 1.25], Pan, 1.0),
        ("The first, with Doppler and the HRTF", [0.75, 1.25], Hrtf, 1.0),
    ];
    println!("| Sources | Times faster than real time: mono | Stereo |\n|---|---|---|");
    for (name, speeds, spatialization, doppler_factor) in cases {
        let [mono, stereo] = [&[440.0][..], &[440.0, 660.0]].map(|frequencies| {
            let mut runtime = Runtime::new();
            runtime.spawn(&Asset::from_bytes(swarm(frequencies, speeds).to_glb()).unwrap()).unwrap();
            runtime.mix_audio(48_000);
            runtime.set_spatialization(spatialization);
            runtime.set_doppler_factor(doppler_factor);
            1000.0 / median_milliseconds(21, || mix_a_second(&mut runtime))
        });
        println!("| {name} | {mono:.0} | {stereo:.0} |");
    }
}

fn mix_a_second(runtime: &mut Runtime) {
    for _ in 0..60 {
        runtime.tick(1.0 / 60.0);
    }
    assert!(runtime.drain_audio().any(|[left, _]| left != 0.0));
}
