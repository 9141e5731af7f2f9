//! The worst frame of a walk down a lamplit street, while prepared assets come and go.

use std::collections::VecDeque;

use gltf_authoring::{Gltf, Shape};
use gltf_runtime::glam::DVec3;
use gltf_runtime::{Asset, Runtime, SpawnOptions, Transform, View};
use gltf_runtime_benches::{characters, level};
use serde_json::{Value, json};

use crate::harness::{DT, Frame, Harness, median_time};

const FRAMES: usize = 1200;
const FRAMES_BETWEEN_SPAWNS: usize = 30;
/// The oldest instance is despawned to keep to this. Each asset is then absent for a while before it comes again.
const MOST_INSTANCES: usize = 5;
const METRES_PER_SECOND: f64 = 5.0;
const REPEATS: usize = 5;

fn ball(material: Value) -> Gltf {
    let mut gltf = Gltf::new();
    let material = gltf.add("materials", material);
    let mesh = gltf.mesh(&Shape::sphere(0.4).at([0.0, 1.0, 0.0]), material);
    gltf.root(json!({ "mesh": mesh }));
    gltf
}

/// Each needs something that the level does not: a shader, a render target, a texture or a shadow map.
fn props() -> Vec<Asset> {
    let mut lantern = ball(json!({ "emissiveFactor": [1, 1, 1] }));
    let light = lantern.light(json!({ "type": "spot", "spot": {}, "intensity": 20_000, "range": 10 }));
    lantern.root(json!({ "extensions": light, "translation": [0, 1, 0] }));
    let generated = [
        characters(1),
        ball(json!({ "extensions": { "KHR_materials_transmission": { "transmissionFactor": 1 } } })),
        ball(json!({ "alphaMode": "BLEND", "pbrMetallicRoughness": { "baseColorFactor": [1, 1, 1, 0.5] } })),
        ball(json!({ "alphaMode": "MASK", "doubleSided": true })),
        ball(json!({ "extensions": { "KHR_materials_unlit": {} } })),
        lantern,
    ];
    let stored = ["door.glb", "character.glb"]
        .map(|name| Asset::open(format!("{}/../assets/{name}", env!("CARGO_MANIFEST_DIR"))).unwrap());
    generated.iter().map(|gltf| Asset::from_bytes(gltf.to_glb()).unwrap()).chain(stored).collect()
}

/// Returns every frame after the first.
fn walk(level: &Asset, props: &[Asset]) -> Vec<Frame> {
    let (mut runtime, mut harness) = (Runtime::new(), Harness::noop());
    let preparations: Vec<_> = props.iter().chain([level]).map(|asset| harness.renderer.prepare(asset)).collect();
    for preparation in &preparations {
        preparation.wait(&mut harness.renderer);
    }
    runtime.spawn(level).unwrap();

    let (mut frames, mut instances) = (Vec::new(), VecDeque::new());
    for number in 0..=FRAMES {
        let eye = DVec3::new(0.0, 1.7, -METRES_PER_SECOND * runtime.time());
        if number > 0 && number % FRAMES_BETWEEN_SPAWNS == 0 {
            let prop = &props[number / FRAMES_BETWEEN_SPAWNS % props.len()];
            let place = Transform::from_translation(DVec3::new(0.3, 0.0, eye.z - 10.0));
            instances.push_back(runtime.spawn_with(prop, &SpawnOptions::new().at(place)).unwrap());
        }
        if instances.len() > MOST_INSTANCES {
            runtime.despawn(instances.pop_front().unwrap()).unwrap();
        }
        runtime.tick(DT);
        // It looks from side to side.
        let heading = 0.5 * runtime.time().sin();
        frames.push(harness.draw(&runtime, &View::look_at(eye, eye + DVec3::new(heading.sin(), 0.0, -heading.cos()))));
    }
    frames.split_off(1)
}

fn print_row(name: &str, frames: &[Frame]) {
    let (median, worst) = (median_time(frames), frames.iter().map(|frame| frame.milliseconds).fold(0.0, f64::max));
    let pipelines: usize = frames.iter().map(|frame| frame.stats.pipelines_created).sum();
    println!("| {name} | {median:.2} ms | {worst:.2} ms | {:.2} | {pipelines} |", worst / median);
}

/// Each walk has a new device and renderer, and does the same work. So a hitch of the renderer's own comes in the same
/// frame each time, and the least of a frame's times leaves out only what the machine added.
pub fn worst_frame() {
    let (level, props) = (Asset::from_bytes(level(20_000).to_glb()).unwrap(), props());
    println!("| Walk | Median | Worst | Ratio | Pipelines created |\n|---|---|---|---|---|");
    let mut least = walk(&level, &props);
    print_row("The first", &least);
    for _ in 1..REPEATS {
        for (least, frame) in least.iter_mut().zip(walk(&level, &props)) {
            least.milliseconds = least.milliseconds.min(frame.milliseconds);
        }
    }
    print_row(&format!("Each frame's least time in {REPEATS}"), &least);
}
