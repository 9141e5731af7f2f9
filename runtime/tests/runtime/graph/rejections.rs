//! Every way in which a graph can be invalid, where the fault is reported, and whether the graph still runs.

use gltf_authoring::{Gltf, Graph, Input, Node};
use gltf_runtime::serde_json::{Value as Json, json};
use gltf_runtime::{GraphStatus, Limits, Loader};

use super::harness::*;
use crate::support::{Played, load_with};

/// A valid graph with one of everything, for the tables to break.
fn sound() -> Gltf {
    let signatures = ["float", "int", "bool", "float3", "ref", "float4x4"];
    let graph = json!({
        "types": signatures.map(|signature| json!({ "signature": signature })),
        "variables": [{ "type": 0, "value": [1] }],
        "events": [{ "id": "a", "values": { "v": { "type": 1 } } }, { "id": "b" }],
        "declarations": [
            { "op": "event/onStart" },
            { "op": "math/Pi" },
            { "op": "math/add" },
            { "op": "flow/branch" },
            {
                "op": "acme/op",
                "extension": "ACME_ops",
                "inputValueSockets": { "a": { "type": 1 }, "b": { "type": 0 } },
                "outputValueSockets": { "r": { "type": 0 } },
            },
            { "op": "math/E" },
        ],
        "nodes": [
            { "declaration": 0, "flows": { "out": { "node": 3 } } },
            { "declaration": 1 },
            { "declaration": 2, "values": { "a": { "node": 1 }, "b": { "type": 0, "value": [1] } } },
            { "declaration": 3, "values": { "condition": { "type": 2 } } },
            { "declaration": 4, "values": { "a": { "type": 1 }, "b": { "type": 0 } } },
            { "declaration": 5 },
        ],
    });
    let mut gltf = Gltf::new();
    gltf.json["extensions"]["KHR_interactivity"] = json!({ "graphs": [graph] });
    gltf
}

/// The sound graph with one property replaced, or left out if `value` is null.
fn broken(pointer: &str, value: Json) -> Gltf {
    let (mut gltf, (parent, key)) = (sound(), pointer.rsplit_once('/').unwrap());
    match gltf.json.pointer_mut(parent).unwrap() {
        Json::Array(elements) => elements[key.parse::<usize>().unwrap()] = value,
        Json::Object(fields) if value.is_null() => drop(fields.remove(key).unwrap()),
        object => object[key] = value,
    }
    gltf
}

/// Strict loading refuses the file at `pointer`. Otherwise the graph runs, with a warning there, within or around it.
#[track_caller]
fn assert_invalid(gltf: &Gltf, pointer: &str) {
    assert_eq!(refusal(gltf), pointer, "{}", gltf.json["extensions"]);
    let asset = load_with(&Loader::new(), gltf).unwrap();
    let is_there = |at: &String| pointer.starts_with(at.as_str()) || at.starts_with(pointer);
    assert!(asset.warnings().iter().any(|it| is_there(&it.pointer)), "{pointer}: {:?}", asset.warnings());
    play_mended(gltf);
}

/// No sensible reading is left.
#[track_caller]
fn assert_hopeless(gltf: &Gltf, pointer: &str) {
    assert_eq!(refusal(gltf), pointer, "{}", gltf.json["extensions"]);
    assert_rejected(gltf, pointer);
}

/// Rows of `path = json`, with `=> path` where the fault shows somewhere else.
macro_rules! faults {
    ($check:ident under $base:expr; $($path:literal = $value:tt $(=> $at:literal)?;)*) => {$(
        $check(&broken(&format!("{}/{}", $base, $path), json!($value)), &format!("{}/{}", $base, [$($at,)? $path][0]));
    )*};
}

#[test]
fn the_graph_that_the_tables_break_is_valid() {
    assert_eq!(Played::new(&sound()).ticks(1).status(), GraphStatus::Running);
}

#[test]
fn the_extension_must_select_a_graph() {
    faults! { assert_invalid under "/extensions/KHR_interactivity";
        "graphs" = null; "graphs" = []; "graph" = 1; "graph" = (-1); "graph" = 0.5; "graph" = "0";
    }
    let mut gltf = sound();
    gltf.add("extensions/KHR_interactivity/graphs", json!({ "declarations": [{ "op": "none/such" }] }));
    gltf.json["extensions"]["KHR_interactivity"]["graph"] = 1.into();
    assert_invalid(&gltf, "/extensions/KHR_interactivity/graphs/1/declarations/0/op");
}

