//! Pointer templates, and the pointers that KHR_interactivity adds.

use gltf_authoring::{Graph, Input, Shape};
use gltf_runtime::glam::DQuat;
use gltf_runtime::serde_json::json;
use gltf_runtime::{Limits, Loader, Projection, View};

use super::harness::*;
use crate::support::Played;

fn own(path: &str) -> String {
    format!("/extensions/KHR_interactivity/{path}")
}

#[test]
fn templates_take_ints_and_references_under_any_name() {
    let right = Input::reference("/nodes/2");
    for (template, id, argument) in [
        ("/nodes/2/translation", "unused", 0.into()),
        ("/nodes/[n]/translation", "n", 2.into()),
        ("/nodes/[value]/translation", "value", 2.into()),
        ("/nodes/[a~1b~01]/translation", "a/b~1", 2.into()),
        ("/nodes/{n}/translation", "n", right.clone()),
        ("/nodes/{~0 é}/translation", "~ é", right),
    ] {
        let graph = Graph::new();
        let get = graph.pointer("get", template, "float3").input(id, argument);
        assert_gives(&graph, get, [2.0, 0.0, 0.0]);
        assert_gives(&graph, get.output("isValid"), true);
    }
}

#[test]
fn parameters_are_matched_by_name_and_read_afresh() {
    let graph = Graph::new();
    let repeat = graph.repeat(3);
    let child = graph.pointer("get", "/nodes/{z}/children/[a]", "int").input("a", repeat.output("index"));
    child.input("z", Input::reference("/nodes/0"));
    on_start(
        &graph,
        [repeat.flow("loopBody", graph.log("{a}:{b}").input("a", child).input("b", child.output("isValid")))],
    );
    assert_eq!(first_tick(&graph), "1:true 2:true 0:false");
}

#[test]
fn a_pointer_that_does_not_resolve_gives_the_default_or_takes_err() {
    let cases = [
        ("/nodes/[n]/scale", "float3", (-1).into()),
        ("/nodes/[n]/scale", "float3", 5.into()),
        ("/nodes/{n}/scale", "float3", Input::default_of("ref")),
        ("/nodes/{n}/scale", "float3", Input::reference("/meshes/0")),
        ("/nodes/0/scale", "float4", 0.into()),
        ("/nodes/00/scale", "float3", 0.into()),
        ("/nodes/+0/scale", "float3", 0.into()),
        ("/nodes/0/scale/", "float3", 0.into()),
        ("/nodes/0/scale/0", "float", 0.into()),
        ("/nodes/0/weights", "float", 0.into()),
        ("/nodes/0/weights/0", "float", 0.into()),
        ("/nodes/{{}}/scale", "float3", 0.into()),
        ("/nodes/[[n]]/scale", "float3", 0.into()),
        ("/nodes/[n]/extras/{{n}}", "float", 0.into()),
        ("/unheardOf", "float2", 0.into()),
        ("", "float", 0.into()),
    ];
    for (template, signature, argument) in cases {
        let graph = Graph::new();
        let [get, set, tween] = ["get", "set", "interpolate"]
            .map(|verb| graph.pointer(verb, template, signature).input("n", argument.clone()));
        let writes = [set, tween].map(|node| outcomes(&graph, linear(node, Input::default_of(signature), 1.0)));
        on_start(&graph, [show(&graph, get.output("isValid")), writes[0], writes[1]]);
        assert_eq!(first_tick(&graph), "false err err", "{template}");
        assert!(floats(&graph, get, signature).iter().all(|number| number.is_nan()), "{template}");
    }
}

#[test]
fn read_only_properties_take_err() {
    let graph = Graph::new();
    let matrix = |op: &str| linear(graph.node(op), [0.0; 16], 1.0).config("type", graph.type_index("float4x4"));
    let nodes = [
        matrix("pointer/set").config("pointer", "/nodes/0/globalMatrix"),
        matrix("pointer/interpolate").config("pointer", "/nodes/0/matrix"),
        graph.pointer("set", "/nodes.length", "int").input("value", 1),
        graph.pointer("set", &own("activeCamera/position"), "float3").input("value", [0.0; 3]),
        graph.pointer("set", "/animations/0/extensions/KHR_interactivity/playhead", "float").input("value", 1.0),
    ];
    on_start(&graph, nodes.map(|node| outcomes(&graph, node)));
    assert_eq!(first_tick(&graph), ["err"; 5].join(" "));
}

