//! A fault in a character costs the smallest part that holds it, and `convert` writes what is left.

use super::*;

/// With one fault each in an expression, a mask, a mapping, a virtual transform, a camera hint, a constraint, a
/// collider and a spring joint. Sound parts come after them, so that their indices move.
fn faulty() -> Gltf {
    let (mut gltf, bones) = Humanoid::default().character();
    let (face, clip) = (add_face(&mut gltf), gltf.animation("smile"));
    gltf.channel(clip, &format!("/nodes/{face}/weights/0"), "LINEAR", &[0.0, 1.0], &[[0.0], [1.0]]);
    let masks = json!({ "masks": [{ "target": "nothing" }, { "target": 1, "amount": 0.5 }] });
    let extensions = &mut gltf.json["extensions"];
    extensions["KHR_character_expression"] = json!({ "expressions": [
        { "expression": "broken", "animation": 9 },
        { "expression": "smile", "animation": clip },
        { "expression": "calm", "animation": clip, "extensions": { "KHR_character_expression_mask": masks } },
    ] });
    extensions["KHR_character_expression_mapping"] =
        json!({ "expressionSetMappings": { "set": { "joy": [{ "source": 7 }, { "source": 1 }] } } });
    extensions["KHR_virtual_transform"] =
        json!({ "virtualTransforms": [{ "name": "lost", "parent": 99 }, { "name": "hat", "parent": bones["head"] }] });
    let joints = [bones["leftUpperArm"], 99, bones["leftHand"]].map(|node| json!({ "node": node, "gravityPower": 1 }));
    extensions["VRMC_springBone"] = json!({
        "specVersion": "1.0",
        "colliders": [{ "node": 0, "shape": {} }, { "node": 0, "shape": { "sphere": { "radius": 0.1 } } }],
        "colliderGroups": [{ "colliders": [1] }],
        "springs": [{ "joints": joints, "colliderGroups": [0] }],
    });
    let constraint = json!({ "specVersion": "1.0", "constraint": { "rotation": { "source": 99 } } });
    gltf.json["nodes"][face]["extensions"] = json!({ "KHR_node_camera_hint": {}, "VRMC_node_constraint": constraint });
    gltf
}

#[track_caller]
fn assert_the_rest_works(asset: &gltf_runtime::Asset) {
    let mut played = Played::of(asset);
    assert_eq!(played.character().expressions().collect::<Vec<_>>(), ["smile", "calm"]);
    assert_eq!(played.express("joy", 1.0).express("calm", 1.0).character().expression("smile"), Ok(0.5));
    assert_eq!(played.joint("hat"), played.joint("head"));
    assert_near(played.ticks(600).direction("leftUpperArm", "leftHand"), [0.707, -0.707, 0.0], 0.01);
}

#[test]
fn each_fault_is_one_warning_and_the_rest_works() {
    let gltf = faulty();
    assert_eq!(warnings(&gltf).len(), 8, "{:#?}", warnings(&gltf));
    assert!(load_with(&Loader::new().strict(true), &gltf).is_err());
    assert_the_rest_works(&load_with(&Loader::new(), &gltf).unwrap());
}

#[cfg(feature = "tools")]
#[test]
fn convert_writes_a_valid_file_that_plays_the_same() {
    use gltf_runtime::tools::{Format, Pipeline, SourceFile};

    let mut gltf = faulty();
    // Its image is no picture.
    gltf.json["materials"][0] = json!({});
    for list in ["textures", "images"] {
        gltf.json.as_object_mut().unwrap().remove(list);
    }
    let converted = SourceFile::from_bytes(gltf.to_glb()).convert(&Pipeline::default(), Format::Binary).unwrap();
    assert_eq!(SourceFile::from_bytes(&converted.bytes[..]).validate().errors, []);
    assert_the_rest_works(&Loader::new().strict(true).load_bytes(converted.bytes).unwrap());
}
