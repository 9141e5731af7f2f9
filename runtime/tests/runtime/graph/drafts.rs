//! Graphs written for earlier drafts of the specification.

use std::f64::consts::FRAC_PI_2;

use gltf_authoring::{Gltf, Graph, Input, Node};
use gltf_runtime::serde_json::{Value as Json, json};
use gltf_runtime::{Error, EventKind, GraphStatus, Loader, Value};

use super::harness::*;
use crate::support::{Played, assert_near, load_with};

/// Loads by default, with one warning of a draft for each of `kinds`, which are words from them.
#[track_caller]
fn upgraded(gltf: &Gltf, kinds: &[&str]) -> Played {
    let asset = load_with(&Loader::new(), gltf).unwrap();
    let notes: Vec<_> = asset.warnings().iter().filter(|warning| warning.message.contains("from a draft")).collect();
    let is_noted = |kind: &&str| notes.iter().any(|note| note.pointer == GRAPH && note.message.contains(kind));
    assert!(notes.len() == kinds.len() && kinds.iter().all(is_noted), "{notes:?}");
    let played = Played::of(&asset);
    assert_eq!(played.status(), GraphStatus::Running);
    played
}

/// The same, for a draft that strict loading refuses.
#[track_caller]
fn refused_but_upgraded(gltf: &Gltf, kinds: &[&str]) -> Played {
    assert!(refusal(gltf).starts_with(GRAPH));
    upgraded(gltf, kinds)
}

fn old_select(graph: &Graph, node: usize) -> Node<'_> {
    let outputs = [("selectedNodeIndex", "int"), ("controllerIndex", "int"), ("selectionPoint", "float3")];
    graph.extension_node("KHR_node_selectability", "event/onSelect", &[], &outputs).config("nodeIndex", node)
}

fn spelled(signature: &'static str, elements: Json) -> Input {
    Input::Literal(signature, elements.as_array().unwrap().clone())
}

/// The graph with its nodes in the opposite order, so that every link points the wrong way.
fn reversed(graph: &Graph) -> Gltf {
    let mut gltf = stage(graph);
    let nodes = gltf.json.pointer_mut(GRAPH).unwrap()["nodes"].as_array_mut().unwrap();
    let last = nodes.len() as u64 - 1;
    nodes.reverse();
    let sections = nodes.iter_mut().flat_map(|node| node.as_object_mut().unwrap().values_mut());
    for link in sections.filter_map(Json::as_object_mut).flat_map(|section| section.values_mut()) {
        if let Some(node) = link["node"].as_u64() {
            link["node"] = (last - node).into();
        }
    }
    gltf
}

#[test]
fn curly_parameters_fed_by_ints_are_indices() {
    let graph = Graph::new();
    let parent =
        graph.select(true, graph.variable("parent", Input::reference("/nodes/0")).get(), Input::default_of("ref"));
    let child = graph.pointer("get", "/nodes/{p}/children/{c}", "int").input("p", parent).input("c", 1);
    let [get, set, tween] = ["get", "set", "interpolate"]
        .map(|verb| graph.pointer(verb, "/nodes/{a~1b}/scale", "float3").input("a/b", child));
    on_start(&graph, [set.input("value", [2.0; 3]), linear(tween, [4.0; 3], 2.0)]);
    on_tick(&graph, [show(&graph, get)]);
    let mut played = refused_but_upgraded(&stage(&graph), &["template"]);
    assert_eq!(played.timeline(2, 1.0), ["[2, 2, 2]", "[3, 3, 3]"]);
    assert_eq!(played.get::<Vec<f64>>("/nodes/2/scale"), [3.0; 3]);
}

#[test]
fn delay_indices_cancel_directly_or_by_way_of_a_variable() {
    let graph = Graph::new();
    let [direct, stored, spared] = ["direct", "stored", "spared"].map(|log| after(&graph, 1.0, graph.log(log)));
    let (kept, index) = (graph.variable("kept", -1), |node: Node| node.output("lastDelayIndex"));
    let cancel = |index: Input| graph.node("flow/cancelDelay").input("delayIndex", index);
    on_start(
        &graph,
        [show(&graph, index(stored)), spared, direct, stored, cancel(kept.get()), kept.set(index(stored))],
    );
    on_start(&graph, [cancel(index(direct)), cancel(kept.get())]);
    assert_eq!(refused_but_upgraded(&stage(&graph), &["indices"]).timeline(2, 1.0), ["-1", "spared"]);
}

