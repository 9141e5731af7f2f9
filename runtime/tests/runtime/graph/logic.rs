//! Ints, bools, references, comparisons, conversions and choices.

use gltf_authoring::{Graph, Input};
use gltf_runtime::serde_json::json;

use super::harness::*;

const MIN: i32 = i32::MIN;
const MAX: i32 = i32::MAX;

#[test]
fn int_arithmetic_wraps_and_never_faults() {
    table! { assert_gives:
        "math/abs"(-7) => 7; "math/abs"(7) => 7; "math/abs"(MIN) => MIN;
        "math/sign"(-7) => -1; "math/sign"(0) => 0; "math/sign"(MAX) => 1;
        "math/neg"(7) => -7; "math/neg"(MIN) => MIN;
        "math/add"(2, -5) => -3; "math/add"(MAX, 1) => MIN;
        "math/sub"(2, 5) => -3; "math/sub"(MIN, 1) => MAX;
        "math/mul"(-3, 4) => -12; "math/mul"(MAX, MAX) => 1; "math/mul"(MIN, -1) => MIN;
        "math/div"(-7, 2) => -3; "math/div"(7, 0) => 0; "math/div"(MIN, -1) => MIN;
        "math/rem"(-7, 2) => -1; "math/rem"(7, -2) => 1; "math/rem"(7, 0) => 0; "math/rem"(MIN, -1) => 0;
        "math/min"(-1, 1) => -1; "math/max"(-1, 1) => 1;
        "math/clamp"(9, 1, 3) => 3; "math/clamp"(-9, 3, 1) => 1; "math/clamp"(2, 3, 1) => 2;
    }
}

#[test]
fn bitwise_operations_see_32_bits() {
    table! { assert_gives:
        "math/not"(5) => -6; "math/and"(12, 10) => 8; "math/or"(12, 10) => 14; "math/xor"(12, -1) => -13;
        "math/asr"(-8, 1) => -4; "math/asr"(8, 33) => 4; "math/asr"(MIN, -1) => -1;
        "math/lsl"(3, 31) => MIN; "math/lsl"(1, 32) => 1; "math/lsl"(1, -30) => 4;
        "math/clz"(0) => 32; "math/clz"(-1) => 0; "math/clz"(256) => 23;
        "math/ctz"(0) => 32; "math/ctz"(MIN) => 31; "math/ctz"(12) => 2;
        "math/popcnt"(0) => 0; "math/popcnt"(-1) => 32; "math/popcnt"(11) => 3;
    }
}

#[test]
fn comparisons_order_ints_and_floats_and_are_false_for_nan() {
    let answers = [
        ("math/eq", [false, true, false]),
        ("math/lt", [true, false, false]),
        ("math/le", [true, true, false]),
        ("math/gt", [false, false, true]),
        ("math/ge", [false, true, true]),
    ];
    for (op, [less, equal, greater]) in answers {
        let cases = [
            (inputs![MIN, 1], less),
            (inputs![4, 4], equal),
            (inputs![0, -1], greater),
            (inputs![-INF, 1.0], less),
            (inputs![-0.0, 0.0], equal),
            (inputs![INF, INF], equal),
            (inputs![0.5, 0.25], greater),
            (inputs![NAN, 1.0], false),
            (inputs![1.0, NAN], false),
        ];
        for (inputs, expected) in cases {
            let graph = Graph::new();
            assert_gives(&graph, call(&graph, op, inputs), expected);
        }
    }
}

#[test]
fn special_floats_are_recognised() {
    table! { assert_gives:
        "math/isNaN"(NAN) => true; "math/isNaN"(INF) => false; "math/isNaN"(0.0) => false;
        "math/isInf"(INF) => true; "math/isInf"(-INF) => true; "math/isInf"(NAN) => false; "math/isInf"(f64::MAX) => false;
    }
}

#[test]
fn bools_follow_their_truth_tables() {
    for (a, b) in [(false, false), (false, true), (true, false), (true, true)] {
        table! { assert_gives:
            "math/eq"(a, b) => a == b; "math/not"(a) => !a;
            "math/and"(a, b) => a && b; "math/or"(a, b) => a || b; "math/xor"(a, b) => a != b;
        }
    }
}

