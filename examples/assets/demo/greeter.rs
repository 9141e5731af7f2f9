//! The robot watches the camera, blinks, and smiles and waves when it is clicked.

use gltf_authoring::{Graph, Input};
use gltf_runtime::glam::Quat;
use serde_json::json;

use crate::parts::play;
use crate::robot::Robot;
use crate::yard::{Yard, note};

const PLACE: [f64; 3] = [0.9, 0.0, 1.6];
const SIZE: f64 = 1.15;
const EYE_HEIGHT: f64 = 1.52 * SIZE;

/// The radians by which an arm hangs from the T-pose.
const ARM_DROP: f32 = 1.3;

pub fn add(yard: &mut Yard, robot: &Robot) {
    let nodes = &mut yard.gltf.json["nodes"];
    (nodes[0]["name"], nodes[0]["translation"], nodes[0]["scale"]) =
        ("Robot".into(), json!(PLACE), json!([SIZE, SIZE, SIZE]));
    for (arm, angle) in [("leftUpperArm", -ARM_DROP), ("rightUpperArm", ARM_DROP)] {
        nodes[robot.bones[arm]]["rotation"] = json!(Quat::from_rotation_z(angle).to_array());
    }
    yard.block(0, [0.4, 1.6, 0.3], [0.0, 0.8, 0.0]);
    watch_camera(yard.graph, robot);
    keep_blinking(yard.graph, robot);
    greet_on_click(yard, robot);
}

/// The hips take two thirds of the turn, and the head the rest and the tilt.
fn watch_camera(graph: &Graph, robot: &Robot) {
    let camera = graph.pointer("get", "/extensions/KHR_interactivity/activeCamera/position", "float3");
    let toward = graph.math("normalize", [graph.math("sub", [camera.into(), [PLACE[0], EYE_HEIGHT, PLACE[2]].into()])]);
    let toward = graph.node("math/extract3").input("a", toward);
    let yaw = graph.math("atan2", [toward.output("0"), toward.output("2")]);
    let pitch = graph.math("clamp", [graph.math("asin", [toward.output("1")]), (-0.4).into(), 0.6.into()]);
    let about = |axis: [f64; 3], angle: &Input, share: f64| -> Input {
        let angle = graph.math("mul", [angle.clone(), share.into()]);
        graph.node("math/quatFromAxisAngle").input("axis", axis).input("angle", angle).into()
    };
    let turn = |bone: &str, rotation: Input, seconds: f64| {
        let turn = graph.pointer("interpolate", &format!("/nodes/{}/rotation", robot.bones[bone]), "float4");
        turn.input("value", rotation).input("duration", seconds).input("p1", [0.25, 0.25]).input("p2", [0.75, 0.75])
    };
    let (up, right) = ([0.0, 1.0, 0.0], [-1.0, 0.0, 0.0]);
    let body = turn("hips", about(up, &yaw, 2.0 / 3.0), 0.6);
    body.then(turn("head", graph.math("quatMul", [about(up, &yaw, 1.0 / 3.0), about(right, &pitch, 1.0)]), 0.25));

    // A host need not have a camera.
    let position = graph.node("math/extract3").input("a", camera);
    let has_none = graph.node("flow/branch").input("condition", graph.math("isNaN", [position.output("0")]));
    graph
        .node("event/onTick")
        .then(graph.node("flow/throttle").input("duration", 0.1))
        .then(has_none.flow("false", body));
}

fn keep_blinking(graph: &Graph, robot: &Robot) {
    let shut = play(graph, robot.blink, [0.0, 1.0], 14.0).flow("done", play(graph, robot.blink, [1.0, 0.0], 8.0));
    graph.node("event/onTick").then(graph.node("flow/throttle").input("duration", 3.7)).then(shut);
}

fn greet_on_click(yard: &mut Yard, robot: &Robot) {
    let times = [0.0, 0.35, 0.65, 0.95, 1.25, 1.55, 2.0];
    let wave = yard.gltf.animation("Wave");
    for (bone, angles) in [
        ("rightUpperArm", [ARM_DROP, 0.1, -0.1, 0.1, -0.1, 0.1, ARM_DROP]),
        ("rightLowerArm", [0.0, -1.7, -0.9, -1.7, -0.9, -1.7, 0.0]),
    ] {
        let turns = angles.map(|angle| Quat::from_rotation_z(angle).to_array());
        yard.gltf.channel(wave, &format!("/nodes/{}/rotation", robot.bones[bone]), "LINEAR", &times, &turns);
    }

    let graph = yard.graph;
    let smile = |weight: f64| {
        graph.pointer("interpolate", &format!("/nodes/{}/weights/0", robot.mouth), "float").eased(weight, 0.25)
    };
    let chirp = yard.sound(0, "Chirp", 0.5, |time| 0.25 * (note(880.0, 22.0, time) + note(1320.0, 14.0, time - 0.11)));
    let greeted = graph.send(graph.event("robot/greeted", []));
    let waving = play(graph, wave, [0.0, 2.0], 1.0).flow("done", smile(0.0));
    graph.on_select(0).then(smile(1.0)).then(waving).then(chirp).then(greeted);
}
