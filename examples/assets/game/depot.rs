//! The island with the car. Its gate stays open while anything stands on a plate.

use std::f64::consts::TAU;

use gltf_authoring::{Input, Shape};
use serde_json::json;

use super::level::Level;
use super::{gate, terrain};
use crate::car;
use crate::parts::paint;
use crate::yard::note;

pub const CENTER: [f64; 3] = [0.0, 1.5, 53.0];

fn near([x, y, z]: [f64; 3]) -> [f64; 3] {
    [CENTER[0] + x, CENTER[1] + y, CENTER[2] + z]
}

pub fn add(level: &mut Level) {
    let ground = terrain::island(level, "Depot", [12.0, 10.0], CENTER);
    terrain::decorate(level, CENTER, [12.0, 10.0], [-9.0, 9.0]);
    terrain::plant_trees(level, ground, &[[9.4, 3.6, 1.3], [-9.6, 3.0, 1.4], [-9.0, -5.4, 1.0], [9.6, -4.6, 1.1]]);
    terrain::plant_bushes(level, ground, &[[-4.4, 6.3], [4.6, 6.2], [7.0, 6.0], [-3.5, -8.0], [3.6, -8.2]]);
    level.checkpoint("Depot entrance", near([0.0, 0.0, -7.0]), 3.0, "Weigh down the plate, and take the car");
    level.sign(&["PUT A CRATE", "ON THE PLATE"], near([6.0, 0.0, 0.6]), 0.5);
    level.sign(&["E: DRIVE", "R: START AGAIN"], near([-3.6, 0.0, 3.4]), -0.4);
    level.sign(&["F5: SAVE", "F9: LOAD"], near([3.2, 0.0, -6.2]), 0.3);
    for (number, at) in (1..).zip([[-5.0, 0.0, -3.0], [-6.2, 0.0, -2.2], [-6.2, 0.6, -2.2], [-6.3, 0.0, -3.6]]) {
        let node = level.wooden_crate(&format!("Crate {number}"), near(at), 0.3 * f64::from(number));
        level.return_when_lost(node);
    }
    level.gem(near([-6.2, 2.2, -2.2]));
    level.gem(near([9.0, 0.0, 0.0]));
    add_plate(level);
    add_car(level);
}

fn add_plate(level: &mut Level) {
    let at = near([5.0, 0.0, -2.5]);
    let lamp = paint(&mut level.yard.gltf, "Plate", [0.9, 0.55, 0.02], 0.0, 0.4);
    let shapes = [(Shape::cylinder([1.5, 1.6], 0.08), level.yard.iron), (Shape::cylinder([1.3; 2], 0.12), lamp)];
    let plate = level.solid("Plate", "convex", &shapes, at);
    let sensor = level.trigger("Plate sensor", [2.3, 0.5, 2.3], at);

    let graph = level.yard.graph;
    let (load, is_open) = (graph.variable("plateLoad", 0), graph.variable("depotOpen", false));
    let swing = gate::add(level, "Depot gate", near([0.0, 0.0, 7.5]), 9.6, is_open);
    let yard = &mut level.yard;
    let color = graph.select(is_open.get(), [0.05, 0.65, 0.15, 1.0], [0.9, 0.55, 0.02, 1.0]);
    let is_loaded = || graph.math("gt", [load.get(), 0.into()]);
    let change = graph.sequence([
        is_open.set(is_loaded()),
        yard.set(&format!("/materials/{lamp}/pbrMetallicRoughness/baseColorFactor"), "float4", color),
        yard.sound(plate, "Click", 0.2, |time| 0.4 * note(620.0, 40.0, time)),
        swing,
    ]);
    let update = graph.node("flow/branch").input("condition", graph.math("eq", [is_loaded(), is_open.get()]));
    update.flow("false", change);
    for (way, amount) in [("Entered", 1), ("Exited", -1)] {
        yard.on_trigger(way, sensor).then(load.increase(amount)).then(update);
    }
}

fn add_car(level: &mut Level) {
    let car = car::add(&mut level.yard, near([0.0, 0.36, 1.5]), 0.0, car::Engine { max_speed: 14, wheel_force: 550 });
    level.node(car)["extras"] = json!({ "role": "vehicle" });
    let (graph, back) = (level.yard.graph, level.return_when_lost(car));
    graph.receive(graph.event("car/return", [])).then(back);

    // The engine's note and its loudness follow the speed.
    let yard = &mut level.yard;
    let hum = |time: f64| (1..7).map(|it| 0.2 * (TAU * 50.0 * f64::from(it) * time).sin() / f64::from(it)).sum();
    let source = yard.emitter(car, "Engine", 0.2, hum);
    let settings = &mut yard.gltf.json["extensions"]["KHR_audio_emitter"]["sources"][source];
    (settings["autoplay"], settings["loop"], settings["gain"]) = (true.into(), true.into(), 0.into());
    let velocity =
        graph.pointer("get", &format!("/nodes/{car}/extensions/OMI_physics_body/motion/linearVelocity"), "float3");
    let pace = graph.math("div", [graph.math("length", [velocity.into()]), 7.0.into()]);
    let set = |key: &str, value: Input| {
        yard.set(&format!("/extensions/KHR_audio_emitter/sources/{source}/{key}"), "float", value)
    };
    graph
        .node("event/onTick")
        .then(set("playbackRate", graph.math("add", [pace.clone(), 1.0.into()])))
        .then(set("gain", graph.math("saturate", [pace])));
}
