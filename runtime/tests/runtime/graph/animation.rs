//! Starting and stopping animations, and the pointers that tell their state.

use gltf_authoring::{Graph, Input, Node};

use super::harness::*;
use crate::support::Played;

fn state(name: &str) -> String {
    format!("/animations/0/extensions/KHR_interactivity/{name}")
}

fn stop(graph: &Graph) -> Node<'_> {
    outcomes(graph, graph.node("animation/stop").input("animation", Input::reference("/animations/0")))
}

fn stop_at(graph: &Graph, time: f64) -> Node<'_> {
    let node = graph.node("animation/stopAt").input("animation", Input::reference("/animations/0"));
    node.input("stopTime", time).flow("done", graph.log("stopped"))
}

fn start(graph: &Graph, from: f64, to: f64) -> Node<'_> {
    logging(graph, animate(graph, from, to, 1.0), &["done"])
}

/// The clip time that shows after each tick of half a second, with what was logged in it.
fn course(graph: &Graph, ticks: usize) -> String {
    let mut played = play(graph);
    let moment = |played: &mut Played| {
        let log = played.step(0.5);
        format!("{}{log}", played.slid())
    };
    (0..ticks).map(|_| moment(&mut played)).collect::<Vec<_>>().join(" ")
}

#[test]
fn no_animation_plays_by_itself_beside_a_graph() {
    assert_eq!(course(&Graph::new(), 3), "0 0 0");
}

#[test]
fn an_animation_runs_along_an_endless_timeline() {
    for (from, to, speed, expected) in [
        (0.0, 2.0, 1.0, "0out 0.5 1 1.5 2done 2"),
        (0.5, 1.75, 2.0, "0.5out 1.5 1.75done 1.75 1.75 1.75"),
        (2.0, 0.0, 2.0, "2out 1 0done 0 0 0"),
        (1.0, 4.0, 2.0, "1out 2 1 2done 2 2"),
        (-0.5, -2.0, 1.0, "1.5out 1 0.5 0done 0 0"),
        (3.0, 3.0, 1.0, "1out 1done 1 1 1 1"),
        (0.0, INF, 3.0, "0out 1.5 1 0.5 2 1.5"),
        (0.0, -INF, 3.0, "0out 0.5 1 1.5 0 0.5"),
    ] {
        let graph = Graph::new();
        on_start(&graph, [outcomes(&graph, animate(&graph, from, to, speed))]);
        assert_eq!(course(&graph, 6), expected, "{from} to {to}");
    }
}

#[test]
fn an_infinite_end_time_loops_for_ever() {
    let graph = Graph::new();
    on_start(&graph, [start(&graph, 0.0, INF)]);
    let mut played = play(&graph);
    assert_eq!([0.0, 1e9, 0.5].map(|seconds| played.step(seconds)), [""; 3]);
    assert_eq!((played.slid(), played.get(&state("isPlaying"))), (0.5, true));
}

#[test]
fn bad_inputs_take_err_and_spare_a_running_animation() {
    let graph = Graph::new();
    let starts = [[NAN, 1.0, 1.0], [INF, 1.0, 1.0], [-INF, 1.0, 1.0], [0.0, NAN, 1.0]];
    let starts = starts.into_iter().chain([NAN, INF, 0.0, -1.0].map(|speed| [0.0, 1.0, speed]));
    let mut nodes: Vec<_> = starts.map(|[from, to, speed]| animate(&graph, from, to, speed)).collect();
    nodes.push(stop_at(&graph, NAN));
    for target in ["/animations/9", "/nodes/0"] {
        let each = [start(&graph, 0.0, 1.0), stop(&graph), stop_at(&graph, 0.5)];
        nodes.extend(each.map(|node| node.input("animation", Input::reference(target))));
    }
    on_start(&graph, [start(&graph, 0.0, 1.0)]);
    on_start(&graph, nodes.into_iter().map(|node| outcomes(&graph, node)));
    assert_eq!(course(&graph, 3), format!("0{} 0.5 1done", ["err"; 15].join(" ")));
}

