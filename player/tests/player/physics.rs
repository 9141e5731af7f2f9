//! Physics from the command line.

use std::path::Path;

use gltf_authoring::{Gltf, corpus};
use serde_json::json;

use crate::support::Folder;

/// A ball that drops through a trigger.
fn drop_test() -> Vec<u8> {
    let mut gltf = Gltf::new();
    gltf.add("extensions/OMI_physics_shape/shapes", json!({ "type": "sphere" }));
    let ball = json!({ "motion": { "type": "dynamic" }, "collider": { "shape": 0 } });
    gltf.root(json!({ "translation": [0, 5, 0], "extensions": { "OMI_physics_body": ball } }));
    gltf.root(json!({ "translation": [0, 3, 0], "extensions": { "OMI_physics_body": { "trigger": { "shape": 0 } } } }));
    gltf.to_glb()
}

#[test]
fn sim_adds_a_ground_only_when_asked_and_reports_triggers() {
    let folder = Folder::new();
    folder.write("drop.glb", drop_test());
    let run = |flags| {
        folder.run(&format!("sim drop.glb --json --time 3 --get /nodes/0/translation {flags}")).expect_status(0).json()
    };
    let height = |report: &serde_json::Value| report["values"]["/nodes/0/translation"][1].as_f64().unwrap();
    let (falling, landed) = (run(""), run("--ground --contacts"));
    assert!(height(&falling) < -30.0 && (height(&landed) - 0.5).abs() < 0.005);
    let crossing = |tick, kind| json!({ "tick": tick, "kind": kind, "trigger": 1, "node": 0 });
    assert_eq!(falling["events"], json!([crossing(28, "triggerEnter"), crossing(48, "triggerExit")]));
    assert_eq!(landed["events"][2]["kind"], "contactBegin");
}

#[test]
fn colliders_can_be_drawn() {
    let Some(folder) = Folder::with_gpu() else { return };
    folder.write("drop.glb", drop_test());
    folder.run("render drop.glb --colliders --size 64x64 --eye 0,4,6 --target 0,4,0 -o out.png").expect_status(0);
    let picture = image::open(folder.path("out.png")).unwrap().into_rgb8();
    let rows_of =
        |color: [u8; 3]| picture.enumerate_pixels().filter(move |(_, _, pixel)| pixel.0 == color).map(|(_, y, _)| y);
    assert!(rows_of([0, 255, 0]).max().unwrap() < 32 && rows_of([255, 255, 0]).min().unwrap() > 32);
}

#[test]
fn scenarios_drive_the_car_fly_the_spaceship_and_hover_the_hovercraft() {
    for (extension, name) in
        [("wheel", "simple_car"), ("thruster", "simple_spaceship"), ("hover_thruster", "hovercraft")]
    {
        let Some(scene) = corpus(&format!("omi/OMI_vehicle_{extension}/{name}.gltf")) else { return };
        let scenario = Path::new(env!("CARGO_MANIFEST_DIR")).join(format!("tests/player/scenarios/{name}.toml"));
        Folder::new().run_on("sim --scenario", &[&scenario, &scene]).expect_status(0);
    }
}
