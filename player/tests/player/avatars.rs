//! `--expression` and `--retarget`.

use gltf_authoring::Humanoid;
use serde_json::json;

use crate::support::Folder;

const CHARACTER: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/../assets/character.glb");

#[test]
fn an_expression_shows_with_no_tick_and_an_unknown_one_lists_the_known() {
    let folder = Folder::new();
    folder.write("a.glb", std::fs::read(CHARACTER).unwrap());
    let report =
        folder.run("sim a.glb --ticks 0 --expression happy=0.5 --get /nodes/39/weights --json").expect_status(0).json();
    assert_eq!((&report["values"]["/nodes/39/weights"], &report["warnings"]), (&json!([0.5]), &json!([])));
    assert!(
        folder.run("sim a.glb --expression sulk=1").expect_status(2).stderr.contains(r#""smile", "blink", "happy""#)
    );
}

#[test]
fn our_characters_wave_plays_on_a_bare_skeleton_which_is_said_to_be_inferred() {
    let (folder, (rig, bones)) = (Folder::new(), Humanoid::default().build());
    folder.write("wave.glb", std::fs::read(CHARACTER).unwrap());
    folder.write("rig.glb", rig.to_glb());
    let pointer = format!("/nodes/{}/rotation", bones["leftUpperArm"]);
    let run = folder.run(&format!("sim rig.glb --retarget wave.glb --time 0.4 --get {pointer} --json"));
    run.expect_status(0);
    assert!(
        (run.json()["values"][&pointer][2].as_f64().unwrap() - (-1.25f64 / 2.0).sin()).abs() < 1e-6
            && run.stderr.contains("inferred")
    );
    assert!(
        folder
            .run("sim wave.glb --retarget rig.glb")
            .expect_status(2)
            .stderr
            .contains("there is no animation in rig.glb")
    );
}
