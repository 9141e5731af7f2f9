//! What a fault costs outside strict loading: only the smallest part that holds it.

use gltf_authoring::{Graph, Input, Node, damage};
use gltf_runtime::serde_json::{Value as Json, json};
use gltf_runtime::{EventKind, GraphStatus, Loader};

use super::harness::*;

/// The log of the first tick, where `node` runs and then one that logs `next`.
#[track_caller]
fn log_through<'a>(graph: &'a Graph, node: Node<'a>) -> String {
    graph.node("event/onStart").then(node).then(graph.log("next"));
    let gltf = stage(graph);
    assert!(refusal(&gltf).starts_with(GRAPH));
    play_mended(&gltf).step(0.0)
}

fn literal(signature: &'static str, elements: Json) -> Input {
    Input::Literal(signature, elements.as_array().unwrap().clone())
}

#[test]
fn a_node_that_has_no_meaning_is_skipped_and_its_flow_goes_on() {
    let builders: [fn(&Graph) -> Node<'_>; 5] = [
        |graph| graph.node("audio/start").input("source", 0),
        |graph| graph.node("variable/set").config("variables", [7]).input("7", 1),
        |graph| graph.send(3),
        |graph| graph.pointer("set", "/nodes/[n/scale", "float3").input("value", [2.0; 3]),
        |graph| graph.node("flow/doN"),
    ];
    for build in builders {
        let graph = Graph::new();
        assert_eq!(log_through(&graph, build(&graph)), "next");
        assert_eq!(warnings(&stage(&graph)).len(), 1);
    }
}

#[test]
fn nothing_is_written_with_a_value_or_an_index_that_is_lost() {
    let graph = Graph::new();
    let (kept, other) = (graph.variable("kept", 5.0), graph.variable("other", 5.0));
    let lost = graph.math("neg", [graph.math("add", inputs![[1.0; 2], [1.0; 3]])]);
    let scale = || graph.pointer("set", "/nodes/[n]/scale", "float3");
    let both = graph.node("variable/set").config("variables", [0, 1]).input("0", lost.clone()).input("1", 6.0);
    on_start(&graph, [kept.set(lost.clone()), both, scale().input("n", 0).input("value", lost.clone())]);
    on_start(
        &graph,
        [scale().input("n", lost).input("value", [2.0; 3]), show(&graph, kept.get()), show(&graph, other.get())],
    );
    let mut played = play_mended(&stage(&graph));
    assert_eq!(played.step(0.0), "5 6");
    assert_eq!(played.get::<Vec<f64>>("/nodes/0/scale"), [1.0; 3]);
    assert_eq!(
        warnings(&stage(&graph)),
        ["/nodes/0: math/add does not take the inputs (float2 a, float3 b); the node is skipped"]
    );
}

#[test]
fn an_input_of_another_type_is_converted_where_that_has_one_meaning() {
    for (op, inputs, expected) in [
        ("math/add", inputs![1, 0.5], "1.5"),
        ("math/div", inputs![1.0, 2], "0.5"),
        ("math/lt", inputs![1, 1.5], "true"),
        ("math/sqrt", inputs![4], "2"),
        ("math/mul", inputs![[1.0, 2.0, 3.0], 2], "[2, 4, 6]"),
        ("math/mix", inputs![[0.0; 2], [4.0; 2], 0.25], "[1, 1]"),
        ("math/combine2", inputs![true, 2], "[1, 2]"),
        ("type/intToBool", inputs![2.5], "true"),
    ] {
        for is_linked in [false, true] {
            let graph = Graph::new();
            let link = |input: &Input| if is_linked { graph.variable("", input.clone()).get() } else { input.clone() };
            let value = call(&graph, op, inputs.iter().map(link).collect());
            assert_eq!(log_through(&graph, show(&graph, value)), format!("{expected} next"), "{op}");
        }
    }
}

#[test]
fn an_input_that_a_node_can_do_without_takes_a_default() {
    let graph = Graph::new();
    let event = graph.event("e", [("a", 7.into()), ("b", [1.0, 2.0].into())]);
    let (handler, number) = (graph.receive(event), graph.variable("number", 0.0));
    handler.then(graph.sequence(["a", "b"].map(|id| show(&graph, handler.output(id)))));
    let clip = graph.node("animation/start").input("animation", Input::reference("/animations/0"));
    let tween = interpolate(&graph, number.index).input("value", 8.0).input("duration", 4.0);
    let repeat = graph.node("flow/for").input("endIndex", 2);
    let branch = logging(&graph, graph.node("flow/branch"), &["true", "false"]);
    let choice = graph.node("math/select").input("condition", true).input("a", 3);
    on_start(
        &graph,
        [clip, tween, logging(&graph, repeat, &["loopBody"]), branch, show(&graph, choice), graph.send(event)],
    );
    let mut played = play_mended(&stage(&graph));
    assert_eq!(played.step(0.0), "loopBody loopBody false 3 7 [1, 2]");
    assert_eq!(played.tick(3.0).slid(), 1.0);
    assert!((played.variable::<f64>("number") - 6.0).abs() < 1e-6);
}