#[test]
fn animations_are_chosen_by_constant_or_computed_index() {
    for (index, expected, slid) in
        [(0, "out out out", 0.5), (1, "out out out", 0.0), (2, "err err err", 0.0), (-1, "err err err", 0.0)]
    {
        for is_computed in [false, true] {
            let graph = Graph::new();
            let animation = if is_computed { graph.variable("clip", index).get() } else { index.into() };
            let nodes = [
                graph.node("animation/stop"),
                animate(&graph, 0.0, 2.0, 1.0),
                graph.node("animation/stopAt").input("stopTime", 0.5),
            ];
            on_start(&graph, nodes.map(|node| outcomes(&graph, node.input("animation", animation.clone()))));
            let mut played = refused_but_upgraded(&stage(&graph), &["indices"]);
            assert_eq!(played.step(1.0), expected);
            assert_eq!(played.tick(1.0).slid(), slid);
        }
    }
}

#[test]
fn old_handlers_give_node_indices_and_are_no_ops_when_strict() {
    let graph = Graph::new();
    let select = old_select(&graph, 0);
    on_start(&graph, [select.then(show(&graph, select.output("selectedNodeIndex")))]);
    for op in ["event/onHoverIn", "event/onHoverOut"] {
        let hover = graph.extension_node("KHR_node_hoverability", op, &[], &[("hoverNodeIndex", "int")]);
        hover.config("nodeIndex", 1).then(show(&graph, hover.output("hoverNodeIndex")));
    }
    let session = |mut played: Played| {
        [played.step(1.0), played.click(3), played.click(2), played.point_at(3), played.point_at(4)]
    };
    assert_eq!(session(upgraded(&stage(&graph), &["handlers", "indices"])), ["-1", "3", "2", "3", "3"]);
    assert_eq!(session(play(&graph)), ["0", "", "", "", ""]);
}

#[test]
fn a_handler_may_declare_its_old_sockets_beside_all_the_new() {
    let graph = Graph::new();
    let outputs = [("hoveredNode", "ref"), ("controllerIndex", "int"), ("event", "ref"), ("hoverNodeIndex", "int")];
    let hover = graph.extension_node("KHR_node_hoverability", "event/onHoverIn", &[], &outputs).config("nodeIndex", 0);
    hover.then(graph.log("{a} {b}").input("a", hover.output("hoveredNode")).input("b", hover.output("hoverNodeIndex")));
    assert_eq!(upgraded(&stage(&graph), &["handlers", "indices"]).point_at(2), "/nodes/2 2");
}

#[test]
fn the_stop_propagation_configuration_stops_bubbling() {
    let graph = Graph::new();
    for (node, stops, log) in [(3, false, "leaf"), (1, true, "left"), (1, false, "again"), (0, false, "root")] {
        graph.on_select(node).config("stopPropagation", stops).then(graph.log(log));
    }
    graph.on_select(2).config("stopPropagation", true);
    let mut played = upgraded(&stage(&graph), &["stopPropagation"]);
    assert_eq!([played.click(3), played.click(2)], ["leaf left again", ""]);
    assert_eq!(play(&graph).click(3), "leaf left again root");
}

#[test]
fn decompose_keeps_its_validity_and_its_identity_for_a_bad_matrix() {
    let identity = "false [0, 0, 0] [0, 0, 0, 1] [1, 1, 1]";
    for (at, element, expected) in [
        (0, 2.0, "true [5, 6, 7] [0, 0, 0, 1] [2, 3, 4]"),
        (0, 0.0, identity),
        (0, NAN, identity),
        (3, 1.0, identity),
        (15, 2.0, identity),
        (4, 3.0, identity),
    ] {
        let mut matrix = [2.0, 0.0, 0.0, 0.0, 0.0, 3.0, 0.0, 0.0, 0.0, 0.0, 4.0, 0.0, 5.0, 6.0, 7.0, 1.0];
        matrix[at] = element;
        let graph = Graph::new();
        let parts = call(&graph, "math/matDecompose", inputs![matrix]);
        on_start(&graph, ["isValid", "translation", "rotation", "scale"].map(|id| show(&graph, parts.output(id))));
        assert_eq!(refused_but_upgraded(&stage(&graph), &["matDecompose"]).step(0.0), expected);
    }
}

