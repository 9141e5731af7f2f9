//! Expressions, gaze and blinking, in each format.

use gltf_runtime::Playback;
use gltf_runtime::avatar::LookTarget;
use gltf_runtime::glam::{DVec2, DVec4};

use super::*;

const COLOR: &str = "/materials/0/pbrMetallicRoughness/baseColorFactor";
const TRANSFORM: &str = "/materials/0/pbrMetallicRoughness/baseColorTexture/extensions/KHR_texture_transform";

fn weights(played: &Played, face: usize) -> [f64; 3] {
    [0, 1, 2].map(|target| played.get(&format!("/nodes/{face}/weights/{target}")))
}

/// With the expressions smile, grin and nod, and a clip that also moves the face and the head.
fn khr() -> (Gltf, Bones, usize) {
    let (mut gltf, bones) = Humanoid::default().character();
    let (face, head) = (add_face(&mut gltf), format!("/nodes/{}/rotation", bones["head"]));
    let [smile, grin, nod, talk] = ["smile", "grin", "nod", "Talk"].map(|name| gltf.animation(name));
    gltf.channel(smile, "/nodes/1/scale", "LINEAR", &[0.0], &[[9.0; 3]]);
    gltf.channel(
        smile,
        &format!("/nodes/{face}/weights"),
        "LINEAR",
        &[2.0, 3.0, 6.0],
        &[0.0, 0.0, 0.0, 0.5, 0.0, 0.0, 0.875, 0.0, 0.0].map(|it| [it]),
    );
    gltf.channel(grin, &format!("/nodes/{face}/weights/0"), "STEP", &[0.0], &[[0.5]]);
    gltf.channel(grin, &format!("/nodes/{face}/weights/2"), "STEP", &[0.0], &[[0.75]]);
    gltf.channel(nod, &head, "LINEAR", &[0.0], &[turn(DQuat::from_rotation_x(0.8))]);
    gltf.channel(talk, &head, "LINEAR", &[0.0, 1.0], &[turn(DQuat::from_rotation_y(0.5)); 2]);
    gltf.channel(talk, &format!("/nodes/{face}/weights/0"), "LINEAR", &[0.0, 1.0], &[[0.125]; 2]);
    gltf.json["extensions"]["KHR_character_expression"] = json!({ "expressions": [
        { "expression": "smile", "animation": smile, "extensions": { "KHR_character_expression_morphtarget": { "channels": [1] } } },
        { "expression": "grin", "animation": grin },
        { "expression": "nod", "animation": nod, "extensions": { "KHR_character_expression_joint": { "channels": [0] } } },
    ] });
    (gltf, bones, face)
}

