//! Vectors, matrices, quaternions and colours.

use std::f64::consts::{FRAC_1_SQRT_2 as H, FRAC_PI_2, FRAC_PI_8, PI};

use gltf_authoring::{Graph, Input, Node};
use gltf_runtime::glam::{DQuat, DVec3};
use gltf_runtime::serde_json::json;

use super::harness::*;
use crate::support::assert_near;

const X: [f64; 3] = [1.0, 0.0, 0.0];
const Y: [f64; 3] = [0.0, 1.0, 0.0];
const Z: [f64; 3] = [0.0, 0.0, 1.0];
const IDENTITY: [f64; 4] = [0.0, 0.0, 0.0, 1.0];
const QUARTER_ABOUT_Z: [f64; 4] = [0.0, 0.0, H, H];
/// Scales by (2, 3, 4), turns a quarter about Z, and moves by (5, 6, 7).
const PLACED: [f64; 16] = [0.0, 2.0, 0.0, 0.0, -3.0, 0.0, 0.0, 0.0, 0.0, 0.0, 4.0, 0.0, 5.0, 6.0, 7.0, 1.0];
const SHEAR: [f64; 9] = [1.0, 0.0, 0.0, 2.0, 1.0, 0.0, 0.0, 0.0, 4.0];

fn rotation(graph: &Graph, output: impl Into<Input>) -> DQuat {
    DQuat::from_slice(&floats(graph, output, "float4"))
}

#[test]
fn length_survives_extremes_and_lets_infinity_beat_nan() {
    table! { assert_gives:
        "math/length"(-3.0) => 3.0; "math/length"([3.0, -4.0]) => 5.0;
        "math/length"([2.0, 3.0, 6.0]) => 7.0; "math/length"([1.0; 4]) => 2.0;
        "math/length"([NAN, -INF]) => INF; "math/length"([NAN, 1.0]) => NAN; "math/length"([-0.0; 3]) => 0.0;
        "math/length"([3e200, 4e200]) => 5e200; "math/length"([3e-200, 4e-200]) => 5e-200;
    }
}

#[test]
fn normalize_and_inverse_give_zeros_when_they_fail() {
    let unplaced = [0.0, -1.0 / 3.0, 0.0, 0.0, 0.5, 0.0, 0.0, 0.0, 0.0, 0.0, 0.25, 0.0, -3.0, 5.0 / 3.0, -1.75, 1.0];
    let successes = [
        ("math/normalize", inputs![-3.0, -1.0]),
        ("math/normalize", inputs![[3e-200, -4e-200], [0.6, -0.8]]),
        ("math/normalize", inputs![[0.0, 5.0, 0.0], Y]),
        ("math/normalize", inputs![[3.0; 4], [0.5; 4]]),
        ("math/inverse", inputs![mat2([1.0, 2.0, 3.0, 4.0]), mat2([-2.0, 1.0, 1.5, -0.5])]),
        ("math/inverse", inputs![SHEAR, [1.0, 0.0, 0.0, -2.0, 1.0, 0.0, 0.0, 0.0, 0.25]]),
        ("math/inverse", inputs![PLACED, unplaced]),
    ];
    let failures = [
        ("math/normalize", inputs![[-0.0; 2], [0.0; 2]]),
        ("math/normalize", inputs![[1.0, NAN, 1.0], [0.0; 3]]),
        ("math/normalize", inputs![[1.0, -INF, 1.0, 1.0], [0.0; 4]]),
        ("math/inverse", inputs![mat2([INF, 0.0, 0.0, 1.0]), mat2([0.0; 4])]),
        ("math/inverse", inputs![[1.0; 9], [0.0; 9]]),
        ("math/inverse", inputs![[NAN; 16], [0.0; 16]]),
    ];
    for (cases, is_valid) in [(&successes[..], true), (&failures, false)] {
        for (op, pair) in cases {
            let graph = Graph::new();
            let node = call(&graph, op, pair[..1].to_vec());
            assert_gives(&graph, node.output("isValid"), is_valid);
            let assert = if is_valid { assert_about } else { assert_gives };
            assert(&graph, node, pair[1].clone());
        }
    }
}

