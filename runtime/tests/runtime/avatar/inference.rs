//! Rigs that map no humanoid, as the targets and the sources of a clip.

use gltf_runtime::{Error, Playback};

use super::rigs::*;
use super::*;

const EXACT: f64 = 1e-3;

#[track_caller]
fn assert_takes_and_gives_a_clip(rig: Rig) {
    rig.assert_plays(&lunge(), LUNGE, EXACT);
    Style::named(MIXAMO).build().assert_plays(&rig.with_clip("Lunge", [LUNGE; 2]).asset(), LUNGE, EXACT);
}

#[track_caller]
fn assert_mapped(rig: &Rig, bones: &str) {
    let mut played = Played::of(&rig.asset());
    for bone in bones.split(' ') {
        assert_eq!(Ok(played.node(rig.nodes[bone])), played.character().joint(bone), "{bone}");
    }
}

fn refusal(rig: &Rig) -> Error {
    Played::of(&rig.asset()).character().play(&lunge(), 0, Playback::once()).unwrap_err()
}

#[test]
fn rigify_has_its_hips_and_head_among_its_spine_bones_and_its_limbs_in_halves() {
    let rig = Style { bind_pose: A_POSE, ..Style::named(RIGIFY) }.build();
    assert_mapped(&rig, "hips spine chest upperChest neck head leftShoulder leftLowerArm rightLowerLeg rightToes");
    assert_takes_and_gives_a_clip(rig);
}

#[test]
fn a_whole_rigify_rig_moves_by_its_deform_bones_and_not_by_its_controls() {
    let mut rig = Style { parents: "*UpperLeg= *Shoulder= *UpperArm=", ..Style::named(RIGIFY) }.build();
    for (name, joint) in [("hips", "hips"), ("neck", "neck"), ("head", "head"), ("hand_ik.L", "leftHand")] {
        let translation = Pose::default().matrices()[joint].translation.to_array();
        rig.gltf.child(0, json!({ "name": name, "translation": translation }));
    }
    assert_mapped(&rig, "hips neck head leftHand");
    assert_takes_and_gives_a_clip(rig);
}

#[test]
fn prefixes_numbers_and_units_make_no_difference() {
    let patterns = ["mixamorig:{name}", "mixamorig9_{name}", "mixamorig{name}", "Hero|{name}_0{index}", "Tail_{name}"];
    for pattern in patterns {
        let rename = |name: &str, index: usize| pattern.replace("{name}", name).replace("{index}", &index.to_string());
        let rig = Style { is_fbx: true, ..Style::named(MIXAMO) }.build().renamed(rename);
        assert_mapped(&rig, "hips spine chest upperChest neck head leftHand rightMiddleProximal leftToes");
        assert_takes_and_gives_a_clip(rig);
    }
}

#[test]
fn twist_bones_may_lie_in_a_limb_or_beside_it() {
    for parents in ["", "*LowerArm=*UpperArm *Hand=*LowerArm *LowerLeg=*UpperLeg *Foot=*LowerLeg"] {
        let rig = Style { parents, bind_pose: A_POSE, ..Style::named(UNREAL) }.build();
        assert_mapped(&rig, "leftUpperArm leftLowerArm leftHand rightUpperLeg rightLowerLeg rightFoot");
        assert_takes_and_gives_a_clip(rig);
    }
}

#[test]
fn feet_and_legs_that_hang_from_the_root_stay_on_the_body() {
    for parents in ["*Foot=", "*Foot= *UpperLeg=", "*Hand= spine="] {
        assert_takes_and_gives_a_clip(Style { parents, is_fbx: true, ..Style::named(LOW_POLY) }.build());
    }
}

#[test]
fn a_hand_may_be_a_fist_or_a_palm_and_hands_and_feet_may_be_missing() {
    let changes = [("=Hand.", "=Fist."), ("=Hand.", "=Palm."), ("*Hand=Hand.{S}", ""), ("*Foot=Foot.{S}", "")];
    for (old, new) in changes {
        let names = LOW_POLY.replace(old, new);
        let rig = Style { bind_pose: A_POSE, ..Style::named(&names) }.build();
        // With no foot, the leg's length is an estimate.
        rig.assert_plays(&lunge(), LUNGE, if old.contains("Foot") { 0.02 } else { EXACT });
    }
}

#[test]
fn shape_alone_tells_a_rig_whose_names_say_nothing() {
    for bind_pose in [Pose::default(), A_POSE] {
        let rig = Style { bind_pose, ..Style::named(LOW_POLY) }.build().renamed(|_, index| format!("Bone.{index:03}"));
        assert_mapped(&rig, "hips head leftUpperArm leftHand rightLowerLeg rightFoot");
        assert_takes_and_gives_a_clip(rig);
    }
}

#[test]
fn a_cartoons_short_upper_arm_is_not_passed_over_for_its_shoulder() {
    let mut rig = Style { has_no_skin: true, ..Style::named(MIXAMO) }.build();
    for joint in ["leftLowerArm", "rightLowerArm"] {
        rig.gltf.json["nodes"][rig.nodes[joint]]["translation"] = json!([0, 0.08, 0]);
    }
    assert_mapped(&rig, "leftShoulder leftUpperArm leftLowerArm rightUpperArm");
}

#[test]
fn a_clavicle_at_the_middle_is_not_taken_for_a_nameless_neck() {
    let names = MIXAMO.replace("headTop=HeadTop_End", "");
    let mut rig = Style::named(&names).build().renamed(|_, index| format!("Bone.{index:03}"));
    rig.gltf.json["skins"][0].as_object_mut().unwrap().remove("inverseBindMatrices");
    for side in ["left", "right"] {
        rig.gltf.json["nodes"][rig.nodes[&format!("{side}Shoulder")]]["translation"] = json!([0, 0.12, 0]);
    }
    assert_mapped(&rig, "hips neck head leftLowerArm");
}

