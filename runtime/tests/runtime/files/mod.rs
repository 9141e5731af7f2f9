//! Files as they come from strangers: odd, old, huge or broken.

pub mod breaches;
mod damage;
pub mod exercise;
mod limits;
pub mod old;
mod ordinary;
mod relaxed_json;

use gltf_authoring::{Gltf, Graph};
use gltf_runtime::glam::Quat;
use serde_json::json;

/// The start of a PNG, which is all that loading looks at.
pub fn png_header(width: u32, height: u32) -> Vec<u8> {
    [&b"\x89PNG\r\n\x1a\n\0\0\0\x0dIHDR"[..], &width.to_be_bytes(), &height.to_be_bytes(), &[8, 6, 0, 0, 0]].concat()
}

/// A skinned, textured and animated triangle, with a graph.
pub fn sample() -> Gltf {
    let mut gltf = Gltf::new();
    let attributes = json!({
        "POSITION": gltf.accessor(&[[0.0f32, 0.0, 0.0], [1.0, 0.0, 0.0], [0.0, 1.0, 0.0]]),
        "JOINTS_0": gltf.accessor(&[[0u8, 1, 0, 0]; 3]),
        "WEIGHTS_0": gltf.accessor(&[[0.25f32, 0.75, 0.0, 0.0]; 3]),
        "TEXCOORD_0": gltf.accessor(&[[0.0f32, 0.0], [1.0, 0.0], [0.0, 1.0]]),
    });
    let texture = gltf.texture(&png_header(1, 1), "image/png");
    gltf.add("materials", json!({ "emissiveTexture": { "index": texture } }));
    gltf.add("meshes", json!({ "primitives": [{ "attributes": attributes, "material": 0 }] }));
    gltf.root(json!({ "name": "Tür", "mesh": 0, "skin": 0 }));
    let hip = gltf.root(json!({ "rotation": [0, 0.6, 0, 0.8] }));
    let knee = gltf.child(hip, json!({ "translation": [0, 1, 0] }));
    gltf.add("skins", json!({ "joints": [hip, knee] }));
    let clip = gltf.animation("Bend");
    gltf.channel(
        clip,
        "/nodes/2/rotation",
        "LINEAR",
        &[0.0, 1.0],
        &[0.0, 1.0].map(|it| Quat::from_rotation_z(it).to_array()),
    );
    let graph = Graph::new();
    graph.node("event/onTick").then(graph.variable("ticks", 0).increase(1));
    gltf.graph(&graph);
    gltf
}