#[test]
fn products_of_vectors_propagate_special_values() {
    table! { assert_gives:
        "math/dot"(2.0, 3.0) => 6.0; "math/dot"([1.0, 2.0], [3.0, 4.0]) => 11.0;
        "math/dot"([1.0, 2.0, 3.0], [4.0, -5.0, 6.0]) => 12.0; "math/dot"([1.0; 4], [2.0; 4]) => 8.0;
        "math/dot"([INF, 1.0], [0.0, 1.0]) => NAN; "math/dot"([-0.0; 2], [1.0; 2]) => -0.0;
        "math/cross"([1.0, 2.0, 3.0], [4.0, 5.0, 6.0]) => [-3.0, 6.0, -3.0];
        "math/cross"([NAN, 2.0, 3.0], [4.0, 5.0, 6.0]) => [-3.0, NAN, NAN];
    }
}

#[test]
fn rotations_turn_anticlockwise_and_do_not_normalize() {
    let graph = Graph::new();
    assert_about(&graph, graph.node("math/rotate2D").input("a", [2.0, 1.0]).input("angle", FRAC_PI_2), [-1.0, 2.0]);
    assert_about(&graph, graph.node("math/rotate2D").input("a", [2.0, 1.0]).input("angle", INF), [NAN; 2]);
    let turn = |rotation: [f64; 4]| graph.node("math/rotate3D").input("a", X).input("rotation", rotation);
    assert_about(&graph, turn(QUARTER_ABOUT_Z), Y);
    assert_about(&graph, turn([0.0, 0.0, 1.0, 1.0]), [-1.0, 2.0, 0.0]);
}

#[test]
fn matrices_are_column_major() {
    let counting = mat2([1.0, 2.0, 3.0, 4.0]);
    let flipped: [f64; 16] = std::array::from_fn(|at| PLACED[at % 4 * 4 + at / 4]);
    let twice = [-6.0, 0.0, 0.0, 0.0, 0.0, -6.0, 0.0, 0.0, 0.0, 0.0, 16.0, 0.0, -13.0, 16.0, 35.0, 1.0];
    table! { assert_about:
        "math/transform"([1.0, 10.0], counting.clone()) => [31.0, 42.0];
        "math/transform"([1.0; 3], SHEAR) => [3.0, 1.0, 4.0];
        "math/transform"([1.0; 4], PLACED) => [2.0, 8.0, 11.0, 1.0];
        "math/transpose"(mat2([1.0, NAN, INF, 4.0])) => mat2([1.0, INF, NAN, 4.0]);
        "math/transpose"(SHEAR) => [1.0, 2.0, 0.0, 0.0, 1.0, 0.0, 0.0, 0.0, 4.0];
        "math/transpose"(PLACED) => flipped;
        "math/determinant"(counting.clone()) => -2.0; "math/determinant"(SHEAR) => 4.0;
        "math/determinant"(PLACED) => 24.0; "math/determinant"([NAN; 9]) => NAN;
        "math/matMul"(counting.clone(), mat2([0.0, 1.0, 1.0, 0.0])) => mat2([3.0, 4.0, 1.0, 2.0]);
        "math/matMul"(SHEAR, SHEAR) => [1.0, 0.0, 0.0, 4.0, 1.0, 0.0, 0.0, 0.0, 16.0];
        "math/matMul"(PLACED, PLACED) => twice;
    }
}

fn compose<'a>(graph: &'a Graph, parts: Vec<Input>) -> Node<'a> {
    let ids = ["translation", "rotation", "scale"];
    ids.into_iter().zip(parts).fold(graph.node("math/matCompose"), |node, (id, part)| node.input(id, part))
}

#[test]
fn decompose_undoes_compose_even_with_a_mirror() {
    let graph = Graph::new();
    assert_about(&graph, compose(&graph, inputs![[5.0, 6.0, 7.0], QUARTER_ABOUT_Z, [2.0, 3.0, 4.0]]), PLACED);
    let mut mirrored = PLACED;
    mirrored[10] = -4.0;
    for matrix in [PLACED, mirrored] {
        let parts = call(&graph, "math/matDecompose", inputs![matrix]);
        let parts = ["translation", "rotation", "scale"].map(|id| parts.output(id));
        assert_about(&graph, compose(&graph, parts.to_vec()), matrix);
    }
}

#[test]
fn decompose_gives_the_same_parts_when_its_rotation_is_not_read() {
    let (graph, mut mirrored) = (Graph::new(), PLACED);
    mirrored[10] = -4.0;
    let parts = call(&graph, "math/matDecompose", inputs![mirrored]);
    assert_gives(&graph, parts.output("translation"), [5.0, 6.0, 7.0]);
    assert_gives(&graph, parts.output("scale"), [-2.0, 3.0, 4.0]);
}