#[test]
fn a_link_to_a_missing_output_takes_the_one_that_it_plainly_means() {
    let graph = Graph::new();
    let (sum, count) = (call(&graph, "math/add", inputs![1, 2]), graph.node("flow/doN").input("n", 1));
    let log = graph.log("{a} {b} {c}").input("a", sum.output("Value")).input("b", count).input("c", sum.output("sum"));
    on_start(&graph, [log]);
    let gltf = edited(&graph, |json| {
        let log = json["nodes"].as_array_mut().unwrap().last_mut().unwrap();
        log["values"]["b"].as_object_mut().unwrap().remove("socket");
    });
    assert_eq!(play_mended(&gltf).step(0.0), "3 0 {c}");
}

#[test]
fn a_malformed_inline_value_is_read_if_it_can_be() {
    for (signature, written, expected) in [
        ("bool", json!(["true"]), "true"),
        ("bool", json!([1]), "true"),
        ("float2", json!(["1, 2.5"]), "[1, 2.5]"),
        ("float2x2", json!([[1, 2], [3, 4]]), "[1, 2, 3, 4]"),
        ("ref", json!(["nodes/1"]), "/nodes/1"),
    ] {
        let graph = Graph::new();
        let value = literal(signature, written);
        let log = graph.log("{a} {b}").input("a", value.clone()).input("b", graph.variable("v", value).get());
        assert_eq!(log_through(&graph, log), format!("{expected} {expected} next"));
    }
    let graph = Graph::new();
    let short = graph.variable("short", literal("float3", json!([1, 2])));
    assert_eq!(log_through(&graph, show(&graph, short.get())), "[NaN, NaN, NaN] next");
}

#[test]
fn a_value_without_a_type_has_that_of_its_elements() {
    let graph = Graph::new();
    on_start(&graph, [show(&graph, graph.variable("v", [1.0, 2.0]).get())]);
    for ty in [json!(-1), json!(9), json!("float2"), Json::Null] {
        assert_eq!(play_mended(&edited(&graph, |json| json["variables"][0]["type"] = ty)).step(0.0), "[1, 2]");
    }
}

#[test]
fn a_missing_configuration_is_supplied_where_it_follows_from_the_rest() {
    let graph = Graph::new();
    let scale = graph.node("pointer/get").config("pointer", "/nodes/0/scale");
    assert_eq!(log_through(&graph, show(&graph, scale)), "[1, 1, 1] next");

    let graph = Graph::new();
    let number = graph.variable("number", 0.0);
    let tween = linear(graph.node("variable/interpolate").config("variable", number.index), 2.0, 1.0);
    on_start(&graph, [tween.flow("done", show(&graph, number.get()))]);
    assert_eq!(play_mended(&stage(&graph)).timeline(2, 1.0), ["", "2"]);
}

#[test]
fn a_type_or_an_event_that_is_listed_twice_is_one() {
    let graph = Graph::new();
    let (first, second) = (graph.event("e", [("a", 1.into())]), graph.event("e", [("b", 2.into())]));
    let handler = graph.receive(second);
    handler.then(show(&graph, handler.output("b")));
    on_start(&graph, [graph.send(first).input("a", 3)]);
    let gltf = edited(&graph, |json| {
        json["types"] = json!([{ "signature": "int" }, { "signature": "int" }]);
        json["events"][1]["values"]["b"]["type"] = 1.into();
    });
    assert_eq!(play_mended(&gltf).step(0.0), "2");
}

#[test]
fn a_node_is_named_by_its_place_in_the_file_though_mending_adds_others() {
    let graph = Graph::new();
    graph.node("event/onStart").then(delay(&graph, 1.0).input("duration", 1)).then(graph.log("next"));
    let mut played = play_mended(&stage(&graph));
    played.runtime.set_tracing(true);
    let node = |kind| if let EventKind::Flow { node, .. } = kind { Some(node) } else { None };
    let visited: Vec<_> = played.ticks(1).runtime.drain_events().filter_map(|event| node(event.kind)).collect();
    assert_eq!(visited, [0, 1, 2]);
}