#[test]
fn a_graph_is_rejected_if_it_has_no_nodes_to_run_or_a_cycle() {
    faults! { assert_hopeless under "/extensions/KHR_interactivity";
        "graphs" = { "0": {} }; "graphs/0" = 7;
    }
    faults! { assert_hopeless under GRAPH;
        "nodes" = 1; "declarations" = 1; "declarations" = null => "nodes/0/declaration";
        "nodes" = [{ "declaration": 2 }] => "nodes/0";
        "nodes/2/values/a/node" = 2; "nodes/0/flows/out/node" = 0;
        "nodes/3/flows" = { "true": { "node": 0 } } => "nodes/3/flows/true/node";
    }
}

#[test]
fn strict_loading_refuses_null_for_an_absent_property() {
    for path in [
        "name",
        "variables/0/value",
        "events/1/values",
        "declarations/0/extension",
        "nodes/0/configuration",
        "nodes/0/flows/other",
        "nodes/0/flows/out/socket",
        "nodes/2/values/a/type",
    ] {
        let (mut gltf, pointer) = (sound(), format!("{GRAPH}/{path}"));
        let (parent, key) = pointer.rsplit_once('/').unwrap();
        gltf.json.pointer_mut(parent).unwrap()[key] = Json::Null;
        assert_eq!(refusal(&gltf), pointer);
        assert_eq!(warnings(&gltf), warnings(&sound()));
        play_mended(&gltf);
    }
}

#[test]
fn types_must_be_known_and_distinct() {
    faults! { assert_invalid under GRAPH;
        "types" = "float"; "types/5" = "float2"; "types" = null => "variables/0/type";
        "types/5/signature" = null; "types/5/signature" = 4; "types/5/signature" = "float7";
        "types/5/signature" = "Bool"; "types/5/signature" = "float[]"; "types/5/signature" = "int";
        "types/5" = { "signature": "ref", "extras": { "x": 1 } } => "types/5/signature";
    }
}

#[test]
fn a_typed_value_is_checked_alike_wherever_it_stands() {
    let bad_types = [json!(null), json!(6), json!(-1), json!(0.5), json!("0")];
    let bad_values = json!([
        [0, 1],
        [0, [1, 2]],
        [0, [null]],
        [0, [true]],
        [0, ["one"]],
        [3, [1, 2]],
        [3, [1, 2, false]],
        [5, [1, 0, 0, 0, 1, 0, 0, 0, 1]],
        [2, [0]],
        [2, ["false"]],
        [2, [true, true]],
        [1, [0.25]],
        [1, [2147483648u32]],
        [1, [-2147483649i64]],
        [1, ["NaN"]],
        [4, [3]],
        [4, ["meshes/0"]],
        [4, ["/a~"]],
        [4, ["/a~3"]],
        [4, ["/a", "/b"]],
    ]);
    for path in ["variables/0", "events/0/values/v", "nodes/2/values/b", "nodes/2/values/unused"] {
        let pointer = format!("{GRAPH}/{path}");
        assert_invalid(&broken(&pointer, json!(1)), &pointer);
        for ty in &bad_types {
            let typed = if ty.is_null() { json!({ "value": [1] }) } else { json!({ "type": ty }) };
            assert_invalid(&broken(&pointer, typed), &format!("{pointer}/type"));
        }
        for case in bad_values.as_array().unwrap() {
            assert_invalid(
                &broken(&pointer, json!({ "type": case[0], "value": case[1] })),
                &format!("{pointer}/value"),
            );
        }
    }
}

#[test]
fn variables_and_events_must_be_well_formed() {
    faults! { assert_invalid under GRAPH;
        "variables" = 1; "variables/0/name" = 1;
        "events" = 1; "events/1" = "b"; "events/1/id" = "a"; "events/1/id" = 1; "events/1/name" = false;
        "events/0/values" = [1]; "events/0/values/event" = { "type": 4 };
    }
}

