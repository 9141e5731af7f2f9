//! Finding joints, and what hangs on them.

use gltf_runtime::avatar::Vocabulary::{Mixamo, Unity, Vrm};
use gltf_runtime::{Error, Transform};

use super::*;

#[test]
fn bone_names_translate_between_vocabularies() {
    let rows = [
        ["upperChest", "UpperChest", "Spine2"],
        ["rightLowerLeg", "RightLowerLeg", "RightLeg"],
        ["leftThumbMetacarpal", "LeftThumbProximal", "LeftHandThumb1"],
        ["leftThumbProximal", "LeftThumbIntermediate", "LeftHandThumb2"],
        ["rightLittleDistal", "RightLittleDistal", "RightHandPinky3"],
    ];
    for row in rows {
        for (from, name) in [Vrm, Unity, Mixamo].into_iter().zip(row) {
            assert_eq!([Vrm, Unity, Mixamo].map(|to| from.translate(name, to).unwrap()), row);
        }
    }
    assert_eq!(
        (Unity.translate("Left Index Proximal", Vrm), Vrm.translate("tail", Unity)),
        (Some("leftIndexProximal"), None)
    );
}

#[test]
fn a_mapping_may_hold_indices_or_names_either_way_round_and_a_missing_node_is_a_warning() {
    let (mut gltf, bones) = Humanoid::default().character();
    let rigs = json!({
        "indices": { "cranium": bones["head"], "tail": 999 },
        "objects": { "LeftHand": { "node": bones["leftHand"] } },
        "names": { "paw": "leftFoot", "horn": "nothing" },
        "backwards": { "rightFoot": "hoof" },
    });
    gltf.json["extensions"]["KHR_character_skeleton_mapping"]["skeletalRigMappings"] = rigs;
    assert_eq!(warnings(&gltf).iter().filter(|warning| warning.contains("names a node that is not there")).count(), 2);
    let mut played = Played::new(&gltf);
    for (joint, bone) in
        [("cranium", "head"), ("mixamorig:LeftHand", "leftHand"), ("paw", "leftFoot"), ("hoof", "rightFoot")]
    {
        assert_eq!(played.node(bones[bone]), played.character().joint(joint).unwrap());
    }
    assert!(played.character().joint("tail").unwrap_err().to_string().contains(r#""cranium""#));
}

#[test]
fn bones_are_inferred_from_common_names_and_the_file_is_told() {
    let names = [
        ("hips", ["mixamorig:Hips", "pelvis", "J_Bip_C_Hips", "Bip01 Pelvis"]),
        ("chest", ["mixamorig:Spine1", "spine_02", "J_Bip_C_Chest", "Bip01 Spine1"]),
        ("leftUpperArm", ["mixamorig:LeftArm", "upperarm_l", "J_Bip_L_UpperArm", "upper_arm.L"]),
        ("rightLowerLeg", ["mixamorig:RightLeg", "calf_r", "J_Bip_R_LowerLeg", "DEF-shin.R"]),
    ];
    for style in 0..4 {
        let (mut gltf, bones) = Humanoid::default().build();
        names.iter().for_each(|(bone, names)| gltf.json["nodes"][bones[*bone]]["name"] = names[style].into());
        gltf.json["extensions"]["KHR_character"] = json!({ "rootNode": 0 });
        assert!(warnings(&gltf)[0].contains("inferred"));
        let mut played = Played::new(&gltf);
        assert!(played.character().is_skeleton_inferred());
        names
            .iter()
            .for_each(|(bone, _)| assert_eq!(played.node(bones[*bone]), played.character().joint(bone).unwrap()));
    }
    let mut ship = Gltf::new();
    ship.root(json!({ "name": "Ship" }));
    let mut played = Played::new(&ship);
    assert_eq!(played.runtime.character(played.instance).err(), Some(Error::NoCharacter));
}

#[test]
fn an_attached_instance_follows_its_joint_or_virtual_transform_until_it_is_let_go() {
    let (mut gltf, bones) = Humanoid::default().character();
    let level = json!({ "name": "level", "parent": bones["leftHand"], "translation": [0, 0, 1], "respectParentRotation": false });
    gltf.add("extensions/KHR_virtual_transform/virtualTransforms", level);
    let mut played = Played::new(&gltf);
    let [sword, lamp] = [(); 2].map(|()| played.runtime.spawn(&load(&gltf)).unwrap());
    played.character().attach(sword, "leftHand", Transform::from_translation([0.0, 0.0, 1.0])).unwrap();
    played.character().attach(lamp, "level", Transform::IDENTITY).unwrap();
    let at = |played: &Played, id| {
        played
            .runtime
            .world()
            .get::<&GlobalTransform>(played.runtime.find_node(id, 0).unwrap())
            .unwrap()
            .affine()
            .translation
    };
    assert_near(at(&played, sword), [0.67, 1.21, 1.0], 1e-9);

    played.runtime.set(played.instance, "/nodes/0/rotation", [0.0, 1.0, 0.0, 0.0]).unwrap();
    assert_near(at(played.ticks(1), sword), [-0.67, 1.21, -1.0], 1e-9);
    assert_near(at(&played, lamp), [-0.67, 1.21, 1.0], 1e-9);
    assert_eq!(
        played.runtime.character(sword).unwrap().attach(played.instance, "head", Transform::IDENTITY),
        Err(Error::CircularAttachment)
    );

    played.character().detach(sword);
    played.runtime.set(played.instance, "/nodes/0/translation", [9.0, 0.0, 0.0]).unwrap();
    assert_near(at(played.ticks(1), sword), [-0.67, 1.21, -1.0], 1e-9);
}

#[test]
fn camera_hints_and_credits_are_read() {
    let (mut gltf, bones) = Humanoid::default().character();
    gltf.child(0, json!({ "translation": [2, 1.33, 0], "extensions": { "KHR_node_camera_hint": { "role": "portrait", "targetNode": bones["head"] } } }));
    gltf.add(
        "extensions/KHR_xmp_json_ld/packets",
        json!({ "dc:title": "Doll", "dc:creator": { "@list": ["A studio"] }, "dc:license": "CC0" }),
    );
    gltf.json["asset"]["extensions"] = json!({ "KHR_xmp_json_ld": { "packet": 0 } });
    let (mut old, _) = old_vrm();
    old.json["extensions"]["VRM"]["meta"] = json!({ "title": "Doll", "author": "A studio", "licenseName": "CC0" });
    for gltf in [&gltf, &old] {
        let metadata = Played::new(gltf).character().metadata().clone();
        assert_eq!(
            (metadata.name.unwrap(), metadata.authors.concat(), metadata.license.unwrap()),
            ("Doll".into(), "A studio".into(), "CC0".into())
        );
    }
    let mut played = Played::new(&gltf);
    let (_, view) =
        played.character().camera_hints().find(|(role, _)| *role == "portrait").map(|(_, view)| ((), view)).unwrap();
    assert_near(view.rotation * DVec3::NEG_Z, [-1.0, 0.0, 0.0], 1e-9);
}
