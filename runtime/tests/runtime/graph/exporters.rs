//! The forms that UnityGLTF and the Khronos authoring tool write, where they are not the specification's.

use gltf_authoring::{Gltf, Graph, Input};
use gltf_runtime::glam::{DMat4, DQuat, DVec3};
use gltf_runtime::serde_json::{Value as Json, json};
use gltf_runtime::{Projection, View};

use super::harness::*;

/// The stage with this graph. Its types are in the authoring tool's order.
fn with_graph(mut graph: Json) -> Gltf {
    let signatures = ["bool", "int", "float", "float2", "float3", "float4", "float2x2", "float3x3", "float4x4", "ref"];
    graph["types"] = signatures.iter().map(|it| json!({ "name": it, "signature": it })).collect();
    edited(&Graph::new(), |json| *json = graph)
}

#[test]
fn unity_gets_a_clip_by_its_index_and_plays_it_to_its_max_time() {
    let graph = Graph::new();
    let clip = graph.pointer("get", "/animations/[index]", "ref").input("index", 0);
    let length = graph.pointer("get", "/animations/[index]/extensions/KHR_interactivity/maxTime", "float");
    let start = animate(&graph, 0.0, 0.0, 1.0).input("animation", clip).input("endTime", length.input("index", 0));
    on_start(&graph, [outcomes(&graph, start)]);
    let mut played = play(&graph);
    assert_eq!(played.timeline(3, 1.0), ["out", "", "done"]);
    assert_eq!(played.slid(), 2.0);
    assert_eq!(warnings(&stage(&graph)), [""; 0]);
}

#[test]
fn any_object_is_got_as_a_reference_if_it_exists() {
    for (template, argument, expected) in [
        ("/nodes/[i]", Input::from(4), "/nodes/4 true"),
        ("/materials/{i}", Input::reference("/materials/0"), "/materials/0 true"),
        ("/meshes/0", 0.into(), "/meshes/0 true"),
        ("/animations/[i]", 2.into(), "null false"),
        ("/animations/[i]", (-1).into(), "null false"),
        ("/nodes/{i}", Input::reference("/materials/0"), "null false"),
        ("/cameras/[i]", 0.into(), "null false"),
        ("/extensions/KHR_interactivity/events/[i]", 0.into(), "null false"),
    ] {
        let graph = Graph::new();
        let object = graph.pointer("get", template, "ref").input("i", argument);
        on_start(&graph, [show(&graph, object), show(&graph, object.output("isValid"))]);
        assert_eq!(first_tick(&graph), expected, "{template}");
    }
}

#[test]
fn unity_joins_pointers_with_too_many_slashes_or_too_few() {
    for (template, reference) in [
        ("/nodes/{nodeRef}/scale", "/nodes/3/"),
        ("/nodes/{nodeRef}/scale/", "/nodes/3"),
        ("/nodes/{nodeRef}//scale", "/nodes/3/"),
        ("/nodes/{nodeRef}scale", "/nodes/3"),
    ] {
        for is_variable in [false, true] {
            let (graph, reference) = (Graph::new(), Input::reference(reference));
            let node = if is_variable { graph.variable("node", reference).get() } else { reference };
            on_start(
                &graph,
                [graph.pointer("set", template, "float3").input("nodeRef", node).input("value", [2.0; 3])],
            );
            assert_eq!(play_mended(&stage(&graph)).ticks(1).get::<Vec<f64>>("/nodes/3/scale"), [2.0; 3]);
            assert!(matches!(&warnings(&stage(&graph))[..], [only] if only.contains("slash")));
        }
    }
    let graph = Graph::new();
    let wait = delay(&graph, 1.0);
    let query =
        graph.pointer("get", "/extensions/KHR_interactivity/delays/{d}/", "ref").input("d", wait.output("lastDelay"));
    on_start(&graph, [wait, show(&graph, query.output("isValid"))]);
    assert_eq!(play_mended(&stage(&graph)).step(0.0), "true");
}

#[test]
fn unity_may_feed_an_index_parameter_with_a_reference() {
    let graph = Graph::new();
    let place = graph.pointer("get", "/nodes/[nodeIndex]/translation", "float3");
    on_start(&graph, [show(&graph, place.input("nodeIndex", Input::reference("/nodes/2")))]);
    assert_eq!(play_mended(&stage(&graph)).step(0.0), "[2, 0, 0]");
}

