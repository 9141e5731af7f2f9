//! Looking into a graph as it runs.

use gltf_authoring::Graph;
use gltf_runtime::{GraphNode, Ray, Value};

use super::harness::*;
use crate::support::Played;

fn node<'a>(played: &'a Played, operation: &str) -> GraphNode<'a> {
    played.runtime.view_graph(played.instance).unwrap().nodes().find(|it| it.operation() == operation).unwrap()
}

fn flows(played: &Played, operation: &str) -> Vec<(String, Option<u64>)> {
    node(played, operation).flows().map(|flow| (flow.id.to_owned(), flow.last_ran)).collect()
}

#[test]
fn a_watched_graph_tells_which_flows_ran_and_what_sockets_held() {
    let graph = Graph::new();
    let count = graph.variable("count", 0);
    let (shared, unread) = (graph.log("shared"), graph.math("neg", [1.into()]));
    let branch = graph.node("flow/branch").input("condition", graph.math("gt", [count.get(), 1.into()]));
    branch.flow("true", shared).flow("false", delay(&graph, 0.0).flow("done", graph.log("late")));
    on_tick(&graph, [count.increase(1), branch, shared]);
    graph.node("flow/doN").input("n", unread);

    let [mut played, mut unwatched] = [(); 2].map(|()| play(&graph));
    played.runtime.watch_graph(played.instance, true).unwrap();
    played.ticks(1);
    // The log ran, but not by way of the branch.
    assert_eq!(flows(&played, "flow/branch"), [("true".into(), None), ("false".into(), Some(1))]);
    assert!(flows(&played, "flow/sequence").iter().all(|(_, ran)| *ran == Some(1)));
    assert_eq!(flows(&played, "flow/setDelay"), [("done".into(), None)]);

    played.ticks(2);
    assert_eq!(flows(&played, "flow/branch"), [("true".into(), Some(3)), ("false".into(), Some(1))]);
    assert_eq!(flows(&played, "flow/setDelay"), [("done".into(), Some(2))]);
    let ran =
        ["event/onTick", "math/gt", "variable/get", "flow/setDelay", "math/neg"].map(|it| node(&played, it).last_ran());
    assert_eq!(ran, [Some(3), Some(3), Some(3), Some(1), None]);

    let inputs: Vec<_> =
        node(&played, "math/gt").inputs().map(|it| (it.id, it.source.map(|it| it.1), it.value)).collect();
    assert_eq!(inputs, [("a", Some("value"), Value::Int(3)), ("b", None, Value::Int(1))]);
    assert!(node(&played, "math/gt").outputs().eq([("value", Value::Bool(true))]));

    assert_eq!(played.runtime.state_hash(), unwatched.ticks(3).runtime.state_hash());
    assert_eq!(node(&unwatched, "event/onTick").last_ran(), None);
}

#[test]
fn only_what_a_handler_would_hear_is_clickable() {
    let (mut gltf, graph) = (gltf_authoring::Gltf::new(), Graph::new());
    let mesh = gltf.mesh(&gltf_authoring::Shape::sphere(0.4), None);
    let holder = gltf.root(serde_json::json!({}));
    gltf.child(holder, serde_json::json!({ "mesh": mesh }));
    gltf.root(serde_json::json!({ "mesh": mesh, "translation": [1, 0, 0] }));
    graph.on_select(holder).then(graph.log("clicked"));

    let mut played = Played::new(gltf.graph(&graph));
    let along_x = |played: &Played| {
        [0.0, 1.0, 2.0].map(|x| played.runtime.is_clickable(Ray::new([x, 0.0, 5.0], [0.0, 0.0, -1.0])))
    };
    assert_eq!(along_x(&played), [true, false, false]);
    played.runtime.set(played.instance, "/nodes/0/extensions/KHR_node_selectability/selectable", false).unwrap();
    assert_eq!(along_x(&played), [false; 3]);
}
