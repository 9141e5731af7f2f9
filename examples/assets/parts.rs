//! Small pieces of glTF that the scenes have in common.

use gltf_authoring::{Gltf, Graph, Input, Node, Shape};
use gltf_runtime::View;
use gltf_runtime::glam::DQuat;
use serde_json::{Value, json};

/// A mesh of shapes, each with its material. Nothing has a texture, so it has no UVs.
pub fn mesh(gltf: &mut Gltf, shapes: &[(Shape, usize)]) -> usize {
    let primitive = |(shape, material): &(Shape, usize)| {
        let attributes =
            json!({ "POSITION": gltf.accessor(&shape.positions), "NORMAL": gltf.accessor(&shape.normals) });
        let indices: Vec<_> = shape.indices.iter().map(|it| u16::try_from(*it).expect("a small shape")).collect();
        json!({ "attributes": attributes, "indices": gltf.scalars(&indices), "material": material })
    };
    let primitives: Vec<_> = shapes.iter().map(primitive).collect();
    gltf.add("meshes", json!({ "primitives": primitives }))
}

/// A node with a mesh of its own, to be added.
pub fn solid(gltf: &mut Gltf, name: &str, shapes: &[(Shape, usize)], at: [f64; 3]) -> Value {
    json!({ "name": name, "mesh": mesh(gltf, shapes), "translation": at })
}

pub fn joined(shapes: impl IntoIterator<Item = Shape>) -> Shape {
    shapes.into_iter().fold(Shape::default(), Shape::with)
}

/// A named material of a linear colour.
pub fn paint(gltf: &mut Gltf, name: &str, color: [f64; 3], metallic: f64, roughness: f64) -> usize {
    let material = gltf.material(color, metallic, roughness);
    gltf.json["materials"][material]["name"] = name.into();
    material
}

/// The rotation by this many radians about Y.
pub fn heading(radians: f64) -> [f64; 4] {
    DQuat::from_rotation_y(radians).to_array()
}

/// A camera's or a light's node, put at `eye` and turned to `target`.
pub fn aimed(mut node: Value, eye: [f64; 3], target: [f64; 3]) -> Value {
    (node["translation"], node["rotation"]) = (json!(eye), json!(View::look_at(eye, target).rotation.to_array()));
    node
}

pub fn add_camera(gltf: &mut Gltf, name: &str, yfov: f64, eye: [f64; 3], target: [f64; 3]) {
    let lens = json!({ "name": name, "type": "perspective", "perspective": { "yfov": yfov, "znear": 0.05 } });
    let camera = gltf.add("cameras", lens);
    gltf.root(aimed(json!({ "name": name, "camera": camera }), eye, target));
}

/// An `animation/start` node that plays from one time to another.
pub fn play(graph: &Graph, clip: usize, [from, to]: [f64; 2], speed: f64) -> Node<'_> {
    let start = graph.node("animation/start").input("animation", Input::reference(&format!("/animations/{clip}")));
    start.input("startTime", from).input("endTime", to).input("speed", speed)
}

/// Makes a node grow a little while the pointer is on it.
pub fn swell_on_hover(graph: &Graph, node: usize) {
    for (way, scale) in [("In", 1.15), ("Out", 1.0)] {
        let swell = graph.pointer("interpolate", &format!("/nodes/{node}/scale"), "float3").eased([scale; 3], 0.15);
        graph.on_hover(way, node).then(swell);
    }
}