#[test]
fn unity_reads_the_active_camera_as_a_matrix() {
    let (position, rotation) = (DVec3::new(1.0, 2.0, 3.0), DQuat::from_array([0.5; 4]));
    let lens = Projection::Perspective { yfov: 0.5, aspect_ratio: None, znear: 0.25, zfar: None };
    for name in ["matrix", "globalMatrix"] {
        let (mut played, pointer) = (play(&Graph::new()), format!("/extensions/KHR_interactivity/activeCamera/{name}"));
        assert!(played.get::<DMat4>(&pointer).is_nan());
        played.runtime.set_camera(View::new(position, rotation, lens));
        assert_eq!(played.ticks(1).get::<DMat4>(&pointer), DMat4::from_rotation_translation(rotation, position));
    }
}

#[test]
fn unity_writes_every_section_and_leaves_what_is_unset_null_or_empty() {
    let select =
        json!({ "selectedNode": { "type": 9 }, "selectionPoint": { "type": 4 }, "controllerIndex": { "type": 1 } });
    let gltf = with_graph(json!({
        "variables": [{ "id": "picked", "type": 9, "value": [""] }],
        "events": [{ "id": "unused", "values": {} }],
        "declarations": [
            { "op": "event/onSelect", "extension": "KHR_node_selectability", "inputValueSockets": {}, "outputValueSockets": select },
            { "op": "flow/for" },
            { "op": "variable/set" },
        ],
        "nodes": [
            {
                "declaration": 0,
                "configuration": { "nodeIndex": { "value": [0] } },
                "values": {},
                "flows": { "out": { "node": 1, "socket": null } },
            },
            {
                "declaration": 1,
                "configuration": { "initialIndex": null },
                "values": { "startIndex": {}, "endIndex": { "type": -1, "value": [1] } },
                "flows": { "loopBody": { "node": 2, "socket": "in" } },
            },
            {
                "declaration": 2,
                "configuration": { "variables": { "value": [0] } },
                "values": { "0": { "node": 0, "socket": "selectedNode" } },
                "flows": {},
            },
        ],
    }));
    let mut played = play_mended(&gltf);
    played.click(2);
    assert_eq!(played.variable::<gltf_runtime::Ref>("picked").node_index(), Some(2));
}

#[test]
fn an_operation_may_be_declared_twice() {
    let graph = Graph::new();
    on_start(&graph, [graph.log("a"), graph.log("b")]);
    let gltf = edited(&graph, |json| {
        let declarations = json["declarations"].as_array_mut().unwrap();
        declarations.push(json!({ "op": "debug/log" }));
        json["nodes"][3]["declaration"] = (declarations.len() - 1).into();
    });
    assert_eq!(play_mended(&gltf).step(0.0), "a b");
    assert_eq!(warnings(&gltf), ["/declarations/3: debug/log is declared twice; declaration 0 is used for both"]);
}

#[test]
fn a_vendors_log_may_be_given_any_type() {
    let graph = Graph::new();
    let log = graph.extension_node("ACME_log", "acme/log", &[("message", "float3")], &[]);
    on_start(&graph, [log.input("message", [0.0; 4]), graph.log("ran")]);
    assert_eq!(play_mended(&stage(&graph)).step(0.0), "ran");
}

#[test]
fn a_log_may_have_a_pointer_template_as_plain_text() {
    let graph = Graph::new();
    on_start(&graph, [graph.log("{{a}} /nodes/{nodeIndex}/scale is {v}").input("v", 2)]);
    assert_eq!(play_mended(&stage(&graph)).step(0.0), "{a} /nodes/{nodeIndex}/scale is 2");
}

#[test]
fn the_authoring_tool_wrote_what_was_typed_or_picked_as_strings() {
    let graph = Graph::new();
    let (count, repeat) = (graph.variable("count", 0), graph.repeat(3));
    let gate = graph.node("flow/multiGate").config("isRandom", "false").config("isLoop", "true");
    let add = count.increase(1).config("variables", "0");
    repeat.flow("loopBody", gate.flow("0", add));
    let switch = graph.node("flow/switch").config("cases", "2, 3").input("selection", count.get());
    on_start(&graph, [repeat, logging(&graph, switch, &["3", "default"])]);
    let gltf = edited(&graph, |json| json["variables"][0]["type"] = "0".into());
    assert_eq!(play_mended(&gltf).step(0.0), "3");
    assert_eq!(warnings(&gltf).len(), 2);
}