#[test]
fn decompose_keeps_the_translation_of_a_sheared_matrix_unless_its_validity_is_read() {
    for (length, expected) in [(2.0, "[5, 6, 7]"), (0.0, "[0, 0, 0]"), (NAN, "[0, 0, 0]")] {
        let matrix = [length, 0.0, 0.0, 0.0, 3.0, 3.0, 0.0, 0.0, 0.0, 0.0, 4.0, 0.0, 5.0, 6.0, 7.0, 1.0];
        let graph = Graph::new();
        graph.node("math/pi");
        on_start(&graph, [show(&graph, call(&graph, "math/matDecompose", inputs![matrix]).output("translation"))]);
        assert_eq!(upgraded(&stage(&graph), &["names", "matDecompose"]).step(0.0), expected);
    }
}

#[test]
fn decompose_is_old_only_in_a_draft_from_before_references() {
    for (constant, has_references, kinds, expected) in [
        ("math/Pi", false, &[][..], "[0, 0, 0]"),
        ("math/pi", true, &["names"], "[0, 0, 0]"),
        ("math/pi", false, &["names", "matDecompose"], "[1, 1, 1]"),
    ] {
        let graph = Graph::new();
        graph.node(constant);
        graph.type_index(if has_references { "ref" } else { "int" });
        on_start(&graph, [show(&graph, call(&graph, "math/matDecompose", inputs![[0.0; 16]]).output("scale"))]);
        assert_eq!(upgraded(&stage(&graph), kinds).step(0.0), expected);
    }
}

#[test]
fn forms_that_exporters_still_write_leave_decompose_as_specified() {
    let graph = Graph::new();
    let matrix = [0.0, 0.0, 0.0, 0.0, 0.0, 1.0, 0.0, 0.0, 0.0, 0.0, 1.0, 0.0, 5.0, 6.0, 7.0, 1.0];
    let translation = call(&graph, "math/matDecompose", inputs![matrix]).output("translation");
    on_start(&graph, [graph.node("debug/log").config("message", "{v}").input("v", translation)]);
    let gltf = edited(&graph, |json| json["events"] = json!([]));
    assert_eq!(upgraded(&gltf, &["severity", "empty"]).step(0.0), "[5, 6, 7]");
}

#[test]
fn the_layout_of_2024_has_one_graph_with_no_declarations() {
    let mut gltf = stage(&Graph::new());
    gltf.json["extensions"]["KHR_interactivity"] = json!({
        "types": [{ "signature": "int" }, { "signature": "float3" }],
        "customEvents": [{ "id": "go", "values": [{ "id": "where", "type": 0 }] }],
        "nodes": [
            {
                "type": "pointer/set",
                "configuration": [{ "id": "pointer", "value": "/nodes/{n}/scale" }],
                "values": [{ "id": "n", "node": 1, "socket": "where" }, { "id": "value", "type": 1, "value": [1, 2, 3] }],
            },
            {
                "type": "event/receive",
                "configuration": [{ "id": "event", "value": [0] }],
                "flows": [{ "id": "out", "node": 0, "socket": "in" }],
            },
            { "type": "event/onStart", "flows": [{ "id": "out", "node": 3, "socket": "in" }] },
            {
                "type": "event/send",
                "configuration": [{ "id": "event", "value": [0] }],
                "values": [{ "id": "where", "type": 0, "value": [2] }],
            },
        ],
    });
    assert_eq!(refusal(&gltf), "/extensions/KHR_interactivity/graphs");
    assert_eq!(play_mended(&gltf).ticks(2).get::<Vec<f64>>("/nodes/2/scale"), [1.0, 2.0, 3.0]);
}

#[test]
fn nodes_may_stand_in_any_order_and_handlers_keep_theirs() {
    let graph = Graph::new();
    on_start(&graph, [graph.log("last")]);
    on_start(&graph, [show(&graph, graph.math("neg", [graph.math("abs", inputs![3])])), graph.log("next")]);
    assert_eq!(refused_but_upgraded(&reversed(&graph), &["sorted"]).step(0.0), "-3 next last");
}

