//! `event/onSelect`, `event/onHoverIn` and `event/onHoverOut`.

use gltf_authoring::{Graph, Node};
use gltf_runtime::serde_json::json;
use gltf_runtime::{Aim, Ray};

use super::harness::*;
use crate::support::Played;

impl Played {
    pub fn click(&mut self, node: usize) -> String {
        self.runtime.select(self.node(node));
        self.step(1.0)
    }

    pub fn point_at(&mut self, node: usize) -> String {
        self.runtime.hover(self.node(node));
        self.step(1.0)
    }
}

fn outputs<'a>(graph: &'a Graph, handler: Node<'a>, ids: &[&str]) -> Node<'a> {
    handler.then(graph.sequence(ids.iter().map(|id| show(graph, handler.output(id)))))
}

fn down_at(x: f64) -> Aim {
    Ray::new([x, 0.25, 4.0], [0.0, 0.0, -1.0]).into()
}

#[test]
fn a_selection_bubbles_from_the_node_to_its_root() {
    let graph = Graph::new();
    for (node, log) in [(0, "root"), (1, "left"), (2, "right"), (3, "leaf"), (1, "again")] {
        graph.on_select(node).then(graph.log(log));
    }
    let mut played = play(&graph);
    assert_eq!([3, 2, 4].map(|node| played.click(node)), ["leaf left again root", "right root", ""]);
}

#[test]
fn a_selection_tells_what_was_hit_and_from_where() {
    let graph = Graph::new();
    let ids = ["selectedNode", "controllerIndex", "selectionPoint", "selectionRayOrigin"];
    on_start(&graph, [outputs(&graph, graph.on_select(0), &ids)]);
    let mut played = play(&graph);
    assert_eq!(played.step(1.0), "null -1 [NaN, NaN, NaN] [NaN, NaN, NaN]");
    played.runtime.select(down_at(2.125).by(3));
    assert_eq!(played.step(1.0), "/nodes/2 3 [2.125, 0.25, 0] [2.125, 0.25, 4]");
    assert_eq!(played.click(3), "/nodes/3 0 [NaN, NaN, NaN] [NaN, NaN, NaN]");
}

#[test]
fn stopping_propagation_spares_the_nodes_other_handlers_unless_immediate() {
    let handlers: [fn(&Graph, usize) -> Node<'_>; 3] =
        [Graph::on_select, |graph, node| graph.on_hover("In", node), |graph, node| graph.on_hover("Out", node)];
    for handler in handlers {
        for (at_once, expected) in [(false, "out sibling"), (true, "out")] {
            let graph = Graph::new();
            let (first, stop) = (handler(&graph, 1), graph.node("event/stopPropagation"));
            first.then(outcomes(&graph, stop.input("stopImmediate", at_once).input("event", first.output("event"))));
            handler(&graph, 1).then(graph.log("sibling"));
            handler(&graph, 0).then(graph.log("root"));
            let mut played = play(&graph);
            let mut visit = |node| [played.click(node), played.point_at(node), played.point_at(4)].concat();
            assert_eq!([visit(3), visit(2)], [expected, "root"]);
        }
    }
}

#[test]
fn a_handler_with_a_bad_node_index_never_runs() {
    let graph = Graph::new();
    for index in [json!(-1), json!(5), json!(0.5), json!("0"), json!([0, 0]), json!(0.0)] {
        for handler in [graph.on_select(0), graph.on_hover("In", 0), graph.on_hover("Out", 0)] {
            handler.config("nodeIndex", index.clone()).then(graph.log(&index.to_string()));
        }
    }
    let mut played = play(&graph);
    assert_eq!([played.click(0), played.point_at(0), played.point_at(4)], ["0.0"; 3]);
}

#[test]
fn hover_events_stop_below_the_common_ancestor() {
    let graph = Graph::new();
    for node in 0..4 {
        graph.on_hover("In", node).then(graph.log(&format!("+{node}")));
        graph.on_hover("Out", node).then(graph.log(&format!("-{node}")));
    }
    let mut played = play(&graph);
    assert_eq!([3, 3, 1, 3, 2, 4].map(|node| played.point_at(node)), ["+3 +1 +0", "", "-3", "+3", "-3 -1 +2", "-2 -0"]);
}

#[test]
fn each_controller_hovers_on_its_own() {
    let graph = Graph::new();
    let [entered, _] =
        ["In", "Out"].map(|way| outputs(&graph, graph.on_hover(way, 0), &["hoveredNode", "controllerIndex"]));
    on_start(&graph, [entered]);
    let mut played = play(&graph);
    assert_eq!(played.step(1.0), "null -1");
    for (aim, expected) in
        [(down_at(2.0), "/nodes/2 0"), (down_at(-2.0).by(1), "/nodes/1 1"), (Aim::NOTHING, "/nodes/2 0")]
    {
        played.runtime.hover(aim);
        assert_eq!(played.step(1.0), expected);
    }
}

#[test]
fn an_ancestors_flags_turn_selection_and_hover_off() {
    let graph = Graph::new();
    graph.on_select(2).then(graph.log("selected"));
    graph.on_hover("In", 2).then(graph.log("in"));
    graph.on_hover("Out", 2).then(graph.log("out"));
    let mut gltf = stage(&graph);
    gltf.json["nodes"][0]["extensions"] = json!({ "KHR_node_selectability": {}, "KHR_node_hoverability": {} });
    let mut played = Played::new(&gltf);
    played.runtime.hover(down_at(2.0));
    for (is_on, expected) in [(true, "in selected"), (false, "out"), (true, "in selected")] {
        for flag in ["KHR_node_selectability/selectable", "KHR_node_hoverability/hoverable"] {
            played.runtime.set(played.instance, &format!("/nodes/0/extensions/{flag}"), is_on).unwrap();
        }
        assert_eq!(played.click(2), expected);
    }
}