#[test]
fn the_authoring_tool_declared_hover_handlers_under_selectability() {
    let graph = Graph::new();
    let outputs = [("hoverNodeIndex", "int"), ("controllerIndex", "int")];
    let hover =
        graph.extension_node("KHR_node_selectability", "event/onHoverIn", &[], &outputs).config("nodeIndex", "0");
    hover.then(show(&graph, hover.output("hoverNodeIndex")));
    assert_eq!(play_mended(&stage(&graph)).point_at(2), "2");
}

#[test]
fn the_authoring_tool_writes_null_for_a_blank_field_and_leaves_out_an_infinite_input() {
    let blank = |ty: usize| json!({ "type": ty, "value": [null] });
    let gltf = with_graph(json!({
        "variables": [{ "name": "nan", "type": 2, "value": [null] }],
        "events": [],
        "declarations": [{ "op": "event/onStart" }, { "op": "animation/start" }, { "op": "debug/log" }],
        "nodes": [
            { "id": 0, "declaration": 0, "values": {}, "configuration": {}, "flows": { "out": { "node": 1, "socket": "in" } } },
            {
                "id": 1,
                "declaration": 1,
                "values": {
                    "animation": { "type": 9, "value": ["/animations/0"] },
                    "startTime": blank(2),
                    "speed": { "type": 2, "value": [1] },
                },
                "flows": { "out": { "node": 2, "socket": "in" }, "err": {}, "done": {} },
                "metadata": { "positionX": "120", "positionY": "40" },
            },
            {
                "id": 2,
                "declaration": 2,
                "values": { "a": blank(0), "b": blank(1), "c": blank(9) },
                "configuration": { "severity": { "value": [null] }, "message": { "value": ["{a} {b} {c}"] } },
            },
        ],
    }));
    let mut played = play_mended(&gltf);
    assert_eq!(played.step(0.0), "false 0 null");
    assert!(played.variable::<f64>("nan").is_nan());
    assert_eq!(played.tick(5.0).slid(), 1.0);
}

#[test]
fn a_core_operation_may_name_the_extension_itself() {
    let graph = Graph::new();
    on_start(&graph, [show(&graph, graph.extension_node("KHR_interactivity", "math/abs", &[], &[]).input("a", -2))]);
    assert_eq!(play_mended(&stage(&graph)).step(0.0), "2");
}

#[test]
fn unity_writes_an_unresolved_reference_as_an_empty_object() {
    let graph = Graph::new();
    let (held, node) = (graph.variable("held", Input::reference("/nodes/1")), Input::reference("/nodes/2"));
    let is_null = call(&graph, "ref/eq", vec![held.get(), node.clone()]);
    on_start(&graph, [held.set(node.clone()), show(&graph, is_null)]);
    let gltf = edited(&graph, |json| {
        for node in json["nodes"].as_array_mut().unwrap() {
            for input in node.get_mut("values").and_then(Json::as_object_mut).into_iter().flat_map(|it| it.values_mut())
            {
                if input["value"] == json!(["/nodes/2"]) {
                    *input = json!({});
                }
            }
        }
    });
    assert_eq!(play_mended(&gltf).step(0.0), "true");
}

#[test]
fn unity_writes_an_unset_vector_as_strings_and_lists_a_type_for_int_arrays() {
    let graph = Graph::new();
    graph.type_index("int[]");
    let unset = Input::Literal("float3", vec!["NaN".into(); 3]);
    let far = graph.variable("far", Input::Literal("float2", vec!["-Infinity".into(), 1.into()]));
    on_start(&graph, [show(&graph, unset), show(&graph, far.get())]);
    assert_eq!(play_mended(&stage(&graph)).step(0.0), "[NaN, NaN, NaN] [-Infinity, 1]");
}

#[test]
fn unity_sorts_by_values_alone_so_a_delay_may_be_cancelled_and_then_set_again() {
    let log = |message: &str| json!({ "severity": { "value": [0] }, "message": { "value": [message] } });
    let gltf = with_graph(json!({
        "declarations": (["flow/setDelay", "flow/cancelDelay", "event/onTick", "debug/log"].map(|op| json!({ "op": op }))),
        "nodes": [
            { "declaration": 0, "values": { "duration": { "type": 2, "value": [1.5] } }, "flows": { "done": { "node": 3 } } },
            {
                "declaration": 1,
                "values": { "delay": { "node": 0, "socket": "lastDelay" } },
                "flows": { "out": { "node": 0, "socket": "in" } },
            },
            { "declaration": 2, "flows": { "out": { "node": 1 } } },
            { "declaration": 3, "configuration": log("idle") },
        ],
    }));
    let mut played = play_mended(&gltf);
    assert_eq!(played.timeline(4, 1.0), [""; 4]);
    assert_eq!(played.step(2.0), "idle");
}

