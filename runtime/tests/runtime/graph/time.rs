//! Throttles and delays.

use gltf_authoring::{Graph, Input};

use super::harness::*;
use crate::support::DT;

#[test]
fn a_bad_duration_takes_err_and_leaves_the_state_alone() {
    for (op, state, untouched) in
        [("flow/throttle", "lastRemainingTime", "NaN"), ("flow/setDelay", "lastDelay", "null")]
    {
        for duration in [NAN, INF, -INF, -0.001] {
            let graph = Graph::new();
            let node = outcomes(&graph, graph.node(op).input("duration", duration));
            on_start(&graph, [node, show(&graph, node.output(state))]);
            assert_eq!(play(&graph).timeline(2, 1.0), [&format!("err {untouched}"), ""], "{op} {duration}");
        }
    }
}

#[test]
fn a_throttle_passes_once_in_each_period() {
    let graph = Graph::new();
    let throttle = outcomes(&graph, graph.node("flow/throttle").input("duration", 0.75));
    on_tick(&graph, [throttle, show(&graph, throttle.output("lastRemainingTime"))]);
    assert_eq!(play(&graph).timeline(5, 0.25), ["out 0", "0.5", "0.25", "out 0", "0.5"]);
}

#[test]
fn a_throttle_opens_when_reset_or_given_no_duration() {
    let graph = Graph::new();
    let duration = graph.variable("duration", 9.0);
    let throttle = outcomes(&graph, graph.node("flow/throttle").input("duration", duration.get()));
    let (left, reset) = (show(&graph, throttle.output("lastRemainingTime")), poke(&graph, throttle, "reset"));
    on_start(&graph, [throttle, throttle, left, reset, left, throttle, duration.set(-0.0), throttle]);
    assert_eq!(first_tick(&graph), "out 9 NaN out out");
}

#[test]
fn delays_fire_by_due_time_and_then_in_the_order_set() {
    let graph = Graph::new();
    let delays =
        [(0.9, "c"), (0.6, "a"), (0.6, "b"), (0.0, "now")].map(|(due, log)| after(&graph, due, graph.log(log)));
    on_start(&graph, delays.into_iter().chain([outcomes(&graph, delay(&graph, 1.5))]));
    assert_eq!(play(&graph).timeline(5, 0.5), ["out", "now", "a b c", "done", ""]);
}

#[test]
fn a_second_is_sixty_ticks() {
    let graph = Graph::new();
    on_start(&graph, [after(&graph, 1.0, after(&graph, 1.0, graph.log("done")))]);
    assert_eq!(play(&graph).timeline(130, DT).iter().position(|log| log == "done"), Some(120));
}

#[test]
fn two_delays_of_one_node_each_fire_and_can_be_cancelled_alone() {
    for (cancelled, expected) in
        [(None, ["", "done", "done"]), (Some(0), ["", "", "done"]), (Some(1), ["", "done", ""])]
    {
        let graph = Graph::new();
        let duration = graph.variable("duration", 1.0);
        let set = logging(&graph, graph.node("flow/setDelay").input("duration", duration.get()), &["done"]);
        let kept = ["first", "second"].map(|name| graph.variable(name, Input::default_of("ref")));
        let [first, second] = kept.map(|variable| variable.set(set.output("lastDelay")));
        on_start(&graph, [set, first, duration.set(2.0), set, second]);
        on_start(
            &graph,
            cancelled.map(|which: usize| graph.node("flow/cancelDelay").input("delay", kept[which].get())),
        );
        assert_eq!(play(&graph).timeline(3, 1.0), expected);
    }
}

#[test]
fn cancel_drops_all_of_a_nodes_delays_and_no_others() {
    let graph = Graph::new();
    let (set, other) = (after(&graph, 1.0, graph.log("cancelled")), after(&graph, 1.0, graph.log("other")));
    on_start(&graph, [set, other, set, poke(&graph, set, "cancel"), show(&graph, set.output("lastDelay"))]);
    assert_eq!(play(&graph).timeline(3, 1.0), ["null", "other", ""]);
}

#[test]
fn a_delay_can_cancel_one_that_is_due_in_the_same_tick() {
    let graph = Graph::new();
    let victim = after(&graph, 0.6, graph.log("victim"));
    let cancel = outcomes(&graph, graph.node("flow/cancelDelay").input("delay", victim.output("lastDelay")));
    on_start(&graph, [victim, after(&graph, 0.5, cancel)]);
    assert_eq!(play(&graph).timeline(3, 1.0), ["", "out", ""]);
}

#[test]
fn cancelling_what_is_not_a_delay_is_harmless() {
    let graph = Graph::new();
    let cancel = |delay: Input| outcomes(&graph, graph.node("flow/cancelDelay").input("delay", delay));
    let pending = after(&graph, 1.0, graph.log("done"));
    on_start(&graph, [pending, cancel(Input::default_of("ref")), cancel(Input::reference("/nodes/0"))]);
    assert_eq!(play(&graph).timeline(2, 1.0), ["out out", "done"]);
}

#[test]
fn a_delay_reference_is_unique_and_valid_only_while_pending() {
    let graph = Graph::new();
    let (set, other) = (delay(&graph, 1.0), delay(&graph, 1.0));
    let last = || set.output("lastDelay");
    let query = graph.pointer("get", "/extensions/KHR_interactivity/delays/{d}", "ref").input("d", last());
    let is_last = |reference: Input| show(&graph, call(&graph, "ref/eq", vec![reference, last()]));
    let is_valid = show(&graph, query.output("isValid"));
    set.flow("done", graph.sequence([is_valid, show(&graph, query)]));
    on_start(&graph, [is_valid, set, other, is_valid, is_last(query.into()), is_last(other.output("lastDelay"))]);
    assert_eq!(play(&graph).timeline(2, 1.0), ["false true true false", "false null"]);
}
