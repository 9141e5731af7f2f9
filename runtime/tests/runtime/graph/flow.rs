//! Control flow that does not involve time, and `debug/log`.

use std::collections::BTreeSet;

use gltf_authoring::Graph;
use gltf_runtime::EventKind;
use gltf_runtime::serde_json::{Value as Json, json};

use super::harness::*;

#[test]
fn sockets_are_ordered_by_utf16_code_units() {
    // By code point, the last two would change places.
    let ordered = ["10", "9", "B", "a", "aa", "in", "\u{1F600}", "\u{FF21}"];
    let shuffled = [7, 3, 1, 6, 0, 5, 4, 2].map(|at| ordered[at]);
    for (op, activations) in [("flow/sequence", 1), ("flow/multiGate", 8)] {
        let graph = Graph::new();
        on_start(&graph, vec![logging(&graph, graph.node(op), &shuffled); activations]);
        assert_eq!(first_tick(&graph), ordered.join(" "), "{op}");
    }
}

#[test]
fn a_sequence_finishes_each_flow_before_the_next() {
    let graph = Graph::new();
    let inner = graph.sequence([graph.log("a").flow("out", graph.log("b")), graph.log("c")]);
    on_start(&graph, [inner, graph.node("flow/sequence"), graph.log("d"), inner]);
    assert_eq!(first_tick(&graph), "a b c d a b c");
}

#[test]
fn a_branch_reads_its_condition_each_time() {
    let graph = Graph::new();
    let flag = graph.variable("flag", false);
    let branch = logging(&graph, graph.node("flow/branch").input("condition", flag.get()), &["true", "false"]);
    on_start(&graph, [branch, flag.set(true), branch]);
    assert_eq!(first_tick(&graph), "false true");
}

#[test]
fn an_unconnected_case_does_not_fall_to_the_default() {
    let graph = Graph::new();
    let switch = |selection: i32| {
        logging(
            &graph,
            graph.node("flow/switch").config("cases", [1, 2]).input("selection", selection),
            &["2", "default"],
        )
    };
    on_start(&graph, [switch(1), switch(2), switch(3)]);
    assert_eq!(first_tick(&graph), "2 default");
}

#[test]
fn while_tests_before_each_pass() {
    let graph = Graph::new();
    let count = graph.variable("count", 0);
    let repeat = graph.node("flow/while").input("condition", graph.math("lt", inputs![count.get(), 3]));
    repeat.flow("loopBody", count.increase(1).flow("out", show(&graph, count.get())));
    on_start(&graph, [logging(&graph, repeat, &["completed"]); 2]);
    assert_eq!(first_tick(&graph), "1 2 3 completed completed");
}

#[test]
fn for_exposes_its_index_before_during_and_after() {
    for (initial, start, end, expected) in [
        (json!(7), -1, 2, "7 -1 0 1 completed 2"),
        (json!(-4.0), 5, 2, "-4 completed 5"),
        (json!(1.5), 0, 0, "0 completed 0"),
        (json!("7"), i32::MAX - 1, i32::MAX, "0 2147483646 completed 2147483647"),
    ] {
        let graph = Graph::new();
        let repeat = graph.node("flow/for").config("initialIndex", initial).input("startIndex", start);
        let index = show(&graph, repeat.output("index"));
        logging(&graph, repeat.input("endIndex", end).flow("loopBody", index), &["completed"]);
        on_start(&graph, [index, repeat, index]);
        assert_eq!(first_tick(&graph), expected);
    }
}

#[test]
fn for_reads_its_end_on_each_pass_and_its_start_once() {
    let graph = Graph::new();
    let (start, end) = (graph.variable("start", 0), graph.variable("end", 6));
    let repeat = graph.repeat(end.get()).input("startIndex", start.get());
    repeat.flow("loopBody", graph.sequence([show(&graph, repeat.output("index")), start.set(50), end.increase(-1)]));
    on_start(&graph, [repeat]);
    assert_eq!(first_tick(&graph), "0 1 2");
}

#[test]
fn do_n_counts_until_it_is_reset() {
    let graph = Graph::new();
    let limit = graph.variable("limit", 2);
    let gate = graph.node("flow/doN").input("n", limit.get());
    let count = gate.then(show(&graph, gate.output("currentCount")));
    let reset = poke(&graph, gate, "reset");
    on_start(
        &graph,
        [count, gate, gate, gate, limit.set(3), gate, gate, reset, count, gate, reset, limit.set(-1), gate],
    );
    assert_eq!(first_tick(&graph), "0 1 2 3 0 1");
}

