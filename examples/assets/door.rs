//! A button that opens and shuts a door, with a gem that turns behind it.

use std::f32::consts::{FRAC_PI_2, TAU};

use gltf_authoring::{Gltf, Graph, Node, Shape};
use gltf_runtime::glam::Quat;
use serde_json::json;

use crate::parts::{add_camera, aimed, heading, joined, paint, play, solid, swell_on_hover};

const RED: [f64; 4] = [0.8, 0.03, 0.02, 1.0];
const GREEN: [f64; 4] = [0.05, 0.6, 0.1, 1.0];

/// `door.glb`: the doorway alone, in a piece of wall. It needs no feature of the runtime.
pub fn scene() -> Gltf {
    let (mut gltf, graph) = (Gltf::new(), Graph::new());
    add_doorway(&mut gltf, &graph, [0.0; 3]);

    let (plaster, stone) = (
        paint(&mut gltf, "Plaster", [0.8, 0.72, 0.6], 0.0, 0.9),
        paint(&mut gltf, "Stone", [0.25, 0.26, 0.27], 0.0, 0.8),
    );
    let side = |x| Shape::cuboid([1.1, 2.5, 0.2]).at([x, 1.25, 0.0]);
    let wall = joined([side(-1.05), side(1.05), Shape::cuboid([1.0, 0.5, 0.2]).at([0.0, 2.25, 0.0])]);
    for node in [
        solid(&mut gltf, "Wall", &[(wall, plaster)], [0.0; 3]),
        solid(&mut gltf, "Floor", &[(Shape::cylinder([2.6, 2.6], 0.1), stone)], [0.0, -0.05, -0.3]),
    ] {
        gltf.root(node);
    }
    let sun = gltf.light(json!({ "type": "directional", "intensity": 80_000, "color": [1.0, 0.96, 0.9] }));
    gltf.root(aimed(json!({ "name": "Sun", "extensions": sun }), [3.0, 5.0, 4.0], [0.0; 3]));
    add_camera(&mut gltf, "Camera", 0.7, [0.9, 1.7, 5.2], [0.0, 1.05, 0.0]);
    gltf.graph(&graph).clone()
}

pub struct Doorway<'a> {
    /// The node that turns on the hinge.
    pub leaf: usize,
    /// The graph's node that starts the swing. Its `out` is free.
    pub swing: Node<'a>,
}

/// For an opening 1 m wide and 2 m high whose sill is `at`, in a wall 0.2 m thick that faces +Z.
pub fn add_doorway<'a>(gltf: &mut Gltf, graph: &'a Graph, at: [f64; 3]) -> Doorway<'a> {
    let near = |[x, y, z]: [f64; 3]| [at[0] + x, at[1] + y, at[2] + z];
    let (wood, brass) =
        (paint(gltf, "Door", [0.03, 0.2, 0.32], 0.0, 0.45), paint(gltf, "Brass", [0.9, 0.65, 0.25], 1.0, 0.25));
    let panels = [0.55, 1.42].map(|y| Shape::rounded([0.64, 0.68, 0.1], 0.02).at([0.5, y, 0.0]));
    let leaf = joined(panels).with(Shape::cuboid([1.0, 2.0, 0.06]).at([0.5, 1.0, 0.0]));
    let leaf = solid(gltf, "Door", &[(leaf, wood)], near([-0.5, 0.0, 0.0]));
    let leaf = gltf.root(leaf);
    let knob = solid(gltf, "Knob", &[(Shape::sphere_of_rows(0.05, 6), brass)], [0.9, 1.0, 0.07]);
    gltf.child(leaf, knob);

    let (steel, cap) =
        (paint(gltf, "Steel", [0.6, 0.62, 0.65], 1.0, 0.35), paint(gltf, "Button", [RED[0], RED[1], RED[2]], 0.0, 0.3));
    let plate = Shape::cylinder([0.21, 0.21], 0.06).turned(Quat::from_rotation_x(FRAC_PI_2));
    let plate = solid(gltf, "Plate", &[(plate, steel)], near([1.0, 1.15, 0.12]));
    let plate = gltf.root(plate);
    let button = solid(gltf, "Button", &[(Shape::sphere_of_rows(0.15, 10), cap)], [0.0; 3]);
    let button = gltf.child(plate, button);

    add_gem(gltf, graph, near([-0.1, 0.0, -1.5]), steel);
    swell_on_hover(graph, button);
    Doorway { leaf, swing: wire_up(graph, leaf, button, cap) }
}

fn add_gem(gltf: &mut Gltf, graph: &Graph, at: [f64; 3], steel: usize) {
    let pedestal = solid(gltf, "Pedestal", &[(Shape::cylinder([0.18, 0.25], 0.7).at([0.0, 0.35, 0.0]), steel)], at);
    let pedestal = gltf.root(pedestal);
    let gold = paint(gltf, "Gold", [1.0, 0.72, 0.2], 1.0, 0.3);
    let tilted =
        Shape::rounded([0.32; 3], 0.02).turned(Quat::from_rotation_x(0.615) * Quat::from_rotation_z(TAU / 8.0));
    let gem = solid(gltf, "Gem", &[(tilted, gold)], [0.0, 1.1, 0.0]);
    let gem = gltf.child(pedestal, gem);

    let spin = gltf.animation("Spin");
    let turns = [0.0, 1.0, 2.0, 3.0].map(|third| Quat::from_rotation_y(third * TAU / 3.0).to_array());
    gltf.channel(spin, &format!("/nodes/{gem}/rotation"), "LINEAR", &[0.0, 1.5, 3.0, 4.5], &turns);
    graph.node("event/onStart").then(play(graph, spin, [0.0, f64::INFINITY], 1.0));
}

fn wire_up(graph: &Graph, leaf: usize, button: usize, cap: usize) -> Node<'_> {
    let opened = graph.variable("opened", false);
    let (has_opened, has_shut) = (graph.event("door/opened", []), graph.event("door/shut", []));
    let toggle = graph.event("door/toggle", []);

    let report = graph.node("flow/branch").input("condition", opened.get());
    report.flow("true", graph.send(has_opened)).flow("false", graph.send(has_shut));
    let swing = graph.pointer("interpolate", &format!("/nodes/{leaf}/rotation"), "float4");
    swing.eased(graph.select(opened.get(), heading(1.75), heading(0.0)), 1.2).flow("done", report);
    let color = format!("/materials/{cap}/pbrMetallicRoughness/baseColorFactor");
    let recolor = graph.pointer("set", &color, "float4").input("value", graph.select(opened.get(), GREEN, RED));
    let flip = opened.set(graph.math("not", [opened.get()]));
    graph.on_select(button).then(flip);
    graph.receive(toggle).then(flip).then(recolor).then(swing)
}