#[test]
fn the_characters_own_clip_does_not_bend_a_body_that_plays_another() {
    let names = format!("{LOW_POLY} *LowerArmTwist=Twist.{{S}}");
    let mut rig = Style { parents: "*Foot=", has_no_skin: true, ..Style::named(&names) }.build();
    // A node that holds all but the feet.
    let body = rig.gltf.add("nodes", json!({ "name": "Body", "children": [rig.nodes["hips"]] }));
    rig.gltf.json["nodes"][0]["children"][0] = body.into();
    let clip = rig.gltf.animation("Wriggle");
    for node in [body, rig.nodes["leftLowerArmTwist"]] {
        let keys = [turn(DQuat::from_rotation_x(0.5)); 2];
        rig.gltf.channel(clip, &format!("/nodes/{node}/rotation"), "LINEAR", &[0.0, 1.0], &keys);
    }
    let mut played = Played::of(&rig.asset());
    played.runtime.play(played.instance, clip, Playback::looping()).unwrap();
    played.character().play(&lunge(), 0, Playback::once()).unwrap();
    rig.assert_posed(played.ticks(2), LUNGE, EXACT);
}

#[test]
fn posed_nodes_rest_in_their_bind_pose() {
    for is_fbx in [false, true] {
        let rig = Style { node_pose: Some(SQUAT), bind_pose: A_POSE, is_fbx, ..Style::named(MIXAMO) }.build();
        // The soles' thickness is an estimate.
        rig.assert_plays(&lunge(), LUNGE, 0.05);
        Style::named(UNREAL).build().assert_plays(&rig.with_clip("Lunge", [LUNGE; 2]).asset(), LUNGE, 0.05);
    }
}

/// As Ready Player Me's animations do.
#[test]
fn a_clip_with_no_skin_may_rest_in_its_last_frame() {
    let style = Style { node_pose: Some(SQUAT), has_no_skin: true, ..Style::named(MIXAMO) };
    let source = style.build().with_clip("Sit", [LUNGE, SQUAT]).asset();
    for rig in [MIXAMO, RIGIFY].map(|names| Style { bind_pose: A_POSE, ..Style::named(names) }.build()) {
        let mut played = Played::of(&rig.asset());
        played.character().play(&source, 0, Playback::once()).unwrap();
        rig.assert_posed(&played, LUNGE, 0.05);
        rig.assert_posed(played.tick(1.0), SQUAT, 0.05);
    }
}

#[test]
fn a_recovered_source_neither_shrugs_sloping_shoulders_nor_doubles_the_curve_of_a_neck() {
    const SLOPING: Pose = Pose([0.0; 3], &[("leftShoulder", [0.0, 0.0, -0.25]), ("rightShoulder", [0.0, 0.0, 0.25])]);
    const CURVED: Pose = Pose([0.0; 3], &[("neck", [0.3, 0.0, 0.0]), ("head", [-0.3, 0.0, 0.0])]);
    let style = Style { node_pose: Some(SQUAT), has_no_skin: true, ..Style::named(MIXAMO) };
    let source = style.build().with_clip("Stand", [CURVED; 2]).asset();

    let mut played = Played::of(&Style { bind_pose: SLOPING, ..Style::named(MIXAMO) }.build().asset());
    played.character().play(&source, 0, Playback::once()).unwrap();
    assert_near([played.direction("leftShoulder", "leftUpperArm").y.asin()], [-0.25], 1e-3);

    let (mut gltf, bones) = Humanoid::default().vrm("VRMC_vrm");
    gltf.json["nodes"][bones["head"]]["translation"] =
        json!((DQuat::from_rotation_x(0.3) * DVec3::Y * 0.06).to_array());
    let mut played = Played::new(&gltf);
    played.character().play(&source, 0, Playback::once()).unwrap();
    assert_near([played.direction("neck", "head").z.asin()], [0.3], 1e-3);
}

#[test]
fn a_missing_bone_is_named() {
    let names = LOW_POLY.replace("*LowerArm=LowerArm.{S}", "");
    let error = refusal(&Style::named(&names).build());
    assert_eq!(error.to_string(), "the character lacks the humanoid bones leftLowerArm, rightLowerArm");
}

#[test]
fn a_rig_that_is_not_shaped_as_its_names_say_is_in_doubt() {
    const ON_ALL_FOURS: Pose = Pose(
        [0.0; 3],
        &[("spine", [1.5, 0.0, 0.0]), ("leftUpperArm", [0.0, -1.5, 0.0]), ("rightUpperArm", [0.0, 1.5, 0.0])],
    );
    let animal = Style { bind_pose: ON_ALL_FOURS, ..Style::named(LOW_POLY) }.build();
    let crossed = Style::named(LOW_POLY).build().renamed(|name, _| match name.split_once('.') {
        Some((part @ ("UpperLeg" | "LowerLeg" | "Foot"), side)) => {
            format!("{part}.{}", if side == "L" { "R" } else { "L" })
        }
        _ => name.into(),
    });
    for (rig, doubtful, words) in [(animal, "hips", "not upright"), (crossed, "UpperArm", "opposite sides")] {
        let error = refusal(&rig);
        assert!(matches!(&error, Error::DoubtfulBones { bones, .. } if bones[0].ends_with(doubtful)), "{error}");
        assert!(error.to_string().contains(words), "{error}");
    }
}