#[test]
fn multi_gate_loops_only_with_a_whole_valid_configuration() {
    let (once, looping) = ("-1 a b c 2 -1 a 0", "-1 a b c a 0 -1 a 0");
    for (configuration, expected) in [
        (json!({}), once),
        (json!({ "isRandom": false, "isLoop": false }), once),
        (json!({ "isRandom": false, "isLoop": true }), looping),
        (json!({ "isLoop": true }), once),
        (json!({ "isRandom": 0, "isLoop": true }), once),
    ] {
        let graph = Graph::new();
        let gate = logging(&graph, graph.node("flow/multiGate"), &["a", "b", "c"]);
        for (key, value) in configuration.as_object().unwrap() {
            gate.config(key, value.clone());
        }
        let last = show(&graph, gate.output("lastIndex"));
        on_start(&graph, [last, gate, gate, gate, gate, last, poke(&graph, gate, "reset"), last, gate, last]);
        assert_eq!(first_tick(&graph), expected, "{configuration}");
    }
}

#[test]
fn a_random_multi_gate_uses_each_flow_once_in_a_round() {
    for (is_loop, rounds, orders) in [(false, 1, 1), (true, 100, 6)] {
        let graph = Graph::new();
        let gate = graph.node("flow/multiGate").config("isRandom", true).config("isLoop", is_loop);
        for (id, label) in [("a", "0={v}"), ("b", "1={v}"), ("c", "2={v}")] {
            gate.flow(id, graph.log(label).input("v", gate.output("lastIndex")));
        }
        on_start(&graph, [graph.repeat(300).flow("loopBody", gate)]);
        let logs = play(&graph).ticks(1).logs();
        assert_eq!(logs.len(), 3 * rounds);
        assert!(logs.chunks(3).all(|round| ["0=0", "1=1", "2=2"].iter().all(|log| round.contains(&log.to_string()))));
        assert_eq!(logs.chunks(3).collect::<BTreeSet<_>>().len(), orders);
    }
}

#[test]
fn a_multi_gate_without_flows_does_nothing() {
    let graph = Graph::new();
    let gate = graph.node("flow/multiGate").config("isRandom", true).config("isLoop", true);
    on_start(&graph, [gate, show(&graph, gate.output("lastIndex"))]);
    assert_eq!(first_tick(&graph), "-1");
}

fn wait_all(count: Json, sockets: &[&str]) -> String {
    let graph = Graph::new();
    let wait = logging(&graph, graph.node("flow/waitAll").config("inputFlows", count), &["completed"]);
    let remaining = wait.then(show(&graph, wait.output("remainingInputs")));
    on_start(&graph, sockets.iter().map(|socket| poke(&graph, wait, socket)).chain([remaining]));
    first_tick(&graph)
}

#[test]
fn wait_all_completes_once_every_input_has_come() {
    assert_eq!(wait_all(json!(3), &["2", "2", "0", "1", "0"]), "2 2 1 completed completed 0");
    assert_eq!(wait_all(json!(2), &["0", "1", "reset", "1", "reset"]), "1 completed 1 2");
    assert_eq!(wait_all(json!(2), &["2", "00", "in"]), "2");
    assert_eq!(wait_all(json!(64), &["63", "31", "32", "0"]), "63 62 61 60 60");
    for invalid in [json!(65), json!(-1), json!(1.5), json!("1")] {
        assert_eq!(wait_all(invalid, &["0", "reset"]), "0");
    }
}

#[test]
fn log_fills_in_its_template_or_falls_back_to_an_empty_one() {
    for (severity, template, expected) in [
        (json!(2), json!("{n}, {é x} and {n}"), (2, "7, true and 7")),
        (json!(-1.0), json!("{{n}} {{{n}}} }}"), (-1, "{n} {7} }")),
        (json!(2), json!("{n"), (0, "")),
        (json!(2), json!("n}"), (0, "")),
        (json!(2), json!("{}"), (0, "")),
        (json!(2), json!("{n}}"), (0, "")),
        (json!(2), json!("{a{n}"), (0, "")),
        (json!(2), json!(5), (0, "")),
        (json!(0.5), json!("{absent}"), (0, "")),
    ] {
        let graph = Graph::new();
        let log = graph.node("debug/log").config("severity", severity).config("message", template.clone());
        on_start(&graph, [log.input("n", 7).input("é x", true)]);
        let events: Vec<_> = play(&graph).ticks(1).runtime.drain_events().collect();
        let EventKind::Log { severity, message, .. } = &events[0].kind else { panic!("{events:?}") };
        assert_eq!((*severity, message.as_str()), expected, "{template}");
    }
}
