//! One humanoid's clip on another.

use std::f64::consts::FRAC_PI_2;

use gltf_runtime::{Asset, Playback};

use super::*;

const LIMBS: [[&str; 2]; 4] =
    [["UpperArm", "LowerArm"], ["LowerArm", "Hand"], ["UpperLeg", "LowerLeg"], ["LowerLeg", "Foot"]];

/// A second of bending and stepping forward, on a plain skeleton.
fn bow((mut gltf, bones): (Gltf, Bones)) -> Gltf {
    let clip = gltf.animation("Bow");
    let turns = [
        ("hips", [0.0, 0.4, 0.0]),
        ("spine", [0.3, 0.0, 0.0]),
        ("chest", [0.3, 0.0, 0.1]),
        ("leftShoulder", [0.0, 0.2, 0.2]),
        ("leftUpperArm", [0.5, 0.0, -1.0]),
        ("leftLowerArm", [0.0, -1.2, 0.0]),
        ("rightUpperArm", [0.0, 1.0, 0.3]),
        ("rightUpperLeg", [-0.9, 0.0, 0.0]),
        ("rightLowerLeg", [1.3, 0.0, 0.0]),
    ];
    for (bone, axis) in turns {
        let keys = [DQuat::IDENTITY, DQuat::from_scaled_axis(axis.into())].map(turn);
        gltf.channel(clip, &format!("/nodes/{}/rotation", bones[bone]), "LINEAR", &[0.0, 1.0], &keys);
    }
    gltf.channel(
        clip,
        &format!("/nodes/{}/translation", bones["hips"]),
        "LINEAR",
        &[0.0, 1.0],
        &[[0.0, 0.8, 0.0], [0.0, 0.7, 1.0]],
    );
    gltf
}

fn vrma() -> Gltf {
    bow(Humanoid::default().vrm("VRMC_vrm_animation"))
}

fn playing(gltf: &Gltf, clip: &Asset) -> Played {
    let mut played = Played::of(&load_with(&Loader::new(), gltf).unwrap());
    played.character().play(clip, 0, Playback::once()).unwrap();
    played
}

#[track_caller]
fn assert_same_limbs(played: &mut Played, source: &mut Played, heading: f64) {
    for (side, [from, to]) in ["left", "right"].into_iter().flat_map(|side| LIMBS.map(|limb| (side, limb))) {
        let [from, to] = [from, to].map(|bone| format!("{side}{bone}"));
        let gap =
            played.direction(&from, &to).angle_between(DQuat::from_rotation_y(heading) * source.direction(&from, &to));
        assert!(gap.to_degrees() < 0.01, "{from} is off by {}°", gap.to_degrees());
    }
}

#[test]
fn one_clip_gives_the_same_limbs_on_any_rig_and_the_hips_travel_by_its_size() {
    let plain = Humanoid::default();
    let odd = Humanoid { droop: 0.8, growth: 1.0, has_odd_axes: true, ..plain };
    let rigs = [
        (odd.character().0, 0.0, 2.0),
        (Humanoid { is_minimal: true, growth: -0.5, ..odd }.vrm("VRMC_vrm").0, 0.0, 0.5),
        (Humanoid { heading: FRAC_PI_2, ..odd }.build().0, FRAC_PI_2, 2.0),
        // A VRM 1.0 animation on a VRM 0.x model.
        (old_vrm().0, 0.0, 1.0),
    ];
    for (rig, heading, size) in rigs {
        let (mut source, mut played) = (Played::new(&vrma()), playing(&rig, &load(&vrma())));
        for _ in 0..3 {
            assert_same_limbs(played.tick(0.3), source.tick(0.3), heading);
            let hips = DQuat::from_rotation_y(heading) * source.joint("hips").translation * size;
            assert_near(played.joint("hips").translation, hips.to_array(), 1e-6);
        }
    }
}

#[test]
fn the_source_may_be_any_humanoid_in_any_rest_pose() {
    let rig = Humanoid { droop: 0.7, has_odd_axes: true, ..Humanoid::default() };
    for source in [bow(rig.character()), bow(rig.build())] {
        let mut played = playing(&Humanoid::default().character().0, &load(&source));
        assert_same_limbs(played.tick(0.6), Played::new(&source).tick(0.6), 0.0);
    }
}

#[test]
fn a_reference_pose_says_how_the_bones_stand_when_the_nodes_do_not() {
    let (mut slouched, bones) = Humanoid::default().character();
    slouched.json["nodes"][bones["head"]]["rotation"] = json!(turn(DQuat::from_rotation_x(0.9)));
    let pose = slouched.animation("T");
    slouched.channel(pose, &format!("/nodes/{}/rotation", bones["head"]), "STEP", &[0.0], &[turn(DQuat::IDENTITY)]);
    slouched.json["animations"][pose]["extensions"] = json!({ "KHR_character_reference_pose": {} });
    assert!(Played::new(&slouched).ticks(2).joint("head").matrix3.y_axis.y < 0.7, "the pose does not play by itself");
    assert_near(playing(&slouched, &load(&vrma())).joint("head").matrix3.y_axis, [0.0, 1.0, 0.0], 1e-9);
}

