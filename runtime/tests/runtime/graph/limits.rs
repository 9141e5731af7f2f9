//! Graphs that are huge, deep or endless.

use gltf_authoring::{Graph, Input, Node};
use gltf_runtime::{Diagnostic, EventKind, GraphStatus, Limits, Loader};

use super::harness::*;
use crate::support::{Played, under_a_cap};

fn limited(graph: &Graph, change: impl FnOnce(&mut Limits)) -> Played {
    let mut limits = Limits::default();
    change(&mut limits);
    play_with(&Loader::new().strict(true).limits(limits), &stage(graph))
}

#[track_caller]
fn halt(played: &Played) -> Diagnostic {
    match played.status() {
        GraphStatus::Halted(cause) => cause,
        status => panic!("{status:?}"),
    }
}

#[test]
fn an_endless_loop_is_halted_and_the_rest_of_the_scene_goes_on() {
    under_a_cap(|| {
        let graph = Graph::new();
        let (ticks, spins) = (graph.variable("ticks", 0), graph.variable("spins", true));
        graph
            .node("event/onTick")
            .flow("out", ticks.increase(1).flow("out", graph.node("flow/while").input("condition", spins.get())));
        on_start(&graph, [animate(&graph, 0.0, 2.0, 1.0), after(&graph, 0.5, graph.log("late"))]);
        let mut played = limited(&graph, |limits| limits.instructions_per_tick = 10_000);
        let asset = played.runtime.asset(played.instance).unwrap().clone();
        let other = played.runtime.spawn(&asset).unwrap();
        played.runtime.set_variable(other, "spins", false).unwrap();
        played.tick(0.5).tick(0.5).tick(0.5);

        let (cause, json) = (halt(&played), graph.to_json());
        let named = json.pointer(cause.pointer.strip_prefix(GRAPH).unwrap()).unwrap();
        assert_eq!(json["declarations"][named["declaration"].as_u64().unwrap() as usize]["op"], "flow/while");
        assert!(cause.message.contains("instructions_per_tick"), "{cause}");
        let events: Vec<_> =
            played.runtime.drain_events().filter(|event| event.instance != other).map(|event| event.kind).collect();
        assert_eq!(events, [EventKind::Halted(cause)]);
        assert_eq!((played.variable("ticks"), played.slid()), (1, 1.0));
        assert_eq!(played.runtime.variable(other, "ticks"), Ok(3));
    });
}

#[test]
fn the_budget_is_for_one_tick() {
    let graph = Graph::new();
    let count = graph.variable("count", 0);
    on_tick(&graph, [graph.repeat(100).flow("loopBody", count.increase(1))]);
    assert_eq!(limited(&graph, |limits| limits.instructions_per_tick = 1000).ticks(50).variable::<i32>("count"), 5000);
}

#[test]
fn flows_that_double_at_each_level_are_halted_too() {
    under_a_cap(|| {
        let graph = Graph::new();
        on_start(&graph, [(0..60).fold(graph.node("flow/sequence"), |next, _| graph.sequence([next, next]))]);
        let cause = halt(limited(&graph, |limits| limits.instructions_per_tick = 10_000).ticks(1));
        assert!(cause.message.contains("flow/sequence"), "{cause}");
    });
}

#[test]
fn a_long_loop_and_a_burst_of_events_all_run_in_one_tick() {
    let graph = Graph::new();
    let (steps, received, event) = (graph.variable("steps", 0), graph.variable("received", 0), graph.event("", []));
    on_start(
        &graph,
        [
            graph.repeat(100_000).flow("loopBody", steps.increase(1)),
            graph.repeat(1000).flow("loopBody", graph.send(event)),
        ],
    );
    graph.receive(event).then(received.increase(1));
    let mut played = play(&graph);
    assert_eq!((played.ticks(1).variable("steps"), played.variable("received")), (100_000, 1000));
}

/// An event that logs its number and sends the next.
fn counting_event(graph: &Graph) {
    let event = graph.event("", [("n", 0.into())]);
    let receive = graph.receive(event);
    let next = graph.math("add", inputs![receive.output("n"), 1]);
    receive.then(show(graph, receive.output("n"))).then(graph.send(event).input("n", next));
    on_start(graph, [graph.send(event).input("n", 0)]);
}

