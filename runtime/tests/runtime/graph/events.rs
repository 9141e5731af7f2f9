//! Lifecycle events and custom events.

use gltf_authoring::{Graph, Input, Node};

use super::harness::*;

#[test]
fn start_handlers_run_once_in_order_and_before_any_tick_handler() {
    let graph = Graph::new();
    for (op, log) in [("event/onTick", "t1"), ("event/onStart", "s1"), ("event/onTick", "t2"), ("event/onStart", "s2")]
    {
        graph.node(op).then(graph.log(log));
    }
    assert_eq!(play(&graph).timeline(2, 1.0), ["s1 s2 t1 t2", "t1 t2"]);
}

#[test]
fn tick_times_are_unset_at_start_and_count_from_the_first_tick() {
    let graph = Graph::new();
    let tick = graph.node("event/onTick");
    let times =
        graph.log("{a}/{b}").input("a", tick.output("timeSinceStart")).input("b", tick.output("timeSinceLastTick"));
    on_start(&graph, [tick.then(times), show(&graph, tick.output("event"))]);
    let mut played = play(&graph);
    assert_eq!([9.0, 0.5, 0.25].map(|seconds| played.step(seconds)), ["NaN/NaN null 0/NaN", "0.5/0.5", "0.75/0.25"]);
}

#[test]
fn handlers_of_one_event_share_a_reference_that_stays_valid() {
    let graph = Graph::new();
    let [first, second, tick] =
        ["event/onStart", "event/onStart", "event/onTick"].map(|op| graph.node(op).output("event"));
    let query = |event: &Input| {
        graph.pointer("get", "/extensions/KHR_interactivity/events/{e}", "ref").input("e", event.clone())
    };
    let is_first = |other: Input| show(&graph, call(&graph, "ref/eq", vec![first.clone(), other]));
    on_tick(&graph, [second, query(&first).into(), tick].map(is_first));
    for candidate in [first.clone(), Input::reference("/nodes/0"), Input::default_of("ref")] {
        on_tick(&graph, [show(&graph, query(&candidate).output("isValid"))]);
    }
    on_tick(&graph, [show(&graph, query(&Input::reference("/nodes/0")))]);
    assert_eq!(play(&graph).timeline(2, 1.0), ["true true false true false false null"; 2]);
}

#[test]
fn receivers_get_each_events_own_values_in_order() {
    let graph = Graph::new();
    let (event, other) = (graph.event("", [("n", 7.into()), ("v", Input::default_of("float2"))]), graph.event("", []));
    let receivers = ["a{n}{v}", "b{n}"].map(|template| {
        let receive = graph.receive(event);
        receive.then(graph.log(template).input("n", receive.output("n")).input("v", receive.output("v")))
    });
    graph.receive(other).then(graph.log("other"));
    let count = graph.variable("count", 0);
    let send = count.increase(1).flow("out", graph.send(event).input("n", count.get()).input("v", [0.5, 2.0]));
    on_start(&graph, [receivers[0], send, send]);
    assert_eq!(first_tick(&graph), "a7[NaN, NaN] a1[0.5, 2] b1 a2[0.5, 2] b2");
}

#[test]
fn send_goes_on_whether_or_not_anyone_listens() {
    let graph = Graph::new();
    on_start(&graph, [outcomes(&graph, graph.send(graph.event("unheard", [])))]);
    assert_eq!(first_tick(&graph), "out");
}

#[test]
fn only_an_immediate_stop_of_the_current_event_skips_later_handlers() {
    let handlers: [fn(&Graph) -> Node<'_>; 3] =
        [|graph| graph.node("event/onStart"), |graph| graph.node("event/onTick"), |graph| graph.receive(0)];
    for handler in handlers {
        for (at_once, is_own, expected) in [(true, true, "out"), (false, true, "out later"), (true, false, "out later")]
        {
            let graph = Graph::new();
            on_start(&graph, [graph.send(graph.event("", []))]);
            let first = handler(&graph);
            let event = if is_own { first.output("event") } else { Input::reference("/nodes/0") };
            let stop = graph.node("event/stopPropagation").input("stopImmediate", at_once).input("event", event);
            first.then(outcomes(&graph, stop));
            handler(&graph).then(graph.log("later"));
            assert_eq!(first_tick(&graph), expected);
        }
    }
}

#[test]
fn stopping_a_past_event_does_not_touch_the_current_one() {
    let graph = Graph::new();
    let past = graph.node("event/onStart").output("event");
    on_tick(&graph, [graph.node("event/stopPropagation").input("stopImmediate", true).input("event", past)]);
    on_tick(&graph, [graph.log("later")]);
    assert_eq!(first_tick(&graph), "later");
}
