//! What a character controller adds to a tick: `cargo bench --bench controllers`.

use gltf_authoring::{Gltf, Shape};
use gltf_runtime::glam::{DVec3, Vec3};
use gltf_runtime::physics::ControllerSettings;
use gltf_runtime::{Asset, Runtime, SpawnOptions, Transform};
use serde_json::json;

const COUNT: u32 = 100;

/// Rolling hills, 100 m across, of triangles that are half a metre wide.
fn hills() -> Asset {
    let mut gltf = Gltf::new();
    let surface = Shape::grid(200, 200, |uv| {
        let at = (uv - 0.5) * 100.0;
        (Vec3::new(at.x, 0.5 * at.x.sin() * (0.7 * at.y).cos(), at.y), Vec3::Y)
    });
    let mesh = gltf.mesh(&surface, None);
    gltf.add("extensions/OMI_physics_shape/shapes", json!({ "type": "trimesh", "trimesh": { "mesh": mesh } }));
    gltf.root(json!({ "extensions": { "OMI_physics_body": { "collider": { "shape": 0 } } } }));
    Asset::from_bytes(gltf.to_glb()).unwrap()
}

/// The microseconds of a tick for each character, as they walk in circles at this many m/s.
fn cost(level: Option<&Asset>, speed: f64) -> f64 {
    let mut runtime = Runtime::new();
    match level {
        Some(level) => runtime.spawn(level).unwrap(),
        None => runtime.add_ground(),
    };
    let (figure, mut characters) = (Asset::from_bytes(Gltf::new().to_glb()).unwrap(), Vec::new());
    for index in 0..COUNT {
        let feet = [f64::from(index % 10) * 5.0 - 25.0, 1.0, f64::from(index / 10) * 5.0 - 25.0];
        let instance = runtime.spawn_with(&figure, &SpawnOptions::new().at(Transform::from_translation(feet))).unwrap();
        let root = runtime.root(instance).unwrap();
        runtime.add_controller(root, ControllerSettings::new().turn_rate(10.0)).unwrap();
        characters.push(root);
    }
    let milliseconds = gltf_runtime_benches::median_milliseconds(600, || {
        let velocity = DVec3::X.rotate_y(runtime.time()) * speed;
        for character in &characters {
            runtime.controller_mut(*character).unwrap().walk(velocity);
        }
        runtime.tick(1.0 / 60.0);
    });
    assert!(characters.iter().all(|character| runtime.controller(*character).unwrap().is_grounded()));
    milliseconds * 1e3 / f64::from(COUNT)
}

fn main() {
    let hills = hills();
    println!("| Ground | Standing | Walking |\n|---|---|---|");
    for (name, level) in [("A plane", None), ("80,000 triangles", Some(&hills))] {
        println!("| {name} | {:.1} µs | {:.1} µs |", cost(level, 0.0), cost(level, 3.0));
    }
}
