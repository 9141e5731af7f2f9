//! `variable/interpolate` and `pointer/interpolate`, which must behave alike.

use std::f64::consts::{FRAC_1_SQRT_2 as H, FRAC_PI_8};

use gltf_authoring::{Graph, Input, Node};
use gltf_runtime::glam::{DQuat, DVec3};

use super::harness::*;
use crate::support::assert_near;

const PLACE: &str = "/nodes/0/translation";

/// A `float3` that starts at zero: variable 0, or a node's translation.
#[derive(Clone, Copy)]
struct Subject<'a> {
    graph: &'a Graph,
    is_variable: bool,
}

impl<'a> Subject<'a> {
    fn towards(self, x: f64, seconds: f64) -> Node<'a> {
        let graph = self.graph;
        let node = if self.is_variable { interpolate(graph, 0) } else { graph.pointer("interpolate", PLACE, "float3") };
        outcomes(graph, linear(node, [x, 0.0, 0.0], seconds))
    }

    fn set(self, x: f64) -> Node<'a> {
        match self.is_variable {
            true => self.graph.node("variable/set").config("variables", 0).input("0", [x, 0.0, 0.0]),
            false => self.graph.pointer("set", PLACE, "float3").input("value", [x, 0.0, 0.0]),
        }
    }
}

/// `expected` has the log and the subject's x after each tick of one second.
#[track_caller]
fn assert_course(build: impl Fn(&Graph, Subject), expected: &[(&str, f64)]) {
    for is_variable in [true, false] {
        let graph = Graph::new();
        graph.variable("v", [0.0; 3]);
        build(&graph, Subject { graph: &graph, is_variable });
        let mut played = play(&graph);
        for &(log, x) in expected {
            assert_eq!(played.step(1.0), log);
            let value: DVec3 = if is_variable { played.variable("v") } else { played.get(PLACE) };
            assert_near(value, [x, 0.0, 0.0], 1e-9);
        }
    }
}

#[test]
fn an_interpolation_lands_on_its_target_and_is_done_once() {
    let course = [("out", 0.0), ("", 4.0), ("", 8.0), ("done", 10.0), ("", 10.0)];
    assert_course(|graph, subject| on_start(graph, [subject.towards(10.0, 2.5)]), &course);
    assert_course(|graph, subject| on_start(graph, [subject.towards(3.0, 0.0)]), &[("out done", 3.0), ("", 3.0)]);
}

#[test]
fn a_new_interpolation_takes_over_from_where_the_old_one_is() {
    assert_course(
        |graph, subject| on_start(graph, [subject.towards(8.0, 2.0), after(graph, 1.0, subject.towards(0.0, 2.0))]),
        &[("out", 0.0), ("out", 4.0), ("", 2.0), ("done", 0.0)],
    );
}

#[test]
fn setting_the_subject_ends_its_interpolation_without_done() {
    assert_course(
        |graph, subject| on_start(graph, [subject.towards(8.0, 2.0), after(graph, 1.0, subject.set(-1.0))]),
        &[("out", 0.0), ("", -1.0), ("", -1.0), ("", -1.0)],
    );
}

#[test]
fn done_can_start_the_next_interpolation() {
    assert_course(
        |graph, subject| on_start(graph, [subject.towards(8.0, 1.0).flow("done", subject.towards(0.0, 2.0))]),
        &[("out", 0.0), ("out", 8.0), ("", 4.0), ("done", 0.0)],
    );
}

#[test]
fn bad_inputs_take_err_and_spare_a_running_interpolation() {
    let durations = inputs![NAN, INF, -1.0].into_iter().map(|duration| ("duration", duration));
    let points = inputs![[-0.1, 0.0], [1.1, 0.0], [NAN, 0.0], [0.5, NAN], [0.5, INF]];
    for (id, input) in durations.chain(points.iter().flat_map(|point| ["p1", "p2"].map(|id| (id, point.clone())))) {
        assert_course(
            |graph, subject| {
                on_start(graph, [subject.towards(8.0, 2.0), subject.towards(1.0, 1.0).input(id, input.clone())])
            },
            &[("out err", 0.0), ("", 4.0), ("done", 8.0)],
        );
    }
}

#[test]
fn easing_solves_for_x_and_may_overshoot() {
    let bezier = |a: f64, b: f64, t: f64| 3.0 * (1.0 - t) * (1.0 - t) * t * a + 3.0 * (1.0 - t) * t * t * b + t * t * t;
    for (p1, p2) in [([0.42, 0.0], [1.0, 1.0]), ([0.0, 3.0], [0.0, -2.0]), ([1.0, 0.0], [0.0, 1.0])] {
        for t in [0.05, 0.3, 0.6, 0.95] {
            // One second must be this far through the duration.
            let seconds = 1.0 / bezier(p1[0], p2[0], t);
            assert_course(
                |graph, subject| on_start(graph, [subject.towards(1.0, seconds).input("p1", p1).input("p2", p2)]),
                &[("out", 0.0), ("", bezier(p1[1], p2[1], t))],
            );
        }
    }
}

#[test]
fn rotations_and_variables_that_ask_for_it_are_slerped() {
    let graph = Graph::new();
    let [straight, curved] = ["straight", "curved"].map(|name| graph.variable(name, [0.0, 0.0, 0.0, 1.0]).index);
    let nodes = [
        interpolate(&graph, straight),
        interpolate(&graph, curved).config("useSlerp", true),
        graph.pointer("interpolate", "/nodes/0/rotation", "float4"),
        graph.pointer("interpolate", "/materials/0/pbrMetallicRoughness/baseColorFactor", "float4"),
    ];
    on_start(&graph, nodes.map(|node| linear(node, [0.0, 0.0, H, H], 2.0)));
    let mut played = play(&graph);
    played.timeline(2, 1.0);
    let (eighth, mean) = ([0.0, 0.0, FRAC_PI_8.sin(), FRAC_PI_8.cos()], (1.0 + H) / 2.0);
    assert_near(played.variable::<DQuat>("straight"), [0.0, 0.0, H / 2.0, mean], 1e-9);
    assert_near(played.variable::<DQuat>("curved"), eighth, 1e-9);
    assert_near(played.get::<DQuat>("/nodes/0/rotation"), eighth, 1e-9);
    assert_near(played.get::<DQuat>("/materials/0/pbrMetallicRoughness/baseColorFactor"), [0.5, 0.5, mean, mean], 1e-9);
}

#[test]
fn every_float_type_can_be_interpolated() {
    for (signature, width) in [("float", 1), ("float2", 2), ("float2x2", 4), ("float3x3", 9), ("float4x4", 16)] {
        let (graph, all) = (Graph::new(), |number: f64| Input::Floats(signature, vec![number; width]));
        on_start(&graph, [linear(interpolate(&graph, graph.variable("v", all(2.0)).index), all(4.0), 2.0)]);
        assert_eq!(play(&graph).tick(1.0).tick(1.0).variable::<Vec<f64>>("v"), vec![3.0; width]);
    }
}
