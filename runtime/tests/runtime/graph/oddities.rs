//! Graphs that look wrong and are valid. They must mean the same under strict and default loading.

use gltf_authoring::{Gltf, Graph, Input};
use gltf_runtime::serde_json::{Value as Json, json};
use gltf_runtime::{GraphStatus, Loader};

use super::harness::*;
use crate::support::{Played, load, load_with};

#[track_caller]
fn assert_logs(gltf: &Gltf, expected: &str) {
    for strict in [true, false] {
        let asset = load_with(&Loader::new().strict(strict), gltf).unwrap();
        assert!(!asset.warnings().iter().any(|warning| warning.message.contains("draft")), "{:?}", asset.warnings());
        let mut played = Played::of(&asset);
        assert_eq!((played.step(0.0).as_str(), played.status()), (expected, GraphStatus::Running));
    }
}

#[test]
fn an_empty_graph_is_valid() {
    assert_logs(&Graph::new().to_document(), "");
}

#[test]
fn extra_sockets_and_configuration_are_ignored() {
    let graph = Graph::new();
    let sum = call(&graph, "math/add", inputs![1, 2, [0.5; 3]]).config("unheardOf", "x").flow("out", graph.log("no"));
    let repeat = graph.repeat(0).config("initialIndex", 4).config("InitialIndex", 5);
    let log = show(&graph, sum).input("spare", true).flow("Out", graph.log("no"));
    on_start(&graph, [log, show(&graph, repeat.output("index"))]);
    assert_logs(&stage(&graph), "3 4");
}

#[test]
fn a_flow_to_a_socket_that_is_not_there_leads_nowhere() {
    let graph = Graph::new();
    let (log, handler) = (graph.log("no"), graph.on_select(0).flow("out", graph.log("no")));
    on_start(
        &graph,
        [poke(&graph, log, "In"), poke(&graph, handler, ""), handler, graph.node("math/Pi"), graph.log("end")],
    );
    assert_logs(&stage(&graph), "end");
}

#[test]
fn a_whole_float_serves_as_an_index_or_an_int() {
    fn to_floats(json: &mut Json) {
        match json {
            Json::Number(number) => *json = number.as_f64().into(),
            Json::Array(elements) => elements.iter_mut().for_each(to_floats),
            Json::Object(fields) => fields.values_mut().for_each(to_floats),
            _ => {}
        }
    }
    let graph = Graph::new();
    let (count, event) = (graph.variable("count", 2), graph.event("e", []));
    on_start(&graph, [count.increase(graph.pointer("get", "/nodes.length", "int")), graph.send(event)]);
    graph.receive(event).then(show(&graph, count.get()));
    let mut gltf = stage(&graph);
    gltf.json["extensions"]["KHR_interactivity"]["graph"] = 0.into();
    to_floats(&mut gltf.json["extensions"]);
    assert_logs(&gltf, "7");
}

#[test]
fn only_the_selected_graph_has_to_be_valid() {
    let (graph, invalid) = (Graph::new(), json!({ "declarations": [{ "op": "none/such" }] }));
    on_start(&graph, [graph.log("ran")]);
    for extension in
        [json!({ "graphs": [graph.to_json(), invalid] }), json!({ "graphs": [invalid, graph.to_json()], "graph": 1 })]
    {
        let mut gltf = Gltf::new();
        gltf.json["extensions"]["KHR_interactivity"] = extension;
        assert_logs(&gltf, "ran");
    }
}

#[test]
fn a_link_may_state_its_type_and_custom_types_may_repeat() {
    let graph = Graph::new();
    let opaque = graph.variable("opaque", Input::Literal("custom", vec![json!({ "any": "thing" })]));
    on_start(&graph, [opaque.set(graph.select(true, opaque.get(), opaque.get())), graph.log("ran")]);
    let mut gltf = stage(&graph);
    let json = gltf.json.pointer_mut(GRAPH).unwrap();
    json["types"].as_array_mut().unwrap().push(json!({ "signature": "custom" }));
    json["nodes"][2]["values"]["a"]["type"] = graph.type_index("custom").into();
    assert_logs(&gltf, "ran");
}

#[test]
fn an_unsupported_operation_is_a_no_op_with_a_warning() {
    for (extension, op) in
        [("ACME_ops", "acme/op"), ("ACME_ops", "math/abs"), ("KHR_node_selectability", "event/onPoke")]
    {
        let graph = Graph::new();
        let outputs = [("f", "float2"), ("i", "int"), ("b", "bool"), ("r", "ref")];
        let node = graph.extension_node(extension, op, &[("a", "int")], &outputs).input("a", -1);
        // Other inputs make it another declaration.
        graph.extension_node(extension, op, &[("a", "bool")], &[]).input("a", true);
        on_start(
            &graph,
            [outcomes(&graph, node)].into_iter().chain(outputs.map(|(id, _)| show(&graph, node.output(id)))),
        );
        assert_logs(&stage(&graph), "[NaN, NaN] 0 false null");
        let declaration = format!("{GRAPH}/declarations/0");
        assert!(load(&stage(&graph)).warnings().iter().any(|warning| warning.pointer == declaration));
    }
}

#[test]
fn a_handler_with_a_socket_that_it_never_had_stays_a_no_op() {
    for (extension, op, socket) in [
        ("KHR_node_selectability", "event/onSelect", ("selectedNodeIndex", "int")),
        ("KHR_node_hoverability", "event/onHoverIn", ("hoverNode", "ref")),
    ] {
        let graph = Graph::new();
        let handler = graph.extension_node(extension, op, &[], &[socket, ("pressure", "float")]);
        handler.config("nodeIndex", 0).config("stopPropagation", true);
        on_start(&graph, [graph.log("ran").input("unused", handler.output(socket.0))]);
        assert_logs(&stage(&graph), "ran");
    }
}

#[test]
fn an_invalid_configuration_and_a_hopeless_pointer_are_warned_of() {
    let graph = Graph::new();
    graph.node("flow/waitAll").config("inputFlows", 65);
    graph.node("flow/waitAll");
    graph.pointer("get", "/nodes/0/scale", "float");
    let pointers: Vec<_> = load(&stage(&graph)).warnings().iter().map(|warning| warning.pointer.clone()).collect();
    assert_eq!(pointers, [0, 2].map(|node| format!("{GRAPH}/nodes/{node}")));
}