#[test]
fn a_flow_node_shows_its_state_to_the_nodes_that_lead_to_it() {
    let int = |value: i32| json!({ "type": 1, "value": [value] });
    let second = json!({ "duration": { "type": 2, "value": [2.5] } });
    for (op, socket, mut node, entry, expected) in [
        ("flow/doN", "currentCount", json!({ "values": { "n": int(2) } }), "in", ["0", "1", "2", "2"]),
        ("flow/doN", "currentCount", json!({ "values": { "n": int(2) } }), "reset", ["0"; 4]),
        ("flow/throttle", "lastRemainingTime", json!({ "values": second }), "in", ["NaN", "0", "1.5", "0.5"]),
        (
            "flow/waitAll",
            "remainingInputs",
            json!({ "configuration": { "inputFlows": { "value": [2] } } }),
            "0",
            ["2", "1", "1", "1"],
        ),
        (
            "flow/multiGate",
            "lastIndex",
            json!({ "flows": { "a": { "node": 3 }, "b": { "node": 3 } } }),
            "in",
            ["-1", "0", "1", "1"],
        ),
        (
            "flow/for",
            "index",
            json!({ "values": { "startIndex": int(0), "endIndex": int(3) } }),
            "in",
            ["0", "3", "3", "3"],
        ),
    ] {
        node["declaration"] = 0.into();
        let gltf = with_graph(json!({
            "declarations": ([op, "debug/log", "event/onTick", "flow/sequence"].map(|op| json!({ "op": op }))),
            "nodes": [
                node,
                {
                    "declaration": 1,
                    "configuration": { "severity": { "value": [0] }, "message": { "value": ["{v}"] } },
                    "values": { "v": { "node": 0, "socket": socket } },
                    "flows": { "out": { "node": 0, "socket": entry } },
                },
                { "declaration": 2, "flows": { "out": { "node": 1 } } },
                { "declaration": 3 },
            ],
        }));
        assert_eq!(play_mended(&gltf).timeline(4, 1.0), expected, "{op}");
        assert!(refusal(&gltf).starts_with(GRAPH));
    }
}

#[test]
fn the_authoring_tool_describes_its_sockets_and_leaves_stop_propagation_blank() {
    let blank = |ty: usize| json!({ "type": ty, "value": [null] });
    let outputs = json!({ "hoveredNode": blank(9), "controllerIndex": blank(1), "event": blank(9) });
    let gltf = with_graph(json!({
        "declarations": [
            { "op": "event/onHoverIn", "extension": "KHR_node_hoverability", "outputValueSockets": outputs },
            { "op": "debug/log" },
        ],
        "nodes": [
            {
                "declaration": 0,
                "configuration": {
                    "nodeIndex": { "type": "int", "value": [2] },
                    "stopPropagation": { "type": "boolean", "value": [null] },
                },
                "flows": { "out": { "node": 1, "socket": "in" } },
            },
            {
                "declaration": 1,
                "configuration": { "severity": { "type": "int", "value": [0] }, "message": { "type": "string", "value": ["{a}"] } },
                "values": { "a": { "node": 0, "socket": "hoveredNode", "type": 9 } },
                "flows": { "out": {} },
            },
        ],
    }));
    assert_eq!(play_mended(&gltf).point_at(2), "/nodes/2");
}

#[test]
fn the_authoring_tool_chooses_a_material_variant_by_a_pointer_of_its_own() {
    const VARIANT: &str = "/KHR_materials_variants/variant";
    for (index, outcome, chosen) in [(1, "out 1", Some(1)), (-1, "out -1", None), (2, "err -1", None)] {
        let graph = Graph::new();
        let set = graph.pointer("set", VARIANT, "int").input("value", index);
        on_start(&graph, [logging(&graph, set, &["out", "err"]), show(&graph, graph.pointer("get", VARIANT, "int"))]);
        let mut gltf = stage(&graph);
        gltf.json["extensions"]["KHR_materials_variants"] = json!({ "variants": [{ "name": "a" }, { "name": "b" }] });
        let mut played = crate::support::Played::new(&gltf);
        assert_eq!(played.step(0.0), outcome);
        assert_eq!(played.runtime.variant(played.instance).unwrap(), chosen);
    }
}
