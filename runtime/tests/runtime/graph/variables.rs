//! Reading and setting variables.

use gltf_authoring::{Graph, Input};

use super::harness::*;

#[test]
fn a_variable_without_a_value_has_its_types_default() {
    let defaults = inputs![false, 0, NAN, [NAN; 2], [NAN; 3], [NAN; 4], mat2([NAN; 4]), [NAN; 9], [NAN; 16]];
    for expected in defaults.into_iter().chain([Input::default_of("ref")]) {
        let (Input::Literal(signature, _) | Input::Floats(signature, _)) = expected else { unreachable!() };
        let graph = Graph::new();
        let variable = graph.variable("v", Input::default_of(signature));
        assert_gives(&graph, graph.node("variable/get").config("variable", variable.index), expected);
    }
}

#[test]
fn setting_several_variables_reads_all_inputs_first() {
    let graph = Graph::new();
    let (a, b, pair) = (graph.variable("a", 1.0), graph.variable("b", 2.0), graph.variable("pair", [3.0, 4.0]));
    let c = graph.variable("c", 0.0);
    let set = graph.node("variable/set").config("variables", [3, 1, 0, 2, 1]).input("0", b.get()).input("1", a.get());
    set.input("2", graph.math("combine2", [a.get(), b.get()]));
    set.input("3", call(&graph, "math/extract2", vec![pair.get()]).output("1"));
    on_start(&graph, [set.flow("out", graph.sequence([a, b, pair, c].map(|variable| show(&graph, variable.get()))))]);
    assert_eq!(first_tick(&graph), "2 1 [1, 2] 4");
}

#[test]
fn a_shared_expression_sees_each_change_and_variables_outlast_the_tick() {
    let graph = Graph::new();
    let count = graph.variable("count", 1);
    let doubled = graph.math("mul", inputs![count.get(), 2]);
    on_tick(&graph, [show(&graph, doubled.clone()), count.set(doubled.clone()), show(&graph, doubled)]);
    assert_eq!(play(&graph).timeline(2, 1.0), ["2 4", "4 8"]);
}