#[test]
fn a_true_cycle_stays_an_error() {
    let (flow, value) = (|node| json!({ "0": { "node": node } }), |node| json!({ "a": { "node": node } }));
    let flows =
        json!([{ "declaration": 0, "flows": flow(1) }, { "declaration": 0, "flows": flow(0) }, { "declaration": 2 }]);
    let values = json!([{ "declaration": 1, "values": value(1) }, { "declaration": 1, "values": value(0) }, { "declaration": 2 }]);
    for (nodes, fault) in [(flows, "1/flows/0"), (values, "0/values/a")] {
        let mut gltf = Graph::new().to_document();
        let declarations = ["flow/sequence", "math/abs", "math/E"].map(|op| json!({ "op": op }));
        *gltf.json.pointer_mut(GRAPH).unwrap() = json!({ "declarations": declarations, "nodes": nodes });
        assert_eq!(refusal(&gltf), format!("{GRAPH}/nodes/{fault}/node"));
        assert_rejected(&gltf, &format!("{GRAPH}/nodes/{fault}/node"));
    }
}

#[test]
fn empty_containers_count_as_absent() {
    let graph = Graph::new();
    on_start(
        &graph,
        [logging(&graph, graph.node("flow/switch").config("cases", json!([])).input("selection", 0), &["default"])],
    );
    let mut gltf = stage(&graph);
    let json = gltf.json.pointer_mut(GRAPH).unwrap();
    (json["events"], json["nodes"][0]["values"]) = (json!([]), json!({}));
    assert_eq!(refused_but_upgraded(&gltf, &["empty"]).step(0.0), "default");
}

#[test]
fn numbers_may_be_spelled_as_strings() {
    for (literal, expected) in [
        (spelled("float", json!(["NaN"])), "NaN"),
        (spelled("float", json!(["Infinity"])), "Infinity"),
        (spelled("float", json!(["-Infinity"])), "-Infinity"),
        (spelled("float", json!(["-1"])), "-1"),
        (spelled("int", json!(["-1"])), "-1"),
        (spelled("float3", json!([1, "NaN", "-Infinity"])), "[1, NaN, -Infinity]"),
    ] {
        let graph = Graph::new();
        on_start(&graph, [show(&graph, graph.variable("v", literal.clone()).get()), show(&graph, literal)]);
        assert_eq!(refused_but_upgraded(&stage(&graph), &["strings"]).step(0.0), format!("{expected} {expected}"));
    }
    let graph = Graph::new();
    let event = graph.event("e", [("a", spelled("float", json!(["NaN"]))), ("b", spelled("float2", json!(["-1", 2])))]);
    on_start(&graph, ["a", "b"].map(|id| show(&graph, graph.receive(event).output(id))));
    assert_eq!(refused_but_upgraded(&stage(&graph), &["strings"]).step(0.0), "NaN [-1, 2]");
}

#[test]
fn a_variables_id_is_its_name() {
    let graph = Graph::new();
    graph.type_index("int");
    let mut gltf = stage(&graph);
    gltf.json.pointer_mut(GRAPH).unwrap()["variables"] =
        json!([{ "id": "score", "type": 0, "value": [3] }, { "id": "old", "name": "new", "type": 0, "value": [4] }]);
    let played = upgraded(&gltf, &["id is its name"]);
    assert_eq!((played.variable("score"), played.variable("new")), (3, 4));
    let strict = Played::new(&gltf);
    assert!(matches!(strict.runtime.variable::<Value>(strict.instance, "score"), Err(Error::NotFound { .. })));
}

#[test]
fn old_types_are_opaque_and_a_vendors_operation_may_take_them() {
    let graph = Graph::new();
    let say =
        graph.extension_node("ACME_ops", "acme/say", &[("text", "string"), ("list", "int[]"), ("own", "custom")], &[]);
    say.input("text", spelled("string", json!(["hi"]))).input("list", spelled("int[]", json!([1, 2, 3])));
    on_start(&graph, [outcomes(&graph, say.input("own", Input::default_of("custom"))), graph.log("ran")]);
    assert_eq!(refused_but_upgraded(&stage(&graph), &["opaque"]).step(0.0), "ran");
}

#[test]
fn renamed_operations_work_alone_or_beside_their_new_names() {
    for (old, new, inputs, expected) in [
        ("math/e", "math/E", vec![], "2.718281828459045"),
        ("math/pi", "math/Pi", vec![], "3.141592653589793"),
        ("math/inf", "math/Inf", vec![], "Infinity"),
        ("math/nan", "math/NaN", vec![], "NaN"),
        ("math/isinf", "math/isInf", inputs![INF], "true"),
        ("math/isnan", "math/isNaN", inputs![NAN], "true"),
        ("math/matmul", "math/matMul", inputs![mat2([1.0; 4]), mat2([2.0; 4])], "[4, 4, 4, 4]"),
    ] {
        for ops in [&[old][..], &[old, new], &[new, old]] {
            let graph = Graph::new();
            on_start(&graph, ops.iter().map(|op| show(&graph, call(&graph, op, inputs.clone()))));
            assert_eq!(refused_but_upgraded(&stage(&graph), &["names"]).ticks(1).logs(), vec![expected; ops.len()]);
        }
    }
}

