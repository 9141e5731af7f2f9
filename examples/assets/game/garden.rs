//! The first island. A ball that hits the gong opens its gate.

use std::f32::consts::FRAC_PI_2;

use gltf_authoring::Shape;
use gltf_runtime::glam::{DQuat, Quat};
use serde_json::json;

use super::level::Level;
use super::{gate, terrain};
use crate::models;
use crate::parts::{joined, mesh};
use crate::yard::note;

const GATE: [f64; 3] = [0.0, 0.0, 7.0];
const BALL_RADIUS: f32 = 0.28;

/// Returns the first checkpoint.
pub fn add(level: &mut Level) -> usize {
    let ground = terrain::island(level, "Garden", [10.0, 10.0], [0.0; 3]);
    terrain::decorate(level, [0.0; 3], [10.0, 10.0], [-7.0, 9.8]);
    let trees =
        [[-6.8, 3.6, 1.25], [7.2, 3.9, 1.3], [8.0, -1.0, 1.0], [-8.2, -0.8, 1.1], [-7.0, -6.0, 0.9], [6.6, -6.4, 1.2]];
    terrain::plant_trees(level, ground, &trees);
    terrain::plant_bushes(
        level,
        ground,
        &[[-4.2, 5.9], [4.4, 6.0], [5.8, 5.7], [-6.0, -3.0], [6.2, -3.4], [-5.5, 5.6]],
    );
    level.sign(&["WASD: RUN", "SPACE: JUMP", "DRAG: LOOK"], [3.4, 0.0, -1.2], 0.45);
    level.sign(&["RING THE GONG!", "E: PICK UP", "F: THROW"], [-3.9, 0.0, 2.6], -0.45);
    for at in [[5.0, 0.0, 2.0], [-5.5, 0.0, -5.0], [0.0, 0.0, 4.5]] {
        level.gem(at);
    }
    add_balls(level);
    add_gong(level);
    level.checkpoint("Start", [0.0, 0.0, -4.0], 2.0, "Throw a ball at the gong")
}

fn add_balls(level: &mut Level) {
    let gores = models::beach_ball(&mut level.yard, BALL_RADIUS);
    let (model, radius) = (mesh(&mut level.yard.gltf, &gores), f64::from(BALL_RADIUS));
    let bouncy = json!({ "restitution": 0.5, "restitutionCombine": "maximum" });
    let material = level.yard.gltf.add("extensions/OMI_physics_body/physicsMaterials", bouncy);
    let collider =
        json!({ "shape": level.yard.shape("sphere", json!({ "radius": radius })), "physicsMaterial": material });
    for (number, [x, z]) in (1..).zip([[-1.9, 0.0], [-2.7, -0.5], [-2.6, 0.5]]) {
        let ball = json!({ "name": format!("Ball {number}"), "mesh": model, "translation": [x, radius, z] });
        let ball = level.yard.gltf.root(ball);
        level.make_prop(ball, collider.clone(), 1.0, radius, 10.5);
        level.return_when_lost(ball);
    }
}

fn add_gong(level: &mut Level) {
    let facing = Quat::from_rotation_x(FRAC_PI_2);
    let disc = |radius: f32, depth: f32| Shape::cylinder([radius; 2], depth).turned(facing);
    let shapes = [(joined([disc(0.95, 0.1), disc(0.25, 0.2)]), level.gold), (disc(0.6, 0.14), level.red)];
    let at = [GATE[0], 4.35, GATE[2]];
    let gong = level.yard.place("Gong", &shapes, at);
    level.yard.block(gong, [1.6, 1.6, 0.1], [0.0; 3]);
    let sensor = level.trigger("Gong sensor", [1.9, 1.9, 0.6], at);

    let graph = level.yard.graph;
    let is_open = graph.variable("gardenOpen", false);
    let swing = gate::add(level, "Garden gate", GATE, 8.4, is_open);
    let open = graph.node("flow/doN").input("n", 1);
    open.then(is_open.set(true)).then(swing);

    let partials = [(146.8, 1.4), (221.0, 1.8), (311.0, 2.2), (467.0, 3.0)];
    let ring = |time| {
        partials.iter().map(|(hertz, decay)| 0.16 * note(*hertz, *decay, time)).sum::<f64>() * (1.0 - time / 2.5)
    };
    let tilt = |radians: f64, seconds: f64| {
        let rotation = DQuat::from_rotation_x(radians).to_array();
        graph.pointer("interpolate", &format!("/nodes/{gong}/rotation"), "float4").eased(rotation, seconds)
    };
    let wobble = tilt(0.35, 0.1).flow("done", tilt(-0.2, 0.25).flow("done", tilt(0.0, 0.4)));
    let struck = graph.sequence([level.yard.sound(gong, "Gong", 2.5, ring), wobble, open]);
    level.yard.on_trigger("Entered", sensor).then(struck);
}