#[test]
fn a_weight_runs_through_the_listed_channels_keyframes_or_from_rest_to_their_only_one() {
    let (gltf, _, face) = khr();
    let mut played = Played::new(&gltf);
    assert_eq!(weights(played.ticks(3), face), [0.0, 0.0, 0.25], "an expression does not play by itself");
    assert_eq!(weights(played.express("smile", 0.5), face), [0.625, 0.0, 0.25]);
    assert_eq!(played.get::<DVec3>("/nodes/1/scale"), DVec3::ONE);
    assert_eq!(weights(played.express("grin", 0.5).ticks(5), face), [0.875, 0.0, 0.5]);
    assert_eq!(weights(played.express("smile", 0.0).express("grin", f64::NAN), face), [0.0, 0.0, 0.25]);
    let unknown = played.character().set_expression("frown", 1.0).unwrap_err().to_string();
    assert_eq!(unknown, r#"there is no expression "frown"; there are "smile", "grin", "nod""#);
}

#[test]
fn expressions_lie_on_top_of_a_clip_and_of_what_the_host_writes() {
    let (gltf, bones, face) = khr();
    let mut played = Played::new(&gltf);
    played.runtime.play(played.instance, "Talk", Playback::looping()).unwrap();
    assert_eq!(weights(played.express("grin", 1.0).express("nod", 0.5).ticks(9), face), [0.625, 0.0, 0.75]);
    let both = DQuat::from_rotation_y(0.5) * DQuat::from_rotation_x(0.4);
    assert_near(played.get::<DQuat>(&format!("/nodes/{}/rotation", bones["head"])), both.to_array(), 1e-6);
    played.character().set_morph_target("c", 0.0).unwrap();
    assert_eq!(weights(played.ticks(2), face), [0.625, 0.0, 0.5]);
    assert_eq!(weights(played.express("grin", 0.0), face), [0.125, 0.0, 0.0]);
}

#[test]
fn mappings_mix_and_masks_multiply() {
    let (mut gltf, ..) = khr();
    let masks = |mask: Json| json!({ "masks": [mask] });
    let listed = &mut gltf.json["extensions"]["KHR_character_expression"]["expressions"];
    listed[1]["extensions"]["KHR_character_expression_mask"] = masks(json!({ "target": "smile", "amount": 0.5 }));
    listed[2]["extensions"]["KHR_character_expression_mask"] =
        masks(json!({ "target": 0, "type": "block", "threshold": 0.3, "amount": 0.5 }));
    let sets = json!({ "one": { "Joy": [{ "source": "smile", "weight": 0.8 }, { "source": 1, "weight": 0.5 }] }, "two": { "Joy": [{ "source": "nod" }] } });
    gltf.json["extensions"]["KHR_character_expression_mapping"] = json!({ "expressionSetMappings": sets });
    let mut played = Played::new(&gltf);
    assert_eq!(played.character().mapped_expressions().collect::<Vec<_>>(), [("one", "Joy"), ("two", "Joy")]);
    for (nod, smile) in [(0.3, 0.6), (0.31, 0.3)] {
        played.express("Joy", 1.0).character().set_mapped_expression("two", "Joy", nod).unwrap();
        assert_near([played.character().expression("smile").unwrap()], [smile], 1e-12);
    }
}

#[test]
fn in_the_later_draft_a_named_expression_runs_from_time_zero_and_adds_its_change_since_then() {
    let (mut gltf, _) = Humanoid::default().character();
    let face = add_face(&mut gltf);
    let (clip, weight) = (gltf.animation("smile"), |target: usize| format!("/nodes/{face}/weights/{target}"));
    gltf.channel(clip, &weight(2), "LINEAR", &[1.0, 3.0], &[[0.5], [1.0]]);
    // It is not listed, so it only lengthens the expression.
    gltf.channel(clip, &weight(0), "LINEAR", &[0.0, 4.0], &[[0.0], [1.0]]);
    let listed = json!({ "KHR_character_expression_morphtarget": { "channels": [0] } });
    let mut suppressing = listed.clone();
    suppressing["KHR_character_expression_suppression"] = json!({ "suppressions": [
        { "target": 0, "amount": 0.5 }, { "target": 0, "type": "ACME_curve" },
    ] });
    gltf.json["extensions"]["KHR_character_expression"] = json!({ "expressions": [
        { "name": "smile", "animation": clip, "extensions": listed },
        { "name": "grin", "animation": clip, "extensions": suppressing },
    ] });
    let mut played = Played::new(&gltf);
    assert_eq!(played.character().expressions().collect::<Vec<_>>(), ["smile", "grin"]);
    assert_eq!(weights(played.express("smile", 0.25), face), [0.0, 0.0, 0.25]);
    assert_eq!(weights(played.express("smile", 0.5), face), [0.0, 0.0, 0.5]);
    assert_eq!(weights(played.express("smile", 1.0).express("grin", 1.0), face), [0.0, 0.0, 1.0]);
    assert_eq!(played.character().expression("smile"), Ok(0.5));
}

#[test]
fn an_index_is_replaced_at_a_weight_over_a_half_and_never_added_to() {
    const INDEX: &str = "/materials/0/pbrMetallicRoughness/baseColorTexture/index";
    let (mut gltf, _) = Humanoid::default().character();
    add_face(&mut gltf);
    for name in ["blush", "pale", "unused"] {
        let (texture, clip) = (gltf.texture(name.as_bytes(), "image/png"), gltf.animation(name));
        gltf.channel(clip, INDEX, "STEP", &[0.0], &[[texture as f32]]);
        gltf.json["animations"][clip]["samplers"][0]["output"] = gltf.scalars(&[texture as u16]).into();
        gltf.add("extensions/KHR_character_expression/expressions", json!({ "expression": name, "animation": clip }));
    }
    let mut played = Played::new(&gltf);
    for ([blush, pale], index) in [([0.5, 0.5], 0), ([0.6, 0.5], 1), ([1.0, 1.0], 2), ([0.0, 0.0], 0)] {
        assert_eq!(played.express("blush", blush).express("pale", pale).ticks(1).get::<i32>(INDEX), index);
    }
}

#[test]
fn a_texture_expression_in_the_older_spellings_works_with_a_warning() {
    let mut gltf = Gltf::new();
    gltf.root(json!({}));
    add_face(&mut gltf);
    gltf.json["materials"][0]["pbrMetallicRoughness"]["baseColorTexture"]["extensions"] =
        json!({ "KHR_texture_transform": {} });
    let wink = gltf.animation("wink");
    gltf.channel(wink, COLOR, "LINEAR", &[0.0], &[[0.0; 4]]);
    gltf.channel(wink, &format!("{TRANSFORM}/offset"), "STEP", &[0.0, 0.5, 1.0], &[[0.0, 0.0], [0.5, 0.0], [0.5, 0.5]]);
    let expression = json!({ "expression": "wink", "animation": wink, "extensions": { "KHR_avatar_expressions_texture": { "channels": [1] } } });
    gltf.json["extensions"] =
        json!({ "KHR_avatar": { "sceneIndex": 0 }, "KHR_avatar_expression": { "expressions": [expression] } });
    assert_eq!(warnings(&gltf).len(), 2);
    assert!(load_with(&Loader::new().strict(true), &gltf).is_err());
    let mut played = Played::of(&load_with(&Loader::new(), &gltf).unwrap());
    assert_eq!(played.express("wink", 0.7).get::<DVec2>(&format!("{TRANSFORM}/offset")), DVec2::new(0.5, 0.0));
    assert_eq!(played.get::<DVec4>(COLOR).w, 1.0);
}

fn vrm(presets: impl Fn(Json) -> Json) -> (Gltf, usize) {
    let (mut gltf, _) = Humanoid { has_odd_axes: true, ..Humanoid::default() }.vrm("VRMC_vrm");
    let face = add_face(&mut gltf);
    gltf.json["extensions"]["VRMC_vrm"]["expressions"]["preset"] =
        presets(json!([{ "node": face, "index": 2, "weight": 0.5 }]));
    (gltf, face)
}

#[test]
fn both_versions_of_vrm_bind_morphs_colours_and_textures_under_both_names() {
    let (new, face) = vrm(|morph| {
        let colors = json!([{ "material": 0, "type": "color", "targetValue": [1, 0, 1, 0] }, { "material": 0, "type": "rimColor", "targetValue": [1, 1, 1, 1] }]);
        let transforms = json!([{ "material": 0, "offset": [0.5, 0.25], "scale": [2, 0.5] }]);
        json!({ "happy": { "morphTargetBinds": morph, "materialColorBinds": colors, "textureTransformBinds": transforms } })
    });
    let (mut old, _) = old_vrm();
    add_face(&mut old);
    let values = [("_Color", [1.0, 0.0, 1.0, 0.0]), ("_MainTex_ST", [2.0, 0.5, 0.5, 0.25])];
    let values =
        values.map(|(name, value)| json!({ "materialName": "Skin", "propertyName": name, "targetValue": value }));
    let group = json!({ "name": "Glad", "presetName": "joy", "binds": [{ "mesh": 0, "index": 2, "weight": 50 }], "materialValues": values });
    old.json["extensions"]["VRM"]["blendShapeMaster"] = json!({ "blendShapeGroups": [group] });

    for (gltf, name) in [(&new, "happy"), (&new, "joy"), (&old, "happy"), (&old, "joy"), (&old, "Glad")] {
        let mut played = Played::new(gltf);
        assert_eq!(weights(played.express(name, 0.5).ticks(2), face), [0.0, 0.0, 0.25], "{name}");
        assert_near(played.get::<DVec4>(COLOR), [0.6, 0.2, 0.8, 0.5], 1e-9);
        assert_eq!(
            ["offset", "scale"].map(|part| played.get::<DVec2>(&format!("{TRANSFORM}/{part}"))),
            [DVec2::new(0.25, 0.125), DVec2::new(1.5, 0.75)]
        );
    }
}

#[test]
fn a_morph_target_that_a_vrm_binds_starts_from_zero_and_not_from_its_default() {
    let (gltf, face) = vrm(|morph| json!({ "happy": { "morphTargetBinds": morph } }));
    let mut played = Played::new(&gltf);
    assert_eq!([0.0, 0.5, 1.0].map(|it| weights(played.express("happy", it).ticks(1), face)[2]), [0.0, 0.25, 0.5]);
}

#[test]
fn a_vrm0_bind_may_move_a_texture_along_one_axis() {
    for (property, expected) in [("_MainTex_ST_S", [0.5, 0.0, 2.0, 1.0]), ("_MainTex_ST_T", [0.0, 0.375, 1.0, 0.5])] {
        let (mut gltf, _) = old_vrm();
        add_face(&mut gltf);
        let value = json!({ "materialName": "Skin", "propertyName": property, "targetValue": [2, 0.5, 0.5, 0.125] });
        gltf.add(
            "extensions/VRM/blendShapeMaster/blendShapeGroups",
            json!({ "name": "Slide", "materialValues": [value] }),
        );
        let mut played = Played::new(&gltf);
        played.express("Slide", 1.0);
        let [offset, scale] = ["offset", "scale"].map(|part| played.get::<DVec2>(&format!("{TRANSFORM}/{part}")));
        assert_eq!([offset.x, offset.y, scale.x, scale.y], expected);
    }
}

#[test]
fn an_override_of_the_gaze_holds_back_eyes_that_move_by_bones() {
    for (kind, degrees) in [("none", 5.0), ("blend", 3.0), ("block", 0.0)] {
        let (mut gltf, _) = vrm(|_| json!({ "happy": { "overrideLookAt": kind } }));
        gltf.json["extensions"]["VRMC_vrm"]["lookAt"] = json!({ "type": "bone" });
        let mut played = Played::new(&gltf);
        let (rest, point) = (played.joint("leftEye").matrix3, played.joint("head").translation + DVec3::X + DVec3::Z);
        played.express("happy", 0.4).character().look_at(Some(LookTarget::Point(point)));
        let ahead = played.joint("leftEye").matrix3 * rest.inverse() * DVec3::Z;
        assert_near([ahead.x.atan2(ahead.z).to_degrees()], [degrees], 1e-6);
    }
}

#[test]
fn overrides_add_up_and_a_binary_expression_overrides_by_its_thresholded_weight() {
    let (gltf, _) = vrm(|_| {
        json!({
            "happy": { "isBinary": true, "overrideBlink": "blend" },
            "sad": { "overrideBlink": "blend" },
            "angry": { "overrideBlink": "blend", "overrideMouth": "block" },
            "blink": { "overrideBlink": "block" },
            "blinkLeft": { "isBinary": true },
            "aa": {},
        })
    });
    let mut played = Played::new(&gltf);
    played.express("blink", 1.0).express("blinkLeft", 0.6).express("aa", 1.0);
    let cases =
        [([0.4, 0.0, 0.0], [1.0, 1.0, 1.0]), ([0.6, 0.0, 0.0], [0.0, 0.0, 1.0]), ([0.0, 0.25, 0.25], [0.5, 0.0, 0.0])];
    for ([happy, sad, angry], shown) in cases {
        let character = played.express("happy", happy).express("sad", sad).express("angry", angry).character();
        assert_eq!(["blink", "blinkLeft", "aa"].map(|name| character.expression(name).unwrap()), shown);
    }
}

#[test]
fn eyes_follow_a_target_by_their_bones_or_by_expressions() {
    let (mut gltf, _) = vrm(|_| json!({ "lookLeft": {}, "lookRight": {}, "lookUp": {} }));
    let range = |output: f64| json!({ "inputMaxValue": 90, "outputScale": output });
    let left_and_up = |played: &mut Played| {
        let point = played.joint("head").translation + DVec3::new(1.0, 2f64.sqrt(), 1.0);
        played.character().look_at(Some(LookTarget::Point(point)));
    };
    gltf.json["extensions"]["VRMC_vrm"]["lookAt"] = json!({ "type": "bone", "rangeMapHorizontalOuter": range(40.0), "rangeMapHorizontalInner": range(20.0), "rangeMapVerticalUp": range(10.0) });
    let mut played = Played::new(&gltf);
    let rest = ["leftEye", "rightEye"].map(|eye| played.joint(eye).matrix3);
    left_and_up(&mut played);
    for ((eye, yaw), rest) in [("leftEye", 20f64), ("rightEye", 10.0)].into_iter().zip(rest) {
        let expected = DQuat::from_rotation_y(yaw.to_radians()) * DQuat::from_rotation_x(-5f64.to_radians()) * DVec3::Z;
        assert_near(played.ticks(2).joint(eye).matrix3 * rest.inverse() * DVec3::Z, expected.to_array(), 1e-9);
    }

    gltf.json["extensions"]["VRMC_vrm"]["lookAt"] = json!({ "type": "expression", "rangeMapVerticalUp": range(0.5) });
    let mut played = Played::new(&gltf);
    left_and_up(&mut played);
    assert_near(
        ["lookLeft", "lookRight", "lookUp"].map(|name| played.character().expression(name).unwrap()),
        [0.5, 0.0, 0.25],
        1e-9,
    );
}

#[test]
fn an_old_vrm_looks_ahead_at_what_is_in_front_of_it() {
    let mut played = Played::new(&old_vrm().0);
    let (rest, point) = (played.joint("leftEye").matrix3, played.joint("head").translation + DVec3::new(1.0, 0.0, 1.0));
    played.character().look_at(Some(LookTarget::Point(point)));
    assert_near(
        played.joint("leftEye").matrix3 * rest.inverse() * DVec3::Z,
        [5f64.to_radians().sin(), 0.0, 5f64.to_radians().cos()],
        1e-9,
    );
}

#[test]
fn blinking_is_brief_and_repeatable_unless_the_file_forbids_it() {
    let blinks = |gltf: &Gltf| {
        let mut played = Played::new(gltf);
        played.character().set_blinking(true);
        (0..1800).map(|_| played.ticks(1).character().expression("blink").unwrap()).collect::<Vec<_>>()
    };
    let (mut gltf, ..) = khr();
    gltf.json["extensions"]["KHR_character_expression"]["expressions"][1]["expression"] = "blink".into();
    let seen = blinks(&gltf);
    let count = seen.windows(2).filter(|pair| pair[0] <= 0.7 && pair[1] > 0.7).count();
    assert!((5..=15).contains(&count) && seen.iter().sum::<f64>() < 100.0 && seen == blinks(&gltf), "{count}");
    gltf.json["extensions"]["KHR_character_expression"]["expressions"][1]["extensions"] =
        json!({ "KHR_character_expression_procedural": { "conflictResolution": "none" } });
    assert!(blinks(&gltf).iter().all(|weight| *weight == 0.0));
}