#[test]
fn declarations_must_be_known_typed_and_distinct() {
    faults! { assert_invalid under GRAPH;
        "declarations/5" = "math/E";
        "declarations/5/op" = null; "declarations/5/op" = 1; "declarations/5/op" = "math/none"; "declarations/5/op" = "math/ABS";
        "declarations/5/op" = "math/Pi" => "declarations/5";
        "declarations/5/inputValueSockets" = { "a": { "type": 0 } } => "declarations/5";
        "declarations/5/outputValueSockets" = { "value": { "type": 0 } } => "declarations/5";
        "declarations/4/extension" = 1; "declarations/4/inputValueSockets" = 1; "declarations/4/outputValueSockets/r" = 0;
        "declarations/4/inputValueSockets/a/type" = null; "declarations/4/inputValueSockets/a/type" = 6;
        "declarations/4/outputValueSockets/r/type" = null; "declarations/4/outputValueSockets/r/type" = 6;
        // Neither the order of the inputs nor the outputs tell two declarations apart.
        "declarations/5" = {
            "op": "acme/op", "extension": "ACME_ops", "inputValueSockets": { "b": { "type": 0 }, "a": { "type": 1 } },
        };
    }
    let mut unused = sound();
    unused
        .json
        .pointer_mut(&format!("{GRAPH}/declarations"))
        .unwrap()
        .as_array_mut()
        .unwrap()
        .push(json!({ "op": "x/y" }));
    assert_invalid(&unused, &format!("{GRAPH}/declarations/6/op"));
}

#[test]
fn nodes_and_their_links_must_be_well_formed() {
    faults! { assert_invalid under format!("{GRAPH}/nodes");
        "5" = 5; "5/declaration" = null; "5/declaration" = 6; "5/declaration" = (-1); "5/declaration" = 0.5;
        "5/configuration" = 1; "5/values" = 1; "5/flows" = 1;
        "5/configuration" = { "x": 1 } => "5/configuration/x";
        "5/configuration" = { "x": { "value": 1 } } => "5/configuration/x/value";
        "5/configuration" = { "x": { "values": [1] } } => "5/configuration/x/value";

        "2/values/a/node" = 6; "2/values/a/node" = (-1); "2/values/a/node" = 0.5;
        "2/values/a/socket" = 0; "2/values/a/type" = 1; "2/values/a/type" = 6;
        "2/values/a/value" = [1] => "2/values/a";
        "2/values/a/socket" = "Value" => "2/values/a";
        "2/values/a/node" = 0 => "2/values/a";
        "2/values/a" = {} => "2/values/a/type";
        "2/values/unused" = { "node": 1, "socket": "none" };
        "5/values" = { "a": { "node": 4, "socket": "R" } } => "5/values/a";
        "5/values" = { "a": { "node": 4 } } => "5/values/a";

        "2/values" = null => "2"; "2/values/b" = null => "2"; "2/values/b/type" = 1 => "2";
        "2/values" = { "a": { "type": 0 }, "B": { "type": 0 } } => "2";
        "4/values/a" = null => "4"; "4/values/a/type" = 0 => "4";

        "0/flows/out" = 3; "0/flows/out/node" = 6; "0/flows/out/node" = (-1);
        "0/flows/out/node" = 3.5; "0/flows/out/socket" = 0;
        "0/flows/out" = { "socket": "in" } => "0/flows/out/node";
        "0/flows/unused" = { "node": 6 } => "0/flows/unused/node";
    }
}

#[test]
fn what_drafts_allowed_is_refused_only_by_strict_loading() {
    fn assert_draft(gltf: &Gltf, pointer: &str) {
        assert_eq!(refusal(gltf), pointer);
        assert_eq!(play_with(&Loader::new(), gltf).status(), GraphStatus::Running, "{pointer}");
    }
    faults! { assert_draft under GRAPH;
        "variables" = []; "events" = []; "nodes" = []; "variables/0/value" = []; "variables/0/value" = ["2.5"];
        "events/0/values" = {}; "events/0/values/v/value" = [];
        "declarations/4/inputValueSockets" = {}; "declarations/4/outputValueSockets" = {};
        "nodes/5/values" = {}; "nodes/5/flows" = {}; "nodes/5/configuration" = {}; "nodes/2/values/b/value" = [];
        "nodes/5/configuration" = { "x": { "value": [] } } => "nodes/5/configuration/x/value";
        "nodes/0/flows/out" = {} => "nodes/0/flows/out/node";
        "nodes/2/values/a/node" = 5;
        "nodes/2/values/unused" = { "node": 5 } => "nodes/2/values/unused/node";
        "nodes/5/flows" = { "unused": { "node": 3 } } => "nodes/5/flows/unused/node";
    }
    for key in ["types", "declarations"] {
        assert_draft(&broken(GRAPH, json!({ key: [] })), &format!("{GRAPH}/{key}"));
    }
}

/// Variables 0 to 3 are a float3, an int, a bool and a float4. Event 0 has an int `v`.
#[track_caller]
fn assert_bad_node(build: impl Fn(&Graph) -> Node<'_>) {
    let graph = Graph::new();
    for initial in inputs![[0.0; 3], 0, false, [0.0; 4]] {
        graph.variable("", initial);
    }
    graph.event("e", [("v", 0.into())]);
    build(&graph);
    graph.node("event/onStart");
    assert_invalid(&graph.to_document(), &format!("{GRAPH}/nodes/0"));
}