#[test]
fn a_write_shows_at_once_in_a_descendants_global_matrix() {
    let graph = Graph::new();
    let global = graph.node("pointer/get").config("pointer", "/nodes/3/globalMatrix");
    let global = global.config("type", graph.type_index("float4x4"));
    let x = show(&graph, call(&graph, "math/extract4x4", inputs![global]).output("12"));
    let set = graph.pointer("set", "/nodes/0/translation", "float3").input("value", [10.0, 0.0, 0.0]);
    on_start(&graph, [x, outcomes(&graph, set), x]);
    assert_eq!(first_tick(&graph), "-2 out 8");
}

#[test]
fn authored_and_written_values_read_back_equal() {
    let properties = [
        ("/nodes/5/weights/0", "float", inputs![0.1, 0.7]),
        ("/nodes/5/translation", "float3", inputs![[0.1; 3], [0.7; 3]]),
        ("/nodes/5/rotation", "float4", inputs![[0.1, 0.7, 0.1, 0.7], [0.7, 0.1, 0.7, 0.1]]),
        ("/materials/0/pbrMetallicRoughness/metallicFactor", "float", inputs![0.1, 0.7]),
    ];
    for (pointer, signature, values) in properties {
        let graph = Graph::new();
        let equals = |at: usize| {
            show(&graph, graph.math("eq", inputs![graph.pointer("get", pointer, signature), values[at].clone()]))
        };
        on_start(&graph, [equals(0), graph.pointer("set", pointer, signature).input("value", values[1].clone())]);
        on_tick(&graph, [equals(1)]);

        let (mut gltf, quad) = (stage(&graph), Shape::quad(1.0, 1.0));
        let mesh = gltf.mesh(&quad, None);
        gltf.json["meshes"][mesh]["primitives"][0]["targets"] = json!([{ "POSITION": gltf.accessor(&quad.positions) }]);
        gltf.root(
            json!({ "mesh": mesh, "weights": [0.1], "translation": [0.1, 0.1, 0.1], "rotation": [0.1, 0.7, 0.1, 0.7] }),
        );
        assert_eq!(Played::new(&gltf).timeline(2, 1.0), ["true true", "true"], "{pointer}");
    }
}

#[test]
fn links_between_objects_read_as_ints_or_as_references() {
    for (pointer, index, reference) in [
        ("/nodes/2/mesh", 0, "/meshes/0"),
        ("/nodes/3/parent", 1, "/nodes/1"),
        ("/nodes/0/children/1", 2, "/nodes/2"),
        ("/meshes/0/primitives/0/material", 0, "/materials/0"),
        ("/scenes/0/nodes/1", 4, "/nodes/4"),
    ] {
        let graph = Graph::new();
        assert_gives(&graph, graph.pointer("get", pointer, "int"), index);
        assert_gives(&graph, graph.pointer("get", pointer, "ref"), Input::reference(reference));
    }
    let graph = Graph::new();
    assert_gives(&graph, graph.pointer("get", "/nodes/0/parent", "ref"), Input::default_of("ref"));
}

#[test]
fn an_extension_is_enabled_only_if_used_and_supported() {
    let graph = Graph::new();
    for name in ["KHR_interactivity", "ACME_hosted", "ACME_unknown", "KHR_lights_punctual"] {
        let get = graph.pointer("get", &own(&format!("asset/extensions/{name}/enabled")), "bool");
        on_start(&graph, [graph.log("{a}:{b}").input("a", get).input("b", get.output("isValid"))]);
    }
    let mut gltf = stage(&graph);
    gltf.json["extensionsUsed"] = json!(["ACME_hosted", "ACME_unknown"]);
    let log = play_with(&Loader::new().extension("ACME_hosted"), &gltf).step(0.0);
    assert_eq!(log, "true:true true:true false:false false:false");
}

