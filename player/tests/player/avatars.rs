//! `--expression`, `--retarget` and `--bone-map`.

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

/// `avatar.glb`, whose left forearm is misnamed, and `clips.glb`, whose two clips turn the head by 0.2 and 0.6 rad.
fn avatar_and_clips() -> (Folder, String) {
    let (folder, (mut avatar, bones)) = (Folder::new(), Humanoid::default().build());
    let (mut clips, head) = (Humanoid::default().build().0, format!("/nodes/{}/rotation", bones["head"]));
    for (name, half_angle) in [("Glance", 0.1f32), ("Stare", 0.3)] {
        let clip = clips.animation(name);
        clips.channel(clip, &head, "STEP", &[0.0, 1.0], &[[0.0, half_angle.sin(), 0.0, half_angle.cos()]; 2]);
    }
    avatar.json["nodes"][bones["leftLowerArm"]]["name"] = "Sleeve".into();
    folder.write("avatar.glb", avatar.to_glb()).write("clips.glb", clips.to_glb());
    folder.write("map.json", r#"{ "leftLowerArm": "Sleeve" }"#);
    (folder, head)
}

#[test]
fn a_missing_bone_is_named_with_the_remedy_and_a_bone_map_supplies_it() {
    let (folder, head) = avatar_and_clips();
    let refusal = folder.run("sim avatar.glb --retarget clips.glb").expect_status(2).stderr.clone();
    assert!(refusal.contains("leftLowerArm") && refusal.contains("--bone-map"), "{refusal}");
    let shown = folder.run("inspect avatar.glb --only character --bone-map map.json").expect_status(0).stdout.clone();
    assert!(shown.lines().any(|line| line.contains("leftLowerArm") && line.contains("Sleeve")), "{shown}");

    for (flags, half_angle) in [("", 0.1f64), ("--animation Stare", 0.3), ("--animation 1", 0.3)] {
        let run =
            folder.run(&format!("sim avatar.glb --retarget clips.glb --bone-map map.json {flags} --get {head} --json"));
        assert!((run.expect_status(0).json()["values"][&head][1].as_f64().unwrap() - half_angle.sin()).abs() < 1e-6);
    }
    let unknown = folder.run("sim avatar.glb --retarget clips.glb --bone-map map.json --animation Run");
    assert!(unknown.expect_status(2).stderr.contains(r#""Glance", "Stare""#), "{}", unknown.stderr);
}

#[test]
fn a_scenario_takes_a_bone_map_and_the_name_of_a_clip() {
    let (folder, head) = avatar_and_clips();
    for map in [r#""map.json""#, r#"{ leftLowerArm = "Sleeve" }"#] {
        let steps = format!(
            r#"{{ retarget = "clips.glb", animation = "Stare", bone_map = {{ neck = false }} }},
            {{ expect = "{head}", equals = [0, 0.2955, 0, 0.9553], within = 0.001 }}"#
        );
        folder.write("a.scenario.toml", format!("scene = \"avatar.glb\"\nbone_map = {map}\nsteps = [{steps}]"));
        folder.run("test a.scenario.toml").expect_status(0);
    }
}
