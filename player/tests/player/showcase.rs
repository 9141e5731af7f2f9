//! Khronos's showcase scenes.

use std::path::Path;

use gltf_authoring::corpus;

use crate::support::{Folder, files_under};

#[test]
fn each_runs_the_same_twice() {
    let Some(scenes) = corpus("interactivity/scenes") else { return };
    let scenes = files_under(&scenes, &["glb"]);
    assert_eq!(scenes.len(), 9);
    for scene in scenes {
        let [first, second] =
            [(); 2].map(|()| Folder::new().run_on("sim --json --time 5", &[&scene]).expect_status(0).json());
        assert_eq!((&first["graph"], &first["stateHash"]), (&"running".into(), &second["stateHash"]), "{scene:?}");
    }
}

#[test]
fn each_draws_with_no_flags() {
    let Some((scenes, folder)) = corpus("interactivity/scenes").zip(Folder::with_gpu()) else { return };
    for scene in files_under(&scenes, &["glb"]) {
        folder.run_on("render --size 160x90 -o out.png", &[&scene]).expect_status(0);
        let picture = image::open(folder.path("out.png")).unwrap().into_luma8();
        assert!(picture.iter().any(|pixel| pixel.abs_diff(picture[(0, 0)][0]) > 20), "{scene:?} is blank");
    }
}

#[test]
fn scenarios_play_the_calculator_the_traffic_light_the_moles_and_the_balls() {
    let Some(scenes) = corpus("interactivity/scenes") else { return };
    for name in ["Calculator", "TrafficLight", "WhackAMole", "PhysicsMath"] {
        let scenario = Path::new(env!("CARGO_MANIFEST_DIR")).join(format!("tests/player/scenarios/{name}.toml"));
        Folder::new().run_on("sim --scenario", &[&scenario, &scenes.join(name).with_extension("glb")]).expect_status(0);
    }
}