#[test]
fn conversions_truncate_and_wrap() {
    table! { assert_gives:
        "type/boolToInt"(true) => 1; "type/boolToInt"(false) => 0;
        "type/boolToFloat"(true) => 1.0; "type/boolToFloat"(false) => 0.0;
        "type/intToBool"(MIN) => true; "type/intToBool"(0) => false;
        "type/intToFloat"(MAX) => 2147483647.0; "type/intToFloat"(-3) => -3.0; "type/intToFloat"(0) => 0.0;
        "type/floatToBool"(NAN) => false; "type/floatToBool"(-0.0) => false; "type/floatToBool"(-1e-300) => true;
        "type/floatToInt"(2.9) => 2; "type/floatToInt"(-2.9) => -2; "type/floatToInt"(NAN) => 0;
        "type/floatToInt"(INF) => 0; "type/floatToInt"(-INF) => 0; "type/floatToInt"(1e300) => 0;
        "type/floatToInt"(2147483648.0) => MIN; "type/floatToInt"(-2147483649.0) => MAX;
        "type/floatToInt"(4294967301.5) => 5; "type/floatToInt"(2f64.powi(63) + 4096.0) => 4096;
    }
}

#[test]
fn references_are_equal_when_they_name_one_object_or_none() {
    let at = Input::reference;
    table! { assert_gives:
        "ref/eq"(at("/nodes/1"), at("/nodes/1")) => true;
        "ref/eq"(at("/nodes/1"), at("/nodes/2")) => false;
        "ref/eq"(at("/nodes/0"), at("/meshes/0")) => false;
        "ref/eq"(at("/nodes/0"), Input::default_of("ref")) => false;
        "ref/eq"(at("/nodes/99"), Input::default_of("ref")) => true;
        "ref/eq"(at("/nodes/01"), at("")) => true;
    }
}

#[test]
fn select_and_switch_carry_any_type() {
    let options = [
        inputs![true, false],
        inputs![1, 2],
        inputs![-0.0, NAN],
        inputs![[1.0; 3], [2.0; 3]],
        inputs![[1.0; 16], [2.0; 16]],
        vec![Input::reference("/nodes/1"), Input::reference("/animations/0")],
    ];
    for pair in options {
        for (is_first, expected) in [(true, &pair[0]), (false, &pair[1])] {
            let graph = Graph::new();
            assert_gives(
                &graph,
                call(&graph, "math/select", pair.clone()).input("condition", is_first),
                expected.clone(),
            );
            let switch = graph.node("math/switch").config("cases", 1).input("selection", i32::from(is_first));
            assert_gives(
                &graph,
                switch.input("1", pair[0].clone()).input("default", pair[1].clone()),
                expected.clone(),
            );
        }
    }
}

#[test]
fn both_switches_heed_only_a_valid_list_of_cases() {
    let cases = [
        (json!([5, -3.0, 0]), -3, -3),
        (json!([5, 5, 0]), 5, 5),
        (json!([-0.0]), 0, 0),
        (json!([0]), 5, 99),
        (json!([5, 1.5]), 5, 99),
        (json!([5, 2147483648u32]), 5, 99),
        (json!([5, "0"]), 5, 99),
        (json!(null), 5, 99),
    ];
    for (list, selection, expected) in cases {
        let graph = Graph::new();
        let [value, flow] = ["math/switch", "flow/switch"].map(|op| graph.node(op).input("selection", selection));
        for (id, result) in [("-3", -3), ("0", 0), ("5", 5), ("default", 99)] {
            value.input(id, result);
            flow.flow(id, show(&graph, result));
        }
        if !list.is_null() {
            value.config("cases", list.clone());
            flow.config("cases", list.clone());
        }
        on_start(&graph, [show(&graph, value), flow]);
        assert_eq!(first_tick(&graph), format!("{expected} {expected}"), "{list}");
    }
}
