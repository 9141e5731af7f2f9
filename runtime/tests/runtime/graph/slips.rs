//! What is valid in a graph, and yet surely not meant. Loading and validation both name it.

use gltf_authoring::{Graph, Input};

use super::harness::*;
use crate::support::load;

#[track_caller]
fn assert_named(graph: &Graph, expected: &[&str]) {
    let gltf = stage(graph);
    load(&gltf);
    assert_eq!(warnings(&gltf), expected);
    #[cfg(feature = "tools")]
    {
        let found = gltf_runtime::tools::SourceFile::from_bytes(gltf.to_glb()).validate();
        let said: Vec<_> = found.warnings.iter().map(|it| format!("{}: {}", it.pointer, it.message)).collect();
        assert!(expected.iter().all(|warning| said.contains(&format!("{GRAPH}{warning}"))), "{said:?}");
        assert_eq!(found.errors, []);
    }
}

#[test]
fn a_flow_into_a_socket_that_does_not_exist() {
    let graph = Graph::new();
    graph.node("event/onStart").flow_to("out", graph.node("flow/doN").input("n", 1), "In");
    assert_named(
        &graph,
        &[r#"/nodes/0/flows/out: leads nowhere: flow/doN has no input flow "In"; it has "in", "reset""#],
    );

    let graph = Graph::new();
    graph.node("event/onStart").then(graph.node("math/Pi"));
    assert_named(&graph, &[r#"/nodes/0/flows/out: leads nowhere: math/Pi has no input flow "in"; it has none"#]);
}

#[test]
fn a_flow_out_of_a_socket_that_does_not_exist() {
    let graph = Graph::new();
    logging(&graph, graph.node("flow/switch").config("cases", [1]).input("selection", 1), &["1", "2"]);
    assert_named(
        &graph,
        &[r#"/nodes/0/flows/2: is never taken: flow/switch has no output flow "2"; it has "1", "default""#],
    );
}

#[test]
fn an_input_that_the_operation_does_not_take() {
    let graph = Graph::new();
    call(&graph, "math/add", inputs![1, 2, 3]);
    assert_named(&graph, &[r#"/nodes/0/values/c: math/add has no input "c", so that value is ignored"#]);
}

#[test]
fn a_reference_or_a_pointer_to_an_object_that_is_not_there() {
    let graph = Graph::new();
    graph.variable("clip", Input::reference("/animations/2"));
    graph.variable("none", Input::reference(""));
    graph.pointer("get", "/nodes/[n]/globalMatrix", "float4x4").input("n", 5);
    graph.pointer("set", "/nodes/9/scale", "float3").input("value", [1.0; 3]);
    assert_named(
        &graph,
        &[
            r#"/variables/0/value: "/animations/2" is no object of this asset, so it is null"#,
            "/nodes/0: pointer/get can never succeed: /nodes/[n]/globalMatrix is not in this asset",
            "/nodes/1: pointer/set can never succeed: /nodes/9/scale is not in this asset",
        ],
    );
}

#[test]
fn sockets_that_depend_on_the_node_are_no_slips() {
    let graph = Graph::new();
    let all = graph.node("flow/waitAll").config("inputFlows", 2);
    let gate = graph.node("flow/multiGate").config("isRandom", false).config("isLoop", false);
    gate.flow_to("first", all, "0").flow_to("second", all, "1");
    on_start(&graph, [gate, poke(&graph, gate, "reset"), poke(&graph, delay(&graph, 1.0), "cancel")]);
    assert_named(&graph, &[]);
}

#[test]
fn the_rotation_of_a_node_with_a_matrix_is_named_with_the_reason() {
    let graph = Graph::new();
    on_start(&graph, [graph.pointer("set", "/nodes/3/rotation", "float4").input("value", [0.5; 4])]);
    let mut gltf = stage(&graph);
    gltf.json["nodes"][3]["matrix"] = [2, 0, 0, 0, 0, 2, 0, 0, 0, 0, 2, 0, 0, 0, 0, 1].into();
    assert!(matches!(&warnings(&gltf)[..], [only] if only.ends_with("has a matrix")), "{:?}", warnings(&gltf));
}