#[test]
fn an_event_that_sends_itself_is_spread_over_ticks_and_never_dropped() {
    under_a_cap(|| {
        let graph = Graph::new();
        counting_event(&graph);
        assert_eq!(limited(&graph, |limits| limits.events_per_tick = 3).timeline(3, 1.0), ["0 1 2", "3 4 5", "6 7 8"]);

        let mut played = limited(&graph, |limits| limits.instructions_per_tick = 200);
        let logs = played.ticks(20).logs();
        assert!(logs.len() >= 20 && logs.iter().enumerate().all(|(count, log)| *log == count.to_string()), "{logs:?}");
        assert_eq!(played.status(), GraphStatus::Running);
    });
}

#[test]
fn events_that_multiply_halt_the_graph() {
    under_a_cap(|| {
        let graph = Graph::new();
        let event = graph.event("", []);
        on_start(&graph, [graph.receive(event).then(graph.sequence([graph.send(event); 2]))]);
        let cause = halt(limited(&graph, |limits| limits.pending_events = 100).ticks(1));
        assert!(cause.message.contains("event/send") && cause.message.contains("pending_events"), "{cause}");
    });
}

#[test]
fn a_deep_diamond_costs_no_more_than_its_nodes() {
    under_a_cap(|| {
        for is_read_at_each_level in [false, true] {
            let graph = Graph::new();
            let result = graph.variable("result", 1.0);
            let top = (0..60).fold(result.get(), |below, _| {
                if is_read_at_each_level {
                    show(&graph, below.clone());
                }
                graph.math("add", [graph.math("abs", [below.clone()]), graph.math("abs", [below])])
            });
            on_start(&graph, [result.set(top)]);
            let mut played = limited(&graph, |limits| limits.instructions_per_tick = 1000);
            assert_eq!(played.ticks(1).variable::<f64>("result"), 2f64.powi(60));
        }
    });
}

const LONG: i32 = 50_000;

#[test]
fn a_long_chain_of_values_does_not_overflow_the_stack() {
    under_a_cap(|| {
        // A second reader at each link makes each a shared value, which is scheduled another way.
        for is_shared in [false, true] {
            let graph = Graph::new();
            let result = graph.variable("result", 0);
            let link = |sum: Input, _| {
                if is_shared {
                    graph.node("flow/doN").input("n", sum.clone());
                }
                graph.math("add", inputs![sum, 1])
            };
            on_start(&graph, [result.set((0..LONG).fold(result.get(), link))]);
            assert_eq!(play_with(&Loader::new(), &graph.to_document()).ticks(1).variable::<i32>("result"), LONG);
        }
    });
}

#[test]
fn a_long_chain_of_nested_flows_does_not_overflow_the_stack() {
    under_a_cap(|| {
        let graph = Graph::new();
        let count = graph.variable("count", 0);
        let add = count.increase(1);
        on_start(&graph, [(1..LONG).fold(add, |inner, _| graph.sequence([inner, add]))]);
        assert_eq!(play_with(&Loader::new(), &graph.to_document()).ticks(1).variable::<i32>("count"), LONG);
    });
}

#[test]
fn one_delay_too_many_takes_err_until_there_is_room() {
    under_a_cap(|| {
        let graph = Graph::new();
        on_tick(&graph, [outcomes(&graph, delay(&graph, 1.0)); 3]);
        assert_eq!(
            limited(&graph, |limits| limits.active_delays = 2).timeline(2, 1.0),
            ["out out err", "done done out out err"]
        );
    });
}

#[test]
fn one_interpolation_too_many_takes_err_until_there_is_room() {
    under_a_cap(|| {
        let starters: [fn(&Graph, usize) -> Node<'_>; 2] = [
            |graph, _| interpolate(graph, graph.variable("", [0.0; 3]).index),
            |graph, node| graph.pointer("interpolate", &format!("/nodes/{node}/scale"), "float3"),
        ];
        for start in starters {
            let graph = Graph::new();
            let [a, b, c] = [0, 1, 2].map(|target| outcomes(&graph, linear(start(&graph, target), [2.0; 3], 1.0)));
            on_start(&graph, [a, b, c, after(&graph, 1.0, c)]);
            let logs = limited(&graph, |limits| limits.active_interpolations = 2).timeline(2, 1.0);
            assert_eq!(logs, ["out out err", "done done out"]);
        }
    });
}