#[test]
fn rotations_take_their_old_sockets() {
    let graph = Graph::new();
    let (flat, solid) = (graph.variable("flat", [0.0; 2]), graph.variable("solid", [0.0; 3]));
    on_start(&graph, [flat.set(call(&graph, "math/rotate2d", inputs![[1.0, 0.0], FRAC_PI_2]))]);
    on_start(&graph, [solid.set(call(&graph, "math/rotate3d", inputs![[1.0, 0.0, 0.0], [0.0, 0.0, 1.0], FRAC_PI_2]))]);
    let mut played = refused_but_upgraded(&stage(&graph), &["names", "takes an angle"]);
    assert_near(played.ticks(1).variable::<gltf_runtime::glam::DVec2>("flat"), [0.0, 1.0], 1e-12);
    assert_near(played.variable::<gltf_runtime::glam::DVec3>("solid"), [0.0, 1.0, 0.0], 1e-12);
}

#[test]
fn both_old_ways_to_set_variables_work_together() {
    let graph = Graph::new();
    let (a, b) = (graph.variable("a", 0), graph.variable("b", 0));
    let both = graph.node("variable/setMultiple").config("variables", [0, 1]).input("0", 1).input("1", 2);
    let one = graph.node("variable/set").config("variable", b.index).input("value", 5);
    on_start(&graph, [both, show(&graph, b.get()), one, show(&graph, a.get()), show(&graph, b.get())]);
    assert_eq!(refused_but_upgraded(&stage(&graph), &["names", "list of variables"]).step(0.0), "2 1 5");
}

#[test]
fn a_log_without_a_severity_keeps_its_message_unless_strict() {
    let graph = Graph::new();
    on_start(
        &graph,
        ["a{v}", "{{b}}", "{absent}"].map(|text| graph.node("debug/log").config("message", text).input("v", 1)),
    );
    assert_eq!(upgraded(&stage(&graph), &["severity"]).ticks(1).logs(), ["a1", "{b}", ""]);
    assert_eq!(play(&graph).ticks(1).logs(), [""; 3]);
}

#[test]
fn diagnostics_and_traces_name_a_node_by_its_place_in_the_file() {
    // Reversed, the handler is node 2 and the log is node 0. The upgrade adds a node for the infinity.
    let graph = Graph::new();
    let branch = graph.node("event/onStart").then(graph.node("flow/branch").input("condition", true));
    let log = show(&graph, spelled("float", json!(["Infinity"])));
    branch.flow("true", log);
    let mut played = upgraded(&reversed(&graph), &["sorted", "strings"]);
    played.runtime.set_tracing(true);
    let node = |kind| if let EventKind::Flow { node, .. } = kind { Some(node) } else { None };
    assert_eq!(
        played.ticks(1).runtime.drain_events().filter_map(|event| node(event.kind)).collect::<Vec<_>>(),
        [2, 1, 0]
    );

    log.config("message", "{absent}");
    assert!(warnings(&reversed(&graph)).iter().any(|it| it.starts_with("/nodes/0: debug/log needs the input")));
}

#[test]
fn an_index_past_the_end_does_not_find_what_an_upgrade_adds() {
    let graph = Graph::new();
    graph
        .node("event/onStart")
        .then(show(&graph, spelled("float", json!(["Infinity"]))).input("spare", Input::default_of("float")));
    graph.node("flow/cancelDelay").input("delayIndex", 0);
    for (path, past_the_end, expected) in
        [("0/flows/out/node", 3, ""), ("0/declaration", 3, ""), ("1/values/spare/type", 2, "Infinity")]
    {
        let (mut gltf, pointer) = (stage(&graph), format!("{GRAPH}/nodes/{path}"));
        *gltf.json.pointer_mut(&pointer).unwrap() = past_the_end.into();
        let asset = load_with(&Loader::new(), &gltf).unwrap();
        assert!(asset.warnings().iter().any(|warning| warning.pointer == pointer), "{path}");
        assert_eq!(play_mended(&gltf).step(0.0), expected);
    }
}
