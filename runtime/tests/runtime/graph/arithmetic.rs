//! Constants, and the float operations that work on each component.

use std::f64::consts::{E, FRAC_PI_2, FRAC_PI_3, FRAC_PI_4, FRAC_PI_6, LN_2, PI, SQRT_2, TAU};

use gltf_authoring::{Graph, Input};

use super::harness::*;

const SHAPES: [(&str, usize); 7] =
    [("float", 1), ("float2", 2), ("float3", 3), ("float4", 4), ("float2x2", 4), ("float3x3", 9), ("float4x4", 16)];

/// A case is the arguments and then the result. Each case takes its turn in each lane of each shape.
fn in_shapes<const N: usize>(shapes: &[(&'static str, usize)], op: &str, cases: &[[f64; N]]) {
    for &(signature, width) in shapes {
        for first in 0..cases.len() {
            let lanes = |column: usize| cases.iter().cycle().skip(first).take(width).map(move |case| case[column]);
            let column = |column| Input::Floats(signature, lanes(column).collect());
            let graph = Graph::new();
            assert_gives(&graph, call(&graph, op, (0..N - 1).map(column).collect()), column(N - 1));
        }
    }
}

/// Adds the cases in which a NaN argument makes a NaN result.
fn with_nans<const N: usize>(cases: &[[f64; N]]) -> Vec<[f64; N]> {
    let spoil = |at| std::array::from_fn(|column| if column == at || column == N - 1 { NAN } else { cases[0][column] });
    cases.iter().copied().chain((0..N - 1).map(spoil)).collect()
}

fn in_all_shapes<const N: usize>(op: &str, cases: &[[f64; N]]) {
    in_shapes(&SHAPES, op, &with_nans(cases));
}

fn in_vectors<const N: usize>(op: &str, cases: &[[f64; N]]) {
    in_shapes(&SHAPES[..4], op, &with_nans(cases));
    let graph = Graph::new();
    call(&graph, op, vec![mat2([1.0; 4]); N - 1]);
    assert_eq!(refusal(&graph.to_document()), format!("{GRAPH}/nodes/0"), "{op} takes no matrix");
}

#[test]
fn constants_have_full_precision() {
    table! { assert_gives:
        "math/E"() => E;
        "math/Pi"() => PI;
        "math/Tau"() => TAU;
        "math/Inf"() => INF;
        "math/NaN"() => NAN;
    }
}

#[test]
fn signs_are_kept_dropped_and_flipped() {
    in_all_shapes("math/abs", &[[-2.5, 2.5], [3.0, 3.0], [-0.0, 0.0], [-INF, INF]]);
    in_all_shapes("math/sign", &[[-2.5, -1.0], [0.1, 1.0], [-0.0, -0.0], [0.0, 0.0], [-INF, -1.0]]);
    in_all_shapes("math/neg", &[[2.5, -2.5], [0.0, -0.0], [-0.0, 0.0], [INF, -INF]]);
}

#[test]
fn rounding_keeps_infinities_and_negative_zero() {
    in_all_shapes("math/trunc", &[[2.7, 2.0], [-2.7, -2.0], [-0.5, -0.0], [INF, INF], [-INF, -INF]]);
    in_all_shapes("math/floor", &[[2.7, 2.0], [-2.1, -3.0], [-0.0, -0.0], [INF, INF], [-INF, -INF]]);
    in_all_shapes("math/ceil", &[[2.1, 3.0], [-2.7, -2.0], [-0.5, -0.0], [INF, INF], [-INF, -INF]]);
    in_all_shapes("math/round", &[[2.5, 3.0], [-2.5, -3.0], [-0.4, -0.0], [0.49999999999999994, 0.0], [-INF, -INF]]);
    in_all_shapes("math/fract", &[[2.25, 0.25], [-2.25, 0.75], [-3.0, 0.0], [INF, NAN]]);
}

#[test]
fn arithmetic_follows_ieee_754() {
    in_all_shapes("math/add", &[[1.5, 2.0, 3.5], [INF, -INF, NAN], [-0.0, -0.0, -0.0], [-0.0, 0.0, 0.0]]);
    in_all_shapes("math/sub", &[[1.5, 2.0, -0.5], [INF, INF, NAN], [-0.0, 0.0, -0.0], [1.0, INF, -INF]]);
    in_all_shapes("math/mul", &[[1.5, 2.0, 3.0], [INF, 0.0, NAN], [-1.0, 0.0, -0.0], [1e200, 1e200, INF]]);
    in_all_shapes("math/div", &[[3.0, 2.0, 1.5], [1.0, -0.0, -INF], [0.0, 0.0, NAN], [-1.0, INF, -0.0]]);
    in_all_shapes(
        "math/rem",
        &[[5.5, -2.0, 1.5], [-5.5, 2.0, -1.5], [INF, 2.0, NAN], [1.0, 0.0, NAN], [3.0, -INF, 3.0]],
    );
}

#[test]
fn bounds_put_negative_zero_below_zero() {
    in_all_shapes("math/min", &[[1.0, 2.0, 1.0], [0.0, -0.0, -0.0], [-0.0, 0.0, -0.0], [1.0, -INF, -INF]]);
    in_all_shapes("math/max", &[[1.0, 2.0, 2.0], [0.0, -0.0, 0.0], [-0.0, 0.0, 0.0], [INF, 1.0, INF]]);
    in_all_shapes("math/saturate", &[[0.25, 0.25], [-3.0, 0.0], [-0.0, 0.0], [INF, 1.0]]);
    let clamps = [[5.0, 1.0, 3.0, 3.0], [0.0, 3.0, 1.0, 1.0], [2.0, 3.0, 1.0, 2.0], [-0.0, 0.0, INF, 0.0]];
    in_all_shapes("math/clamp", &clamps);
}

#[test]
fn mix_extrapolates_and_smooth_step_saturates() {
    in_all_shapes(
        "math/mix",
        &[[2.0, 4.0, 0.25, 2.5], [2.0, 4.0, 2.0, 6.0], [1e20, 1.0, 1.0, 1.0], [1.0, INF, 0.0, NAN]],
    );
    let steps = [[0.0, 4.0, 1.0, 0.15625], [4.0, 0.0, 1.0, 0.15625], [0.0, 1.0, -1.0, 0.0], [1.0, 1.0, 2.0, 1.0]];
    in_vectors("math/smoothStep", &steps);
    in_vectors("math/smoothStep", &[[1.0, 1.0, 1.0, NAN]]);
}

#[test]
fn trigonometry_is_in_radians() {
    in_vectors("math/rad", &[[90.0, FRAC_PI_2], [-0.0, -0.0], [INF, INF]]);
    in_vectors("math/deg", &[[PI, 180.0], [-0.0, -0.0], [-INF, -INF]]);
    in_vectors("math/sin", &[[FRAC_PI_6, 0.5], [-0.0, -0.0], [INF, NAN]]);
    in_vectors("math/cos", &[[FRAC_PI_3, 0.5], [-0.0, 1.0], [-INF, NAN]]);
    in_vectors("math/tan", &[[FRAC_PI_4, 1.0], [-0.0, -0.0], [INF, NAN]]);
    in_vectors("math/asin", &[[0.5, FRAC_PI_6], [-0.0, -0.0], [1.5, NAN]]);
    in_vectors("math/acos", &[[0.5, FRAC_PI_3], [1.0, 0.0], [-1.0, PI], [-1.5, NAN]]);
    in_vectors("math/atan", &[[1.0, FRAC_PI_4], [-0.0, -0.0], [-INF, -FRAC_PI_2]]);
    in_vectors("math/atan2", &[[1.0, 0.0, FRAC_PI_2], [-0.0, -0.0, -PI], [-0.0, 0.0, -0.0], [INF, INF, FRAC_PI_4]]);
}

#[test]
fn hyperbolic_functions_cover_their_whole_domains() {
    let log_of_twice_1e308 = 308.0 * 10f64.ln() + LN_2;
    in_vectors("math/sinh", &[[LN_2, 0.75], [-0.0, -0.0], [-INF, -INF]]);
    in_vectors("math/cosh", &[[LN_2, 1.25], [-0.0, 1.0], [-INF, INF]]);
    in_vectors("math/tanh", &[[LN_2, 0.6], [-0.0, -0.0], [-INF, -1.0]]);
    in_vectors("math/asinh", &[[0.75, LN_2], [-0.0, -0.0], [-INF, -INF], [1e308, log_of_twice_1e308]]);
    in_vectors(
        "math/acosh",
        &[[1.25, LN_2], [1.0, 0.0], [0.5, NAN], [-1e9, NAN], [INF, INF], [1e308, log_of_twice_1e308]],
    );
    in_vectors("math/atanh", &[[0.6, LN_2], [-0.0, -0.0], [-1.0, -INF], [1.0, INF], [1.5, NAN]]);
}

#[test]
fn exponentials_logarithms_and_roots_handle_their_edges() {
    in_vectors("math/exp", &[[1.0, E], [-INF, 0.0], [-0.0, 1.0], [INF, INF]]);
    for (op, cubed) in [("math/log", E * E * E), ("math/log2", 8.0), ("math/log10", 1000.0)] {
        in_vectors(op, &[[cubed, 3.0], [-1.0, NAN], [-0.0, -INF], [1.0, 0.0], [INF, INF]]);
    }
    in_vectors("math/sqrt", &[[2.0, SQRT_2], [-1.0, NAN], [-0.0, -0.0], [INF, INF]]);
    in_vectors("math/cbrt", &[[-27.0, -3.0], [-0.0, -0.0], [-INF, -INF]]);
}

#[test]
fn pow_departs_from_ieee_754_for_a_base_of_one() {
    in_vectors("math/pow", &[[2.0, 10.0, 1024.0], [-8.0, 0.5, NAN], [-0.0, -1.0, -INF], [0.5, INF, 0.0]]);
    let departures = [[NAN, -0.0, 1.0], [1.0, INF, NAN], [-1.0, -INF, NAN], [1.0, NAN, NAN], [-1.0, NAN, NAN]];
    in_shapes(&SHAPES[..4], "math/pow", &departures);
}

#[test]
fn equality_looks_at_every_component() {
    for (signature, width) in SHAPES {
        for lane in 0..width {
            let with =
                |odd| Input::Floats(signature, (0..width).map(|at| if at == lane { odd } else { 1.0 }).collect());
            table! { assert_gives:
                "math/eq"(with(0.0), with(-0.0)) => true;
                "math/eq"(with(2.0), with(3.0)) => false;
                "math/eq"(with(NAN), with(NAN)) => false;
            }
        }
    }
}

#[test]
fn combine_and_extract_keep_column_major_order() {
    let pairs = [
        ("math/combine2", "math/extract2"),
        ("math/combine3", "math/extract3"),
        ("math/combine4", "math/extract4"),
        ("math/combine2x2", "math/extract2x2"),
        ("math/combine3x3", "math/extract3x3"),
        ("math/combine4x4", "math/extract4x4"),
    ];
    for ((combine, extract), &(signature, width)) in pairs.into_iter().zip(&SHAPES[1..]) {
        let numbers: Vec<f64> = (0..width).map(|lane| lane as f64 + 0.5).collect();
        let (graph, whole) = (Graph::new(), Input::Floats(signature, numbers.clone()));
        assert_gives(&graph, call(&graph, combine, numbers.iter().copied().map(Input::from).collect()), whole.clone());
        let parts = call(&graph, extract, vec![whole]);
        for (lane, number) in numbers.into_iter().enumerate() {
            assert_gives(&graph, parts.output(&lane.to_string()), number);
        }
    }
}

#[test]
fn random_holds_within_a_flow_step_and_changes_between_them() {
    let graph = Graph::new();
    let random = graph.node("math/random");
    let difference = graph.math("sub", inputs![random, graph.math("abs", inputs![random])]);
    on_start(
        &graph,
        [graph.repeat(500).flow("loopBody", graph.log("{a} {b}").input("a", difference).input("b", random))],
    );
    let logs = play(&graph).ticks(1).logs();
    let mut draws: Vec<f64> = logs.iter().map(|log| log.strip_prefix("0 ").unwrap().parse().unwrap()).collect();
    draws.sort_by(f64::total_cmp);
    draws.dedup();
    assert_eq!(draws.len(), 500);
    assert!((0.0..0.05).contains(&draws[0]) && (0.95..1.0).contains(&draws[499]));
}
