//! A stack of crates. A click sends one flying.

use gltf_authoring::Shape;
use serde_json::json;

use super::yard::Yard;
use crate::parts::{heading, joined, mesh, paint};

const SIDE: f32 = 0.6;

/// The middle of the stack's foot.
const PLACE: [f64; 2] = [-5.6, 0.2];

pub fn add(yard: &mut Yard) {
    let planks = paint(&mut yard.gltf, "Planks", [0.6, 0.36, 0.14], 0.0, 0.8);
    let model = mesh(&mut yard.gltf, &[(Shape::cuboid([SIDE - 0.05; 3]), planks), (battens(), yard.wood)]);
    let shape = yard.shape("box", json!({ "size": [SIDE, SIDE, SIDE] }));
    let body =
        json!({ "OMI_physics_body": { "motion": { "type": "dynamic", "mass": 6 }, "collider": { "shape": shape } } });

    let places = (0..4u8).flat_map(|level| (0..4 - level).map(move |place| [level, place].map(f64::from)));
    for (number, [level, place]) in (1..).zip(places) {
        let (side, askew) = (f64::from(SIDE), 0.12 * (2.4 * f64::from(number)).sin());
        let at = [PLACE[0] + (place - (3.0 - level) / 2.0) * (side + 0.09), (level + 0.5) * side, PLACE[1]];
        let name = format!("Crate {number}");
        let node =
            json!({ "name": name, "mesh": model, "translation": at, "rotation": heading(askew), "extensions": body });
        let node = yard.gltf.root(node);
        yard.graph.on_select(node).then(yard.push(node, [-8.0, 22.0, -32.0].into()));
    }
}

/// One along each of the twelve edges.
fn battens() -> Shape {
    const THICKNESS: f32 = 0.08;
    let edge = |axis: usize, corner: [f32; 2]| {
        let [a, b] = corner.map(|sign| sign * (SIDE - THICKNESS) / 2.0);
        let (mut size, mut at) = ([SIDE - 0.002, THICKNESS, THICKNESS], [0.0, a, b]);
        size.rotate_right(axis);
        at.rotate_right(axis);
        Shape::cuboid(size).at(at)
    };
    joined((0..3).flat_map(|axis| [[-1.0, -1.0], [-1.0, 1.0], [1.0, -1.0], [1.0, 1.0]].map(|it| edge(axis, it))))
}
