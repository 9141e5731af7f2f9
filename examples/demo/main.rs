//! Writes assets/demo.glb: `cargo run --example demo`.
//!
//! A button opens and shuts a door, and a gem turns behind it. All the logic is in the file.

use std::f32::consts::{FRAC_PI_2, TAU};
use std::path::Path;

use gltf_authoring::{Gltf, Graph, Shape};
use gltf_runtime::View;
use gltf_runtime::glam::{DQuat, Quat};
use serde_json::{Value, json};

const SHUT: [f64; 4] = [0.0, 0.0, 0.0, 1.0];
const RED: [f64; 4] = [0.8, 0.03, 0.02, 1.0];
const GREEN: [f64; 4] = [0.05, 0.6, 0.1, 1.0];

fn main() -> std::io::Result<()> {
    let mut gltf = Gltf::new();
    gltf.json["asset"]["generator"] = "gltf-runtime demo".into();
    let door = add_door(&mut gltf);
    let (button, button_material) = add_button(&mut gltf);
    let spin = add_gem(&mut gltf);
    add_surroundings(&mut gltf);
    gltf.graph(&behavior(door, button, button_material, spin));
    std::fs::write(Path::new(env!("CARGO_MANIFEST_DIR")).join("../assets/demo.glb"), gltf.to_glb())
}

fn solid(gltf: &mut Gltf, name: &str, shape: &Shape, material: usize, at: [f64; 3]) -> Value {
    json!({ "name": name, "mesh": gltf.mesh(shape, material), "translation": at })
}

/// Returns the node that turns on the hinge.
fn add_door(gltf: &mut Gltf) -> usize {
    let (wood, brass) = (gltf.material([0.05, 0.22, 0.32], 0.0, 0.45), gltf.material([0.9, 0.65, 0.25], 1.0, 0.25));
    let leaf = solid(gltf, "Door", &Shape::cuboid([1.0, 2.0, 0.06]).at([0.5, 1.0, 0.0]), wood, [-0.5, 0.0, 0.0]);
    let door = gltf.root(leaf);
    let knob = solid(gltf, "Knob", &Shape::sphere(0.05), brass, [0.87, 1.0, 0.07]);
    gltf.child(door, knob);
    door
}

fn add_button(gltf: &mut Gltf) -> (usize, usize) {
    let (steel, cap) = (gltf.material([0.6, 0.62, 0.65], 1.0, 0.35), gltf.material([RED[0], RED[1], RED[2]], 0.0, 0.3));
    let shape = Shape::cylinder([0.17, 0.17], 0.06).turned(Quat::from_rotation_x(FRAC_PI_2));
    let plate = solid(gltf, "Plate", &shape, steel, [1.0, 1.15, 0.12]);
    let plate = gltf.root(plate);
    let button = solid(gltf, "Button", &Shape::sphere(0.12), cap, [0.0; 3]);
    (gltf.child(plate, button), cap)
}

/// Returns the animation that turns it.
fn add_gem(gltf: &mut Gltf) -> usize {
    let gold = gltf.material([1.0, 0.72, 0.2], 1.0, 0.2);
    let tilted = Shape::cuboid([0.32; 3]).turned(Quat::from_rotation_x(0.615) * Quat::from_rotation_z(TAU / 8.0));
    let gem = solid(gltf, "Gem", &tilted, gold, [-0.1, 1.1, -1.5]);
    let gem = gltf.root(gem);
    let spin = gltf.animation("Spin");
    let turns = [0.0, 1.0, 2.0, 3.0].map(|third| Quat::from_rotation_y(third * TAU / 3.0).to_array());
    gltf.channel(spin, &format!("/nodes/{gem}/rotation"), "LINEAR", &[0.0, 1.5, 3.0, 4.5], &turns);
    spin
}

fn add_surroundings(gltf: &mut Gltf) {
    let (plaster, stone) = (gltf.material([0.8, 0.72, 0.6], 0.0, 0.9), gltf.material([0.25, 0.26, 0.27], 0.0, 0.8));
    let side = |x| Shape::cuboid([1.1, 2.5, 0.2]).at([x, 1.25, 0.0]);
    let wall = side(-1.05).with(side(1.05)).with(Shape::cuboid([1.0, 0.5, 0.2]).at([0.0, 2.25, 0.0]));
    for node in [
        solid(gltf, "Wall", &wall, plaster, [0.0; 3]),
        solid(gltf, "Floor", &Shape::cylinder([2.6, 2.6], 0.1), stone, [0.0, -0.05, -0.3]),
        solid(gltf, "Pedestal", &Shape::cylinder([0.18, 0.25], 0.7), plaster, [-0.1, 0.35, -1.5]),
    ] {
        gltf.root(node);
    }

    let sun = gltf.light(json!({ "type": "directional", "intensity": 80_000, "color": [1.0, 0.96, 0.9] }));
    let aimed = |view: View, mut node: Value| {
        (node["translation"], node["rotation"]) = (json!(view.position.to_array()), json!(view.rotation.to_array()));
        node
    };
    gltf.root(aimed(View::look_at([3.0, 5.0, 4.0], [0.0; 3]), json!({ "name": "Sun", "extensions": sun })));
    let camera = gltf.add("cameras", json!({ "type": "perspective", "perspective": { "yfov": 0.7, "znear": 0.05 } }));
    gltf.root(aimed(View::look_at([0.9, 1.7, 5.2], [0.0, 1.05, 0.0]), json!({ "name": "Camera", "camera": camera })));
}

fn behavior(door: usize, button: usize, button_material: usize, spin: usize) -> Graph {
    let graph = Graph::new();
    let opened = graph.variable("opened", false);
    let (has_opened, has_shut) = (graph.event("door/opened", []), graph.event("door/shut", []));
    let toggle = graph.event("door/toggle", []);

    let open = DQuat::from_rotation_y(1.75).to_array();
    let report = graph
        .node("flow/branch")
        .input("condition", opened.get())
        .flow("true", graph.send(has_opened))
        .flow("false", graph.send(has_shut));
    let swing = graph
        .pointer("interpolate", &format!("/nodes/{door}/rotation"), "float4")
        .eased(graph.select(opened.get(), open, SHUT), 1.2);
    let color = format!("/materials/{button_material}/pbrMetallicRoughness/baseColorFactor");
    let recolor = graph.pointer("set", &color, "float4").input("value", graph.select(opened.get(), GREEN, RED));
    let flip = opened.set(graph.math("not", [opened.get()]));
    flip.then(recolor).then(swing.flow("done", report));
    graph.on_select(button).then(flip);
    graph.receive(toggle).then(flip);

    for (way, scale) in [("In", 1.15), ("Out", 1.0)] {
        graph
            .on_hover(way, button)
            .then(graph.pointer("interpolate", &format!("/nodes/{button}/scale"), "float3").eased([scale; 3], 0.15));
    }

    let start = graph
        .node("animation/start")
        .input("animation", gltf_authoring::Input::reference(&format!("/animations/{spin}")));
    graph.node("event/onStart").then(start.input("startTime", 0.0).input("endTime", f64::INFINITY).input("speed", 1.0));
    graph
}
