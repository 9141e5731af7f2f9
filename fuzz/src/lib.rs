//! What the targets share.

#[path = "../../runtime/tests/runtime/files/exercise.rs"]
mod exercise;

pub use exercise::{loader, play};
use gltf_authoring::{Gltf, Shape};
use serde_json::{Value, json};

/// Something of each kind for pointers and graphs to work on.
pub fn scene() -> Gltf {
    let mut gltf = Gltf::new();
    let material = gltf.material([0.5; 3], 0.0, 1.0);
    let mesh = gltf.mesh(&Shape::quad(1.0, 1.0), material);
    gltf.json["meshes"][mesh]["primitives"][0]["targets"] = json!([{ "POSITION": 0 }]);
    let camera = gltf.add("cameras", json!({ "type": "perspective", "perspective": { "yfov": 1, "znear": 1 } }));
    let light = gltf.light(json!({ "type": "spot", "spot": {} }));
    let root = gltf.root(json!({ "name": "Button", "mesh": mesh }));
    gltf.child(root, json!({ "camera": camera, "extensions": light }));
    let shape = gltf.add("extensions/OMI_physics_shape/shapes", json!({ "type": "box", "box": {} }));
    let body = json!({ "motion": { "type": "dynamic" }, "collider": { "shape": shape } });
    gltf.root(json!({ "mesh": mesh, "extensions": { "OMI_physics_body": body } }));
    let clip = gltf.animation("Slide");
    gltf.channel(clip, "/nodes/0/translation", "LINEAR", &[0.0, 1.0], &[[0.0; 3], [1.0; 3]]);
    gltf
}

/// Mostly changes values, since changing bytes seldom leaves JSON.
pub fn mutate_json(data: &mut [u8], size: usize, max_size: usize, seed: u32) -> usize {
    let damaged =
        serde_json::from_slice::<Value>(&data[..size]).ok().filter(|_| !seed.is_multiple_of(8)).map(|mut json| {
            gltf_authoring::damage(&mut json, seed.into());
            json.to_string()
        });
    match damaged.filter(|text| text.len() <= max_size) {
        Some(text) => {
            data[..text.len()].copy_from_slice(text.as_bytes());
            text.len()
        }
        None => libfuzzer_sys::fuzzer_mutate(data, size, max_size),
    }
}