#[test]
fn a_graph_that_needs_endless_mending_is_rejected() {
    let graph = Graph::new();
    let ids: [String; 1000] = std::array::from_fn(|index| index.to_string());
    let event = graph.event("e", ids.each_ref().map(|id| (id.as_str(), 0.into())));
    for _ in 0..200 {
        graph.send(event);
    }
    let status = play_with(&Loader::new(), &stage(&graph)).status();
    assert!(matches!(status, GraphStatus::Rejected(cause) if cause.message.contains("changes")));
}

#[test]
fn damage_costs_a_graph_only_parts_and_its_conversion_does_the_same() {
    let graph = Graph::new();
    let (count, place) = (graph.variable("count", 2), graph.variable("place", [1.0, 2.0, 3.0]));
    let event = graph.event("e", [("n", 1.into()), ("clip", Input::reference("/animations/0"))]);
    let (handler, repeat) = (graph.receive(event), graph.repeat(3));
    let vendor = graph.extension_node("ACME_ops", "acme/op", &[("a", "int")], &[("r", "float")]).input("a", 1);
    let moved = graph.pointer("set", "/nodes/[n]/translation", "float3").input("n", handler.output("n"));
    let choice = graph.node("math/switch").config("cases", [2]).input("selection", count.get());
    handler
        .then(moved.input("value", graph.math("add", [place.get(), [1.0; 3].into()])))
        .then(show(&graph, place.get()));
    repeat.flow("loopBody", count.increase(repeat.output("index"))).flow("completed", show(&graph, count.get()));
    graph.on_select(1).then(animate(&graph, 0.0, 1.0, 1.0).input("animation", handler.output("clip")));
    on_start(
        &graph,
        [repeat, after(&graph, 1.0, graph.send(event).input("n", 4).input("clip", Input::default_of("ref")))],
    );
    on_start(&graph, [linear(interpolate(&graph, place.index), [0.0; 3], 2.0), show(&graph, vendor.output("r"))]);
    on_tick(&graph, [show(&graph, choice.input("2", 0.5).input("default", 1.5))]);

    let mut limits = gltf_runtime::Limits::default();
    limits.instructions_per_tick = 10_000;
    let (loader, mut running) = (Loader::new().limits(limits), 0);
    for seed in 0..600 {
        let gltf = edited(&graph, |json| {
            for round in 0..=seed % 3 {
                damage(json, seed * 3 + round);
            }
        });
        match play_with(&loader, &gltf).tick(1.0).tick(1.0).status() {
            GraphStatus::Rejected(cause) => {
                let path = cause.pointer.strip_prefix(GRAPH).unwrap();
                let has_no_nodes = ["/nodes", "/declarations", "/nodes/0/declaration"].contains(&path);
                assert!(has_no_nodes || cause.message.contains("cycle"), "seed {seed}: {cause}");
            }
            GraphStatus::Running => {
                play_mended(&gltf);
                running += 1;
            }
            _ => {}
        }
    }
    assert!(running > 550, "{running}");
}

#[cfg(feature = "tools")]
#[test]
fn a_conversion_tells_each_mend_and_sets_a_rejected_graph_aside() {
    use gltf_runtime::tools::{Format, Pipeline, SourceFile};

    let convert = |gltf: &gltf_authoring::Gltf| {
        let converted = SourceFile::from_bytes(gltf.to_glb()).convert(&Pipeline::default(), Format::Text).unwrap();
        assert_eq!(SourceFile::from_bytes(&converted.bytes[..]).validate().errors, []);
        converted
    };
    let graph = Graph::new();
    on_start(&graph, [graph.node("flow/doN"), graph.node("flow/branch")]);
    let notes: Vec<_> = convert(&stage(&graph)).notes.iter().map(|note| note.to_string()).collect();
    assert!(matches!(&notes[..], [a, b] if a.ends_with("is skipped") && b.ends_with("false is used")), "{notes:?}");

    let cyclic = json!({
        "declarations": [{ "op": "flow/sequence" }],
        "nodes": [{ "declaration": 0, "flows": { "0": { "node": 0 } } }],
    });
    let converted = convert(&edited(&graph, |json| *json = cyclic.clone()));
    let json: Json = gltf_runtime::serde_json::from_slice(&converted.bytes).unwrap();
    assert_eq!(json.pointer(GRAPH), Some(&json!({ "extras": { "rejected": cyclic } })));
}