#[test]
fn a_motion_fades_in_and_out_over_the_characters_own_pose() {
    let mut played = Played::new(&Humanoid::default().character().0);
    played.character().play(&load(&vrma()), "Bow", Playback::once().fade_in(4.0)).unwrap();
    assert_near(played.tick(1.0).joint("hips").translation, [0.0, 0.775, 0.25], 1e-6);
    assert_near(played.tick(9.0).joint("hips").translation, [0.0, 0.7, 1.0], 1e-6);
    played.character().stop(1.0);
    assert_near(played.tick(0.5).joint("hips").translation, [0.0, 0.75, 0.5], 1e-6);
    assert_eq!(played.tick(0.5).joint("hips").translation, DVec3::new(0.0, 0.8, 0.0));
}

#[test]
fn a_vrmas_expression_and_gaze_tracks_play_too() {
    let mut source = vrma();
    let [happy, gaze] = [(); 2].map(|()| source.root(json!({})));
    source.channel(0, &format!("/nodes/{happy}/translation"), "LINEAR", &[0.0, 1.0], &[[0.0; 3], [1.0, 0.0, 0.0]]);
    source.channel(
        0,
        &format!("/nodes/{gaze}/rotation"),
        "STEP",
        &[0.0],
        &[turn(DQuat::from_rotation_y(-FRAC_PI_2 / 2.0))],
    );
    source.json["extensions"]["VRMC_vrm_animation"]["expressions"] =
        json!({ "preset": { "happy": { "node": happy } } });
    source.json["extensions"]["VRMC_vrm_animation"]["lookAt"] = json!({ "node": gaze });
    let (mut gltf, _) = Humanoid::default().vrm("VRMC_vrm");
    gltf.json["extensions"]["VRMC_vrm"]["expressions"] = json!({ "preset": { "happy": {}, "lookRight": {} } });
    gltf.json["extensions"]["VRMC_vrm"]["lookAt"] = json!({ "type": "expression" });
    let mut played = playing(&gltf, &load(&source));
    played.tick(0.25);
    assert_near(["happy", "lookRight"].map(|name| played.character().expression(name).unwrap()), [0.25, 0.5], 1e-6);
}

#[test]
fn a_vrma_may_hold_only_expressions() {
    let mut source = Gltf::new();
    let (happy, clip) = (source.root(json!({})), source.animation("Smile"));
    source.channel(clip, &format!("/nodes/{happy}/translation"), "STEP", &[0.0], &[[0.75, 0.0, 0.0]]);
    source.json["extensions"]["VRMC_vrm_animation"] =
        json!({ "specVersion": "1.0", "expressions": { "preset": { "happy": { "node": happy } } } });
    let (mut gltf, _) = Humanoid::default().vrm("VRMC_vrm");
    gltf.json["extensions"]["VRMC_vrm"]["expressions"] = json!({ "preset": { "happy": {} } });
    assert_eq!(playing(&gltf, &load(&source)).character().expression("happy"), Ok(0.75));
}

#[test]
fn between_vrms_rotations_carry_over_unchanged_though_the_limbs_are_not_straight() {
    let (mut gltf, bones) = Humanoid { droop: 0.15, ..Humanoid::default() }.vrm("VRMC_vrm");
    gltf.json["nodes"][bones["leftLowerLeg"]]["translation"][2] = 0.05.into();
    let (mut played, mut source) = (playing(&gltf, &load(&vrma())), Played::new(&vrma()));
    played.tick(0.5);
    source.tick(0.5);
    for pointer in bones.values().map(|node| format!("/nodes/{node}/rotation")) {
        assert_near(played.get::<DQuat>(&pointer), source.get::<DQuat>(&pointer).to_array(), 1e-6);
    }
}

#[test]
fn missing_bones_are_named_on_either_side() {
    let (mut lame, _) = Humanoid::default().character();
    let mapping = lame.json["extensions"]["KHR_character_skeleton_mapping"]["skeletalRigMappings"]["vrmHumanoid"]
        .as_object_mut()
        .unwrap();
    mapping.retain(|bone, _| !bone.ends_with("Foot"));
    lame.animation("Limp");
    lame.channel(0, "/nodes/0/scale", "STEP", &[0.0], &[[1.0; 3]]);
    for (character, source, subject) in [(&lame, &vrma(), "the character"), (&vrma(), &lame, "test.glb")] {
        let error = Played::new(character).character().play(&load(source), 0, Playback::once()).unwrap_err();
        assert_eq!(error.to_string(), format!("{subject} lacks the humanoid bones leftFoot, rightFoot"));
    }
}