#[test]
fn restarting_or_stopping_forgets_the_done_flow() {
    let graph = Graph::new();
    on_start(
        &graph,
        [start(&graph, 0.0, 1.0), stop_at(&graph, 0.75), after(&graph, 0.5, animate(&graph, 0.0, 1.5, 1.0))],
    );
    assert_eq!(course(&graph, 6), "0 0 0.5 1 1.5 1.5");

    let graph = Graph::new();
    on_start(&graph, [stop(&graph), start(&graph, 0.0, 1.0), after(&graph, 0.5, stop(&graph))]);
    assert_eq!(course(&graph, 4), "0out 0.5out 0.5 0.5");
}

#[test]
fn stop_at_holds_only_between_the_start_and_the_end() {
    for (from, to, time, expected) in [
        (0.0, 1.5, 0.75, "0 0.5 0.75stopped 0.75"),
        (0.0, 1.5, 0.0, "0 0stopped 0 0"),
        (0.0, 1.5, 1.5, "0 0.5 1 1.5done"),
        (0.0, 1.5, -1.0, "0 0.5 1 1.5done"),
        (0.0, INF, INF, "0 0.5 1 1.5"),
        (1.5, 0.0, 0.75, "1.5 1 0.75stopped 0.75"),
        (1.5, 0.0, 1.75, "1.5 1 0.5 0done"),
    ] {
        let graph = Graph::new();
        on_start(&graph, [start(&graph, from, to), stop_at(&graph, time)]);
        assert_eq!(course(&graph, 4), expected, "{from} to {to}, stopping at {time}");
    }
}

#[test]
fn only_the_last_stop_of_a_playing_animation_counts() {
    let graph = Graph::new();
    let [idle, replaced] = [(); 2].map(|()| outcomes(&graph, stop_at(&graph, 0.25)));
    on_start(&graph, [idle, start(&graph, 0.0, 2.0), replaced, stop_at(&graph, 1.0)]);
    assert_eq!(course(&graph, 4), "0out out 0.5 1stopped 1");
}

#[test]
fn state_pointers_follow_the_animation_and_keep_their_last_values() {
    let graph = Graph::new();
    let shown = [("isPlaying", "bool"), ("playhead", "float"), ("virtualPlayhead", "float")];
    on_tick(&graph, shown.map(|(name, signature)| show(&graph, graph.pointer("get", &state(name), signature))));
    on_start(&graph, [after(&graph, 1.0, animate(&graph, 1.5, 3.0, 1.0))]);
    assert_eq!(play(&graph).timeline(5, 1.0), ["false 0 0", "true 1.5 1.5", "true 0.5 2.5", "false 1 3", "false 1 3"]);
}

#[test]
fn keyframe_bounds_are_read_by_index_or_by_reference() {
    let graph = Graph::new();
    for (parameter, argument) in [("[a]", 1.into()), ("{a}", Input::reference("/animations/1"))] {
        for (name, expected) in [("minTime", 0.5), ("maxTime", 1.0)] {
            let get = graph.pointer("get", &state(name).replace('0', parameter), "float");
            assert_gives(&graph, get.input("a", argument.clone()), expected);
        }
    }
}

#[test]
fn a_clips_length_in_decimals_is_its_end_and_not_the_start_of_a_repeat() {
    // As f32, the first is less than its decimals, the second is more, and the third is stated to six digits.
    for (length, stated) in [(0.7, 0.7), (0.1, 0.1), (5.0 / 3.0, 1.66667)] {
        let pose = |start: f64, end: f64, seconds: f64| {
            let graph = Graph::new();
            on_start(&graph, [animate(&graph, start, end, 1.0).input("animation", Input::reference("/animations/2"))]);
            let mut gltf = stage(&graph);
            let clip = gltf.animation("short");
            gltf.channel(clip, "/nodes/4/translation", "LINEAR", &[0.0, length], &[[0.0; 3], [10.0, 0.0, 0.0]]);
            Played::new(&gltf).tick(0.0).tick(seconds).slid()
        };
        assert_eq!(pose(0.0, stated, 9.0), 10.0);
        assert_eq!(pose(0.0, stated * 3.0, 9.0), 10.0);
        assert_eq!(pose(stated, 0.0, 0.0), 10.0);
        assert_eq!(pose(0.0, -stated, 9.0), 0.0);
        assert!(pose(0.0, stated * 1.01, 9.0) < 0.2);
    }
}
