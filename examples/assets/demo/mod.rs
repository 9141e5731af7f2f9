//! `demo.glb`: a yard on an island, where looks, logic, physics, sound and a character meet.
//!
//! Each file here adds one thing to do, with its nodes and its part of the graph. +Z is toward the first camera.

mod cottage;
mod crates;
mod goal;
mod greeter;
mod island;
mod lighting;

use gltf_authoring::{Gltf, Graph};
use serde_json::json;

use crate::parts::{add_camera, heading};
use crate::yard::Yard;
use crate::{car, robot};

pub fn scene() -> Gltf {
    let ((gltf, robot), graph) = (robot::build(), Graph::new());
    let mut yard = Yard::new(gltf, &graph);
    greeter::add(&mut yard, &robot);
    cottage::add(&mut yard);
    lighting::add(&mut yard);
    crates::add(&mut yard);
    goal::add(&mut yard);
    car::add(&mut yard, [-3.3, 0.36, 4.0], 1.15, car::Engine { max_speed: 7, wheel_force: 350 });
    island::add(&mut yard);

    let mut gltf = yard.gltf;
    add_camera(&mut gltf, "Overview", 0.62, [2.6, 3.9, 12.4], [-0.35, 1.05, -0.5]);
    add_camera(&mut gltf, "Doorstep", 0.7, [0.6, 1.6, 4.4], [-0.7, 1.2, -1.0]);
    add_camera(&mut gltf, "Aerial", 0.6, [14.0, 20.0, 32.0], [0.0, -1.0, 0.0]);
    let start = json!({ "OMI_spawn_point": { "title": "The gate" } });
    gltf.root(json!({ "name": "Start", "translation": [0.5, 0, 7], "rotation": heading(std::f64::consts::PI), "extensions": start }));
    gltf.json["scenes"][0]["name"] = "Yard".into();
    gltf.graph(&graph).clone()
}
