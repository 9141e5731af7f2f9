//! `convert` upgrades and mends, and loses nothing.

use gltf_runtime::tools::{Format, Pipeline, SourceFile};
use gltf_runtime::{Asset, Loader};
use serde_json::json;

use super::{json_of, models, run, source};
use crate::files::sample;
use crate::support::Played;

#[test]
fn old_files_become_valid_and_behave_as_before() {
    let Some(files) = models(&["interactivity/scenes", "older-physics", "omi", "audio", "legacy", "avatars"]) else {
        return;
    };
    let outcome = |asset: Asset| {
        let mut played = Played::of(&asset);
        (0..20usize).for_each(|node| {
            _ = played.runtime.find_node(played.instance, node).map(|it| played.ticks(1).runtime.select(it))
        });
        played.ticks(5).runtime.state_hash()
    };
    for path in files {
        let file = SourceFile::open(&path).unwrap();
        let bytes = file.convert(&Pipeline::default(), Format::Binary).unwrap().bytes;
        let lasting: Vec<_> = file
            .validate()
            .errors
            .into_iter()
            .filter(|it| !it.message.contains("mends"))
            .map(|it| it.pointer)
            .collect();
        let errors = SourceFile::from_bytes(&bytes[..]).validate().errors;
        assert!(errors.iter().all(|it| lasting.contains(&it.pointer)), "{path:?}: {errors:?}");
        assert_eq!(
            outcome(Loader::new().strict(true).load_bytes(bytes).unwrap()),
            outcome(Asset::open(&path).unwrap()),
            "{path:?}"
        );
    }
}

#[test]
fn what_the_player_passes_over_is_mended() {
    let mut gltf = sample();
    gltf.json["nodes"][1] = json!({ "rotation": [0, 0.66, 0, 0.88], "children": [2.0], "camera": null, "weights": [] });
    gltf.json["accessors"][0].as_object_mut().unwrap().retain(|key, _| key != "min");
    gltf.json["meshes"][0]["primitives"][0]["attributes"]["WEIGHTS_0"] =
        gltf.accessor(&[[0.2f32, 0.6, 0.0, 0.0]; 3]).into();
    gltf.json["images"][0]["mimeType"] = "image/jpeg".into();
    let converted = run(&source(&gltf), json!([]));
    assert_eq!(json_of(&converted)["nodes"][1]["children"].to_string(), "[2]");
    assert_eq!(converted.notes, []);
    assert_eq!(SourceFile::from_bytes(converted.bytes).validate().errors, []);
}

#[test]
fn an_error_that_cannot_be_mended_gets_a_note() {
    let mut gltf = sample();
    gltf.json["images"][0] = json!({ "uri": "maps\\gone.png" });
    let converted = run(&source(&gltf), json!([]));
    assert_eq!(json_of(&converted)["images"][0]["uri"], "maps/gone.png");
    assert!(converted.notes.iter().any(|it| it.to_string().starts_with("/images/0/uri: it is still an error")));
}

#[test]
fn unknown_extensions_and_extras_are_kept_and_so_are_buffers_that_they_name() {
    let mut gltf = sample();
    let (hidden, extras) = (gltf.view(b"mine"), json!({ "note": [null, {}, []] }));
    let own = json!({ "buffer": 0, "byteOffset": gltf.json["bufferViews"][hidden]["byteOffset"], "view": hidden });
    (gltf.json["extensions"]["ACME_blob"], gltf.json["nodes"][0]["extras"]) = (own.clone(), extras.clone());
    let pipeline = json!([{ "name": "prune" }, { "name": "meshopt" }]).to_string().parse().unwrap();
    let binary = source(&gltf).convert(&pipeline, Format::Binary).unwrap();
    assert!(binary.bytes.windows(gltf.buffer().len()).any(|it| it == gltf.buffer()));
    assert!(
        binary.notes.iter().any(|it| it.message.contains("stay in place, since /extensions/ACME_blob is not known"))
    );

    let json = json_of(&run(&SourceFile::from_bytes(binary.bytes), json!([])));
    assert_eq!((&json["extensions"]["ACME_blob"], &json["nodes"][0]["extras"]), (&own, &extras));
    assert_eq!(json["bufferViews"][hidden], gltf.json["bufferViews"][hidden]);
}

#[test]
fn a_pipeline_may_be_written_by_hand() {
    let text = "// Small files.\n[{ \"name\": \"quantize\", \"options\": { \"quantizePosition\": 12.0, }, },]";
    let by_hand = source(&sample()).convert(&text.parse().unwrap(), Format::Text).unwrap();
    let plain = run(&source(&sample()), json!([{ "name": "quantize", "options": { "quantizePosition": 12 } }]));
    assert_eq!(by_hand, plain);
}

#[test]
fn an_unknown_step_or_option_is_an_error_that_lists_the_known_ones() {
    for (pipeline, parts) in [
        (json!([{ "name": "weld" }]), ["\"weld\"", "`dequantize`"]),
        (json!([{ "name": "prune" }, { "name": "draco", "options": { "speed": 1 } }]), ["step 2", "`encodeSpeed`"]),
        (json!([{ "name": "quantize", "options": { "quantizeNormal": 17 } }]), ["17", "from 8 to 16"]),
    ] {
        let error = pipeline.to_string().parse::<Pipeline>().unwrap_err().to_string();
        assert!(parts.iter().all(|part| error.contains(part)), "{error}");
    }
}

#[test]
fn what_wrote_to_a_joint_limit_of_both_kinds_writes_to_both_of_its_halves() {
    let pointer =
        |limit: usize, key: &str| format!("/extensions/OMI_physics_joint/physicsJoints/0/limits/{limit}/{key}");
    let mut gltf = gltf_authoring::Gltf::new();
    gltf.root(json!({}));
    let limit = json!({ "linearAxes": [0], "angularAxes": [1], "min": 0, "max": 0 });
    gltf.add("extensions/OMI_physics_joint/physicsJoints", json!({ "limits": [limit] }));
    let clip = gltf.animation("Damp");
    gltf.channel(clip, &pointer(0, "damping"), "STEP", &[0.0, 1.0], &[[7.0], [7.0]]);
    let graph = gltf_authoring::Graph::new();
    let widen =
        graph.pointer("set", &pointer(0, "max"), "float").input("value", graph.math("add", [1.0.into(), 2.0.into()]));
    let ease = graph.pointer("interpolate", &pointer(0, "min"), "float").eased(-2.0, 0.1);
    let play = graph.node("animation/start").input("animation", gltf_authoring::Input::reference("/animations/0"));
    let play = play.input("startTime", 0.0).input("endTime", 1.0).input("speed", 1.0);
    graph.node("event/onStart").then(widen).then(ease.flow("done", graph.log("eased"))).then(play);
    gltf.graph(&graph);

    let bytes = run(&source(&gltf), json!([])).bytes;
    assert_eq!(SourceFile::from_bytes(&bytes[..]).validate().errors, []);
    let mut played = Played::of(&Loader::new().strict(true).load_bytes(bytes).unwrap());
    assert_eq!(played.ticks(20).logs(), ["eased"]);
    for half in 0..2 {
        assert_eq!(["min", "max", "damping"].map(|key| played.get::<f64>(&pointer(half, key))), [-2.0, 3.0, 7.0]);
    }
}