#[test]
fn operations_refuse_types_that_they_have_no_form_for() {
    let null = || Input::default_of("ref");
    for (op, inputs) in [
        ("math/add", inputs![1, 1.0]),
        ("math/add", inputs![true, true]),
        ("math/mul", inputs![[1.0; 3], 2.0]),
        ("math/sub", inputs![[1.0; 4], mat2([1.0; 4])]),
        ("math/floor", inputs![1]),
        ("math/cos", inputs![1]),
        ("math/mix", inputs![[1.0; 2], [1.0; 2], 0.5]),
        ("math/lt", inputs![[1.0; 2], [1.0; 2]]),
        ("math/ge", inputs![true, true]),
        ("math/eq", inputs![null(), null()]),
        ("ref/eq", inputs![1, 1]),
        ("math/isNaN", inputs![[1.0; 2]]),
        ("math/and", inputs![1, true]),
        ("math/not", inputs![1.0]),
        ("math/length", inputs![mat2([1.0; 4])]),
        ("math/dot", inputs![[1.0; 2], [1.0; 3]]),
        ("math/cross", inputs![[1.0; 2], [1.0; 2]]),
        ("math/transform", inputs![[1.0; 3], [1.0; 16]]),
        ("math/slerp", inputs![[1.0; 4], [1.0; 4], 0.5]),
        ("math/transpose", inputs![[1.0; 4]]),
        ("math/matMul", inputs![[1.0; 9], [1.0; 16]]),
        ("math/combine2", inputs![1, 2]),
        ("math/extract3", inputs![1.0]),
        ("math/extract4", inputs![mat2([1.0; 4])]),
        ("type/floatToInt", inputs![1]),
    ] {
        assert_bad_node(|graph| call(graph, op, inputs.clone()));
    }
}

#[test]
fn each_input_and_each_required_configuration_must_be_there_and_fit() {
    let graph = Graph::new();
    let (number, tween) = (graph.variable("", 0.0), |node| linear(node, 1.0, 1.0));
    let (event, null) = (graph.event("e", [("v", 0.into())]), || Input::default_of("ref"));
    let pointer = |verb| graph.pointer(verb, "/nodes/{n}/weights/[w]", "float").input("n", null()).input("w", 0);
    let without_defaults = [
        graph.node("variable/get").config("variable", number.index),
        number.set(1.0),
        tween(interpolate(&graph, number.index)),
        pointer("get"),
        pointer("set").input("value", 1.0),
        tween(pointer("interpolate")),
        graph.receive(event),
        graph.send(event).input("v", 1),
    ];
    graph.select(true, 1, 2);
    graph
        .node("math/switch")
        .config("cases", [1, 2])
        .input("selection", 1)
        .input("default", 0)
        .input("1", 0)
        .input("2", 0);
    graph.node("flow/switch").input("selection", 1);
    graph.node("flow/branch").input("condition", true);
    graph.node("flow/while").input("condition", false);
    graph.repeat(1);
    graph.node("flow/doN").input("n", 1);
    graph.node("flow/throttle").input("duration", 1.0);
    delay(&graph, 1.0);
    graph.node("flow/cancelDelay").input("delay", null());
    animate(&graph, 0.0, 1.0, 1.0);
    graph.node("animation/stop").input("animation", null());
    graph.node("animation/stopAt").input("animation", null()).input("stopTime", 1.0);
    graph.node("event/stopPropagation").input("event", null()).input("stopImmediate", true);
    let misfit = json!({ "type": graph.type_index("float3x3") });
    let valid = graph.to_document();
    assert_eq!(Played::new(&valid).status(), GraphStatus::Running);

    let bad_settings = [json!([99]), json!([-1]), json!([0.5]), json!(["zero"])].map(|value| json!({ "value": value }));
    for (index, node) in graph.to_json()["nodes"].as_array().unwrap().iter().enumerate() {
        let (at, settings) = (format!("{GRAPH}/nodes/{index}"), ("configuration", &bad_settings[..]));
        let sections = [("values", std::slice::from_ref(&misfit))].into_iter();
        for (section, wrongs) in sections.chain((index < without_defaults.len()).then_some(settings)) {
            for key in node[section].as_object().into_iter().flat_map(|fields| fields.keys()) {
                for wrong in wrongs.iter().map(Some).chain([None]) {
                    let mut gltf = valid.clone();
                    let fields = gltf.json.pointer_mut(&at).unwrap()[section].as_object_mut().unwrap();
                    let old = fields.remove(key).unwrap();
                    // Under another name it is an unused extra, and the section is not left empty.
                    match wrong {
                        Some(wrong) => fields.insert(key.clone(), wrong.clone()),
                        None => fields.insert("other".into(), old),
                    };
                    assert_invalid(&gltf, &at);
                }
            }
        }
    }
}