#[test]
fn decompose_ignores_the_last_row_and_leaves_a_degenerate_basis_unrotated() {
    for (at, element, scale, turn) in [
        (3, 9.0, [2.0, 3.0, 4.0], QUARTER_ABOUT_Z),
        (15, NAN, [2.0, 3.0, 4.0], QUARTER_ABOUT_Z),
        (10, 0.0, [2.0, 3.0, 0.0], IDENTITY),
        (10, -INF, [2.0, 3.0, INF], IDENTITY),
        (0, NAN, [NAN, 3.0, 4.0], IDENTITY),
    ] {
        let (graph, mut matrix) = (Graph::new(), PLACED);
        matrix[at] = element;
        let parts = call(&graph, "math/matDecompose", inputs![matrix]);
        assert_gives(&graph, parts.output("translation"), [5.0, 6.0, 7.0]);
        assert_gives(&graph, parts.output("scale"), scale);
        assert_near([rotation(&graph, parts.output("rotation")).dot(DQuat::from_array(turn)).abs()], [1.0], 1e-12);
    }
}

#[test]
fn vector_slerp_turns_and_stretches() {
    table! { assert_about:
        "math/slerp"([1.0, 0.0], [0.0, 3.0], 0.5) => [2.0 * H, 2.0 * H];
        "math/slerp"([1.0, 0.0], [0.0, -1.0], 2.0) => [-1.0, 0.0];
        "math/slerp"([0.0, 0.0], [0.0, 4.0], 0.25) => [0.0, 1.0];
        "math/slerp"([NAN, 0.0], [0.0, 4.0], 0.25) => [NAN; 2];
        "math/slerp"(X, [0.0, 0.0, 3.0], 0.5) => [2.0 * H, 0.0, 2.0 * H];
        "math/slerp"(X, [3.0, 0.0, 0.0], 0.5) => [2.0, 0.0, 0.0];
        "math/slerp"(X, [0.0; 3], 0.25) => [0.75, 0.0, 0.0];
        "math/slerp"(X, Y, NAN) => [NAN; 3];
    }
    let graph = Graph::new();
    let halfway = floats(&graph, call(&graph, "math/slerp", inputs![X, [-3.0, 0.0, 0.0], 0.5]), "float3");
    assert_near([halfway[0], DVec3::from_slice(&halfway).length()], [0.0, 2.0], 1e-12);
}

#[test]
fn quaternions_multiply_measure_and_blend() {
    let eighth = [0.0, 0.0, FRAC_PI_8.sin(), FRAC_PI_8.cos()];
    table! { assert_about:
        "math/quatConjugate"([1.0, -INF, NAN, 4.0]) => [-1.0, INF, NAN, 4.0];
        "math/quatMul"([1.0, 2.0, 3.0, 4.0], [5.0, 6.0, 7.0, 8.0]) => [24.0, 48.0, 48.0, -6.0];
        "math/quatAngleBetween"(IDENTITY, QUARTER_ABOUT_Z) => FRAC_PI_2;
        "math/quatAngleBetween"(IDENTITY, [0.0, 0.0, -H, -H]) => 1.5 * PI;
        "math/quatAngleBetween"(QUARTER_ABOUT_Z, QUARTER_ABOUT_Z) => 0.0;
        "math/quatAngleBetween"(IDENTITY, [0.0, 0.0, 0.0, 2.0]) => NAN;
        "math/quatSlerp"(IDENTITY, QUARTER_ABOUT_Z, 0.5) => eighth;
        "math/quatSlerp"(IDENTITY, [0.0, 0.0, -H, -H], 0.5) => eighth;
        "math/quatSlerp"(IDENTITY, QUARTER_ABOUT_Z, 2.0) => [0.0, 0.0, 1.0, 0.0];
        "math/quatSlerp"(IDENTITY, IDENTITY, 0.3) => IDENTITY;
        "math/quatSlerp"(IDENTITY, QUARTER_ABOUT_Z, NAN) => [NAN; 4];
    }
}

