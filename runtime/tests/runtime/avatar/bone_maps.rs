//! Bone maps, from Rust and in scenarios, and the mapping that `inspect` shows.

use gltf_runtime::avatar::BoneMap;
use gltf_runtime::{Error, Playback};

use super::rigs::*;
use super::*;

/// Its forearms' names say that they are clothes.
fn misnamed() -> Rig {
    Style::named(&LOW_POLY.replace("=LowerArm.", "=Sleeve.")).build()
}

const FOREARMS: &str = r#"{ "leftLowerArm": "Sleeve.L", "RightForeArm": "Sleeve.R" }"#;

#[test]
fn a_map_of_the_missing_bones_is_enough_for_a_target_and_for_a_source() {
    let (rig, map) = (misnamed().with_clip("Lunge", [LUNGE; 2]), FOREARMS.parse().unwrap());
    let plain = Style::named(MIXAMO).build();
    let refusal = Played::of(&plain.asset()).character().play(&rig.asset(), 0, Playback::once());
    assert!(matches!(refusal, Err(Error::MissingBones { .. })));
    plain.assert_plays(&rig.asset().with_bone_map(&map).unwrap(), LUNGE, 1e-3);

    let mut played = Played::of(&misnamed().asset().with_bone_map(&map).unwrap());
    played.character().play(&lunge(), 0, Playback::once()).unwrap();
    rig.assert_posed(&played, LUNGE, 1e-3);
}

#[test]
fn a_map_wins_over_the_files_own_mapping_and_may_leave_a_bone_out() {
    let (gltf, bones) = Humanoid::default().vrm("VRMC_vrm");
    let map = json!({ "upperChest": bones["chest"], "leftEye": null }).to_string().parse().unwrap();
    let mut played = Played::of(&load(&gltf).with_bone_map(&map).unwrap());
    assert_eq!(Ok(played.node(bones["chest"])), played.character().joint("upperChest"));
    for bone in ["chest", "leftEye"] {
        assert!(played.character().joint(bone).is_err(), "{bone}");
    }
}

#[test]
fn a_wrong_map_says_what_is_wrong() {
    let rows = [
        ("[]", "an object from humanoid bones to nodes"),
        (r#"{ "tail": 1 }"#, r#""tail" is not a humanoid bone; there are hips, spine"#),
        (r#"{ "Sleeve.L": "leftLowerArm" }"#, "the bone comes first"),
        (r#"{ "hips": 1, "Hips": 2 }"#, "hips is given twice"),
        (r#"{ "hips": [1] }"#, "needs a node's name or index"),
        (r#"{ "hips": "Nowhere" }"#, r#"there is no node "Nowhere""#),
        (r#"{ "hips": 999 }"#, "there is no node 999"),
        (r#"{ "hips": 1, "head": "Hips" }"#, "gives hips and head the same node"),
    ];
    for (text, words) in rows {
        let error = text.parse::<BoneMap>().and_then(|map| misnamed().asset().with_bone_map(&map)).unwrap_err();
        assert!(matches!(error, Error::InvalidBoneMap(_)) && error.to_string().contains(words), "{text}: {error}");
    }
}

#[test]
fn any_map_plays_or_is_refused_and_leaves_finite_transforms() {
    let (rig, source) = (Style::named(RIGIFY).build(), lunge());
    let (asset, bones) = (rig.asset(), Vec::from_iter(Humanoid::default().build().1.into_keys()));
    let mut played_count = 0;
    for seed in 0..200 {
        let entry = |step: usize| (&bones[(seed * step) % bones.len()], (seed / step + step) % rig.nodes.len());
        let map = Json::from_iter([1, 3, 7].map(entry)).to_string().parse().unwrap();
        let Ok(mapped) = asset.with_bone_map(&map) else { continue };
        let mut played = Played::of(&mapped);
        played_count += usize::from(played.character().play(&source, 0, Playback::once()).is_ok());
        assert!(rig.nodes.values().all(|node| played.matrix(*node).is_finite()), "seed {seed}");
    }
    assert!(played_count > 10, "{played_count}");
}

#[cfg(feature = "tools")]
#[test]
fn inspect_shows_the_mapping_in_a_form_that_is_a_bone_map() {
    use gltf_runtime::tools::{Section, SourceFile};

    let file = SourceFile::from_bytes(misnamed().gltf.to_glb());
    let found = &file.inspect().unwrap().section(Section::Character)["humanoid"];
    assert_eq!((&found["mapping"], &found["restPose"]), (&json!("inferred"), &json!("nodes")));
    assert_eq!(
        (&found["bones"]["chest"], &found["missing"]),
        (&json!("Torso"), &json!(["leftLowerArm", "rightLowerArm"]))
    );

    let mapped =
        &file.inspect_with_bone_map(&FOREARMS.parse().unwrap()).unwrap().section(Section::Character)["humanoid"];
    assert_eq!((&mapped["mapping"], &mapped["restPose"]), (&json!("bone map"), &json!("bind pose")));
    assert_eq!((&mapped["bones"]["rightLowerArm"], &mapped["missing"]), (&json!("Sleeve.R"), &Json::Null));
    let again = file.inspect_with_bone_map(&mapped["bones"].to_string().parse().unwrap()).unwrap();
    assert_eq!(&again.section(Section::Character)["humanoid"], mapped);
}