#[test]
fn configurations_must_suit_their_operations() {
    for op in ["variable/get", "variable/set", "variable/interpolate", "pointer/get", "event/receive", "event/send"] {
        assert_bad_node(|graph| graph.node(op));
    }
    assert_bad_node(|graph| graph.node("variable/get").config("variable", 4));
    assert_bad_node(|graph| graph.node("variable/get").config("variable", [0, 1]));
    assert_bad_node(|graph| graph.node("variable/set").config("variables", [1, 4]).input("1", 0).input("4", 0));
    assert_bad_node(|graph| graph.receive(1));
    assert_bad_node(|graph| linear(interpolate(graph, 1), 1, 1.0));
    assert_bad_node(|graph| linear(interpolate(graph, 2), true, 1.0));
    assert_bad_node(|graph| linear(interpolate(graph, 0), [1.0; 3], 1.0).config("useSlerp", true));
    assert_bad_node(|graph| linear(interpolate(graph, 3), [1.0; 4], 1.0).config("useSlerp", 1));
    assert_bad_node(|graph| linear(graph.pointer("interpolate", "/x", "int"), 1, 1.0));
    assert_bad_node(|graph| linear(graph.pointer("interpolate", "/x", "bool"), true, 1.0));
    assert_bad_node(|graph| graph.log("{absent}"));
}

#[test]
fn a_template_must_not_be_malformed() {
    let segments = [
        "~", "~3", "[", "{", "]", "}", "[]", "{}", "[i", "{i", "[i}", "{i]", "[i]x", "x[i]", "[i]/[i]", "{i}/[i]",
        "[i[i]", "[i{i]", "[i]i]", "[i}i]", "{i[i}", "{i{i}", "{i]i}", "{i}i}", "[[i]", "{{i}", "[[i[i]]", "{{i{i}}",
        "[[[i]]]",
    ];
    for template in segments.iter().map(|segment| format!("/nodes/{segment}/scale")).chain(["nodes/0/scale".into()]) {
        for argument in [0.into(), Input::default_of("ref")] {
            // With an input for every id that could be made out, only the syntax is at fault.
            let ids = ["", "i", "i[i", "i{i", "i]i", "i}i"];
            assert_bad_node(|graph| {
                ids.iter().fold(graph.pointer("get", &template, "float3"), |get, id| get.input(id, argument.clone()))
            });
        }
    }
}

#[test]
fn a_template_parameter_must_not_take_another_inputs_name() {
    assert_bad_node(|graph| graph.pointer("set", "/x/[value]", "int").input("value", 0));
    assert_bad_node(|graph| graph.pointer("set", "/x/{value}", "ref").input("value", Input::default_of("ref")));
    for parameter in ["[value]", "{value}", "[duration]", "{duration}", "[p1]", "{p1}", "[p2]", "{p2}"] {
        assert_bad_node(|graph| linear(graph.pointer("interpolate", &format!("/x/{parameter}"), "float"), 1.0, 1.0));
    }
}

#[test]
fn a_graph_over_the_size_limit_is_rejected() {
    let graph = Graph::new();
    on_start(&graph, [graph.node("flow/sequence"), graph.node("flow/sequence")]);
    for (limit, fault) in [(4, None), (3, Some(format!("{GRAPH}/nodes")))] {
        let mut limits = Limits::default();
        limits.graph_nodes = limit;
        let loaded = load_with(&Loader::new().strict(true).limits(limits), &graph.to_document());
        assert_eq!(loaded.err().map(|error| error.cause.pointer), fault);
    }
}

#[test]
fn nothing_of_a_rejected_graph_runs() {
    let graph = Graph::new();
    on_start(&graph, [graph.log("ran")]);
    graph.node("flow/sequence");
    let gltf = edited(&graph, |json| json["nodes"][3]["flows"] = json!({ "0": { "node": 3 } }));
    assert_eq!(play_with(&Loader::new(), &gltf).timeline(2, 1.0), ["", ""]);
}