#[test]
fn axis_and_angle_convert_both_ways() {
    let graph = Graph::new();
    let from = |axis: [f64; 3]| graph.node("math/quatFromAxisAngle").input("axis", axis).input("angle", FRAC_PI_2);
    assert_about(&graph, from(Z), QUARTER_ABOUT_Z);
    assert_about(&graph, from([2.0, 0.0, 0.0]), [2.0 * H, 0.0, 0.0, H]);

    let to = |quaternion: [f64; 4]| call(&graph, "math/quatToAxisAngle", inputs![quaternion]);
    assert_about(&graph, to([0.0, H, 0.0, -H]).output("axis"), Y);
    assert_about(&graph, to([0.0, H, 0.0, -H]).output("angle"), 1.5 * PI);
    for still in [to(IDENTITY), to([0.0, 0.0, 0.0, -1.0])] {
        assert_gives(&graph, still.output("angle"), 0.0);
        assert!([X, Y, Z].contains(&DVec3::from_slice(&floats(&graph, still.output("axis"), "float3")).abs().into()));
    }
}

#[test]
fn quaternions_from_directions_cope_with_parallel_ones() {
    table! { assert_about:
        "math/quatFromDirections"(X, Y) => QUARTER_ABOUT_Z;
        "math/quatFromDirections"([NAN; 3], Y) => [NAN; 4];
    }
    let (graph, slanted) = (Graph::new(), [0.6, 0.0, 0.8]);
    for (a, b) in [(Y, Y), (X, X.map(|x| -x)), (Z, Z.map(|x| -x)), (slanted, slanted.map(|x| -x)), (slanted, Y)] {
        let turn = rotation(&graph, call(&graph, "math/quatFromDirections", inputs![a, b]));
        assert_near(turn * DVec3::from(a), b, 1e-12);
    }
    let facing = |up: [f64; 3], forward: [f64; 3]| {
        rotation(&graph, graph.node("math/quatFromUpForward").input("up", up).input("forward", forward))
    };
    for (up, forward) in [(Y, Z), (Y, X), (Z, slanted), (Y, Y), (Y, [0.0, -1.0, 0.0])] {
        assert_near(facing(up, forward) * DVec3::Z, forward, 1e-12);
    }
    assert_near(facing(Z, slanted) * DVec3::Y, [-0.8, 0.0, 0.6], 1e-12);
}

#[test]
fn angles_are_intrinsic_and_default_to_yxz() {
    let (xyz, yxz) = ([H, 0.0, H, 0.0], [H, 0.0, 0.0, H]);
    let orders = [
        (json!("xyz"), xyz),
        (json!("xzy"), [0.0, 0.0, H, H]),
        (json!("yxz"), yxz),
        (json!("yzx"), [H, H, 0.0, 0.0]),
        (json!("zxy"), [0.0, H, H, 0.0]),
        (json!("zyx"), [0.0, H, 0.0, H]),
        (json!("XYZ"), yxz),
        (json!("xyx"), yxz),
        (json!(0), yxz),
        (json!(null), yxz),
    ];
    for (order, expected) in orders {
        let graph = Graph::new();
        let node = ["x", "y", "z"].iter().fold(graph.node("math/quatFromAngles"), |node, id| node.input(id, FRAC_PI_2));
        assert_about(&graph, if order.is_null() { node } else { node.config("order", order) }, expected);
    }
}

#[test]
fn oklch_matches_known_colours_and_does_not_clamp() {
    let convert = |op: &str, from: [&str; 3], to: [&str; 3], color: [f64; 3]| {
        let graph = Graph::new();
        let node = from.iter().zip(color).fold(graph.node(op), |node, (id, part)| node.input(id, part));
        to.map(|id| floats(&graph, node.output(id), "float")[0])
    };
    let (rgb, lch) = (["r", "g", "b"], ["l", "c", "h"]);
    let to_lch = |color| convert("math/rgbToOkLCh", rgb, lch, color);
    assert_near(to_lch(X), [0.62796, 0.25768, 29.234f64.to_radians()], 1e-4);
    assert_near(to_lch(Z), [0.45201, 0.31321, -95.948f64.to_radians()], 1e-4);
    assert!(to_lch([NAN, 0.0, 0.0]).iter().all(|part| part.is_nan()));
    for color in [X, Y, [1.0; 3], [0.0; 3], [-2.0, 0.5, 3.0]] {
        assert_near(convert("math/rgbFromOkLCh", lch, rgb, to_lch(color)), color, 1e-5);
    }
}
