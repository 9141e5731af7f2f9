//! Public avatars.

use gltf_authoring::corpus;
use gltf_runtime::{Asset, Playback};

use super::*;

/// These come with no buffers. Some accessors list their numbers as `values`, and the rest are left as zeros.
fn export(name: &str) -> Option<(Played, Json)> {
    let mut json: Json = serde_json::from_slice(
        &std::fs::read(corpus(&format!("avatars/KHR_character-json-only/{name}.json"))?).unwrap(),
    )
    .unwrap();
    let mut bytes = vec![0; 4];
    let mut views = vec![json!({ "buffer": 0, "byteLength": 4 }); json["bufferViews"].as_array().map_or(0, Vec::len)];
    for accessor in json["accessors"].as_array_mut().into_iter().flatten() {
        let (start, is_float) = (bytes.len(), accessor["componentType"] == 5126);
        let values = accessor["values"].as_array().into_iter().flatten().filter(|_| is_float);
        bytes.extend(values.flat_map(|value| (value.as_f64().unwrap() as f32).to_le_bytes()));
        accessor.as_object_mut().unwrap().retain(|key, _| !["bufferView", "byteOffset", "sparse"].contains(&&**key));
        if bytes.len() > start {
            accessor["bufferView"] = views.len().into();
            views.push(json!({ "buffer": 0, "byteOffset": start, "byteLength": bytes.len() - start }));
        }
    }
    (json["bufferViews"], json["buffers"]) = (views.into(), json!([{ "uri": "data", "byteLength": bytes.len() }]));
    let asset = Loader::new().load(name, json.to_string(), &|_: &str| Ok(bytes.clone())).unwrap();
    assert_eq!(asset.warnings(), [], "{name}");
    Some((Played::of(&asset), json))
}

#[test]
fn the_khr_character_exports_read_as_their_json_says() {
    let names = ["Body", "Degraded", "ExprEdge", "Face", "FacePlus", "LookAt", "Partial", "PseudoVRM"]
        .map(|name| format!("SC-{name}"));
    for name in names.into_iter().chain(["Node", "Primitive", "ViewContext"].map(|name| format!("VH-{name}"))) {
        let Some((mut played, json)) = export(&name) else { return };
        let listed = json["extensions"]["KHR_character_expression"]["expressions"].as_array().into_iter().flatten();
        assert!(played.character().expressions().eq(listed.map(|it| it["expression"].as_str().unwrap())), "{name}");
        let rigs = json["extensions"]["KHR_character_skeleton_mapping"]["skeletalRigMappings"]
            .as_object()
            .into_iter()
            .flatten();
        for (bone, joint) in rigs.flat_map(|(_, rig)| rig.as_object().unwrap()) {
            assert_eq!(played.node(joint["name"].as_str().unwrap()), played.character().joint(bone).unwrap());
        }
        let count = |extension: &str| {
            json["nodes"].as_array().unwrap().iter().filter(|node| node["extensions"][extension].is_object()).count()
        };
        assert_eq!(played.character().camera_hints().count(), count("KHR_node_camera_hint"));
        assert_eq!(played.character().look_at_targets().count(), count("KHR_node_lookat_target"));
    }

    let Some((mut face, json)) = export("SC-Face") else { return };
    let name = |index: usize| {
        json["extensions"]["KHR_character_expression"]["expressions"][index]["expression"].as_str().unwrap()
    };
    // Smile is all of "happy" and half of "aa", and "happy" masks "aa" by its own weight.
    let shown = [7, 6].map(|index| face.express("Smile", 0.5).character().expression(name(index)).unwrap());
    assert_eq!(shown, [0.5, 0.25 * (1.0 - 0.5)]);
    let Some((mut edge, _)) = export("SC-ExprEdge") else { return };
    assert_eq!(edge.express("edgeA", 1.0).express("edgeB", 0.1).character().expression("edgeA"), Ok(0.0));
}

#[test]
fn every_avatar_runs_with_every_expression_and_stays_finite() {
    let Some(folder) = corpus("avatars") else { return };
    let files = std::fs::read_dir(folder).unwrap().flat_map(|model| std::fs::read_dir(model.unwrap().path()).unwrap());
    let mut count = 0;
    for path in files
        .map(|file| file.unwrap().path())
        .filter(|path| path.extension().is_some_and(|it| it == "vrm" || it == "gltf" || it == "vrma"))
    {
        let asset = Asset::open(&path).unwrap();
        assert_eq!(asset.warnings(), [], "{path:?}");
        let mut played = Played::of(&asset);
        if let Ok(mut character) = played.runtime.character(played.instance) {
            character
                .expressions()
                .map(String::from)
                .collect::<Vec<_>>()
                .iter()
                .for_each(|name| character.set_expression(name, 0.8).unwrap());
        }
        assert!(
            played
                .ticks(120)
                .runtime
                .world()
                .query::<&GlobalTransform>()
                .iter()
                .all(|global| global.affine().is_finite()),
            "{path:?}"
        );
        count += 1;
    }
    assert!(count > 30);
}

#[test]
fn the_full_characters_idle_facing_the_same_way_with_their_arms_at_their_sides() {
    let Some(folder) = corpus("avatars") else { return };
    let idle = Asset::open(folder.join("vrma-idle_loop/idle_loop.vrma")).unwrap();
    let mut source = Played::of(&idle);
    let leftward = source.tick(1.0).direction("rightUpperLeg", "leftUpperLeg");
    for path in [
        "vrm0-Godette/Godette_vrm_v4.vrm",
        "vrm0-cool_loops/cool_loops.vrm",
        "vrm0-cryptovoxels/cryptovoxels.vrm",
        "vrm1-debug_robot/debug_robot.vrm",
    ] {
        let mut played = Played::of(&Asset::open(folder.join(path)).unwrap());
        // A VRM's arms may lie a little off a T-pose, and they keep that.
        let slack = played.direction("leftUpperArm", "leftLowerArm").angle_between(DVec3::X) + 2f64.to_radians();
        played.character().play(&idle, 0, Playback::looping()).unwrap();
        assert!(
            played.tick(1.0).direction("rightUpperLeg", "leftUpperLeg").dot(leftward) > 0.99 && leftward.x > 0.9,
            "{path}"
        );
        for side in ["left", "right"] {
            let [from, to] = ["UpperArm", "LowerArm"].map(|bone| format!("{side}{bone}"));
            let arm = played.direction(&from, &to);
            assert!(arm.y < -0.9 && arm.angle_between(source.direction(&from, &to)) < slack, "{path}: {arm}");
        }
    }
}