#[test]
fn the_version_and_the_limits_are_told() {
    let graph = Graph::new();
    let paths = [
        "asset/majorVersion",
        "asset/minorVersion",
        "limits/maxActiveAnimations",
        "limits/maxActiveDelays",
        "limits/maxActivePropertyInterpolations",
        "limits/maxActiveVariableInterpolations",
    ];
    on_start(&graph, paths.map(|path| show(&graph, graph.pointer("get", &own(path), "int"))));
    let mut limits = Limits::default();
    (limits.active_delays, limits.active_interpolations) = (usize::MAX, 7);
    assert_eq!(play_with(&Loader::new().limits(limits), &stage(&graph)).step(0.0), "2 0 2147483647 2147483647 7 7");
}

#[test]
fn the_active_camera_is_nan_where_it_does_not_apply() {
    let graph = Graph::new();
    let read =
        |path: &str, signature| show(&graph, graph.pointer("get", &own(&format!("activeCamera/{path}")), signature));
    on_tick(&graph, [read("position", "float3"), read("rotation", "float4")]);
    on_tick(&graph, ["aspectRatio", "yfov", "znear", "zfar"].map(|name| read(&format!("perspective/{name}"), "float")));
    on_tick(&graph, ["xmag", "ymag", "znear", "zfar"].map(|name| read(&format!("orthographic/{name}"), "float")));
    let mut played = play(&graph);
    assert_eq!(played.step(1.0), format!("[NaN, NaN, NaN] [NaN, NaN, NaN, NaN]{}", " NaN".repeat(8)));

    let perspective = Projection::Perspective { yfov: 0.5, aspect_ratio: Some(2.0), znear: 0.25, zfar: None };
    let orthographic = Projection::Orthographic { xmag: 4.0, ymag: 3.0, znear: 1.0, zfar: 9.0 };
    for (lens, expected) in
        [(perspective, "2 0.5 0.25 Infinity NaN NaN NaN NaN"), (orthographic, "NaN NaN NaN NaN 4 3 1 9")]
    {
        played.runtime.set_camera(View::new([1.0, 2.0, 3.0], DQuat::from_array([0.5; 4]), lens));
        assert_eq!(played.step(1.0), format!("[1, 2, 3] [0.5, 0.5, 0.5, 0.5] {expected}"));
    }
}

#[test]
fn a_reference_to_any_object_of_the_asset_equals_only_itself() {
    let objects = [
        "/extensions/KHR_materials_variants/variants/0",
        "/extensions/KHR_materials_variants/variants/1",
        "/extensions/ACME_things/things/0",
        "/meshes/0/primitives/0",
        "/animations/0/channels/0",
        "",
    ];
    for (a, b) in objects.iter().flat_map(|a| objects.map(|b| (*a, b))) {
        let graph = Graph::new();
        on_start(&graph, [show(&graph, call(&graph, "ref/eq", inputs![Input::reference(a), Input::reference(b)]))]);
        let mut gltf = stage(&graph);
        gltf.json["extensions"]["KHR_materials_variants"] = json!({ "variants": [{ "name": "a" }, { "name": "b" }] });
        gltf.json["extensions"]["ACME_things"] = json!({ "things": [{}] });
        assert_eq!(play_with(&Loader::new(), &gltf).step(0.0), (a == b).to_string(), "{a} and {b}");
    }
}

#[cfg(feature = "audio")]
#[test]
fn a_reference_to_an_audio_emitter_fills_a_template() {
    for name in ["KHR_audio_emitter", "KHR_audio"] {
        let (graph, emitters) = (Graph::new(), format!("/extensions/{name}/emitters"));
        let gain = graph.pointer("get", &format!("{emitters}/{{e}}/gain"), "float");
        on_start(&graph, [show(&graph, gain.input("e", Input::reference(&format!("{emitters}/1"))))]);
        let mut gltf = stage(&graph);
        gltf.json["extensions"][name] =
            json!({ "emitters": [{ "type": "global", "gain": 0.25 }, { "type": "global", "gain": 0.5 }] });
        assert_eq!(play_with(&Loader::new(), &gltf).step(0.0), "0.5");
    }
}
