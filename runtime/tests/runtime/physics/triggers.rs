//! Triggers, for hosts and graphs, and the other operations of KHR_physics_rigid_bodies.

use gltf_authoring::Gltf;
use gltf_authoring::{Graph, Node};
use gltf_runtime::EventKind;
use serde_json::json;

use super::*;
use crate::support::{Played, assert_near};

/// Node 0 is a ball that flies along X at 6 m/s, with its collider on node 1.
/// Node 2 is a trigger of two parts that reach from x = 2.5 to 4.5.
fn course() -> Gltf {
    let mut gltf = Gltf::weightless();
    let [ball, cube] = ["sphere", "box"].map(|kind| gltf.shape(kind, json!({})));
    let body =
        gltf.root(part([0.0; 3], json!({ "motion": { "type": "dynamic", "mass": 2, "linearVelocity": [6, 0, 0] } })));
    gltf.child(body, part([0.0; 3], json!({ "collider": { "shape": ball } })));
    let whole = gltf.root(part([3.0, 0.0, 0.0], json!({ "trigger": { "nodes": [3, 4] } })));
    for x in [0.0, 1.0] {
        gltf.child(whole, part([x, 0.0, 0.0], json!({ "trigger": { "shape": cube } })));
    }
    gltf
}

fn operation<'a>(graph: &'a Graph, op: &str, inputs: &[(&str, &str)], outputs: &[(&str, &str)]) -> Node<'a> {
    graph.extension_node("KHR_physics_rigid_bodies", op, inputs, outputs)
}

#[test]
fn a_compound_trigger_is_entered_once_and_left_once_and_stops_nothing() {
    let mut played = Played::new(&course());
    let nodes = (played.node(2), played.node(1), Some(played.node(0)));
    let events: Vec<_> = played
        .seconds(2.0)
        .runtime
        .drain_events()
        .map(|event| match event.kind {
            EventKind::TriggerEnter { trigger, node, body, .. } => (event.tick, true, (trigger, node, body)),
            EventKind::TriggerExit { trigger, node, body, .. } => (event.tick, false, (trigger, node, body)),
            other => panic!("{other:?}"),
        })
        .collect();
    assert!(matches!(events[..], [(20..=22, true, a), (50..=52, false, b)] if a == nodes && b == nodes), "{events:?}");
    assert_near(played.position(0), [12.0, 0.0, 0.0], 1e-3);
}

#[test]
fn a_filtered_trigger_ignores_and_a_despawned_body_leaves() {
    let mut filtered = course();
    filtered.add("extensions/OMI_physics_body/collisionFilters", json!({ "collideWithSystems": ["players"] }));
    filtered.amend(2, part([3.0, 0.0, 0.0], json!({ "trigger": { "collisionFilter": 0 } })));
    assert_eq!(Played::new(&filtered).seconds(2.0).runtime.drain_events().count(), 0);

    let mut played = Played::new(&course());
    played.seconds(0.5).runtime.drain_events().count();
    played.runtime.despawn(played.instance).unwrap();
    let events: Vec<_> = played.ticks(1).runtime.drain_events().map(|event| event.kind).collect();
    assert!(matches!(events[..], [EventKind::TriggerExit { .. }]), "{events:?}");
}

#[test]
fn a_graph_hears_of_entries_and_exits() {
    let graph = Graph::new();
    for way in ["Entered", "Exited"] {
        let outputs = [("colliderNodeIndex", "int"), ("motionNodeIndex", "int")];
        let event = operation(&graph, &format!("event/rigid_body_trigger{way}"), &[], &outputs).config("nodeIndex", 2);
        event.then(
            graph
                .log(&format!("{way} {{a}} {{b}}"))
                .input("a", event.output("colliderNodeIndex"))
                .input("b", event.output("motionNodeIndex")),
        );
    }
    assert_eq!(Played::new(course().graph(&graph)).seconds(2.0).logs(), ["Entered 1 0", "Exited 1 0"]);
}

#[test]
fn a_graphs_impulses_follow_the_velocity_that_it_wrote_first() {
    let graph = Graph::new();
    let start = graph.node("event/onStart");
    let halt = graph.pointer("set", &motion(0, "linearVelocity"), "float3").input("value", [0.0; 3]);
    let inputs = [("nodeIndex", "int"), ("linearImpulse", "float3"), ("angularImpulse", "float3")];
    let push = operation(&graph, "rigid_body/applyImpulse", &inputs, &[]).input("nodeIndex", 1);
    let push = push.input("linearImpulse", [0.0, 4.0, 0.0]).input("angularImpulse", [0.2, 0.0, 0.0]);
    let inputs = [("nodeIndex", "int"), ("impulse", "float3"), ("position", "float3")];
    let poke = operation(&graph, "rigid_body/applyPointImpulse", &inputs, &[]).input("nodeIndex", 0);
    start.then(halt).then(push).then(poke.input("impulse", [0.0, 0.0, 2.0]).input("position", [0.3, 0.0, 0.0]));
    let mut played = Played::new(course().graph(&graph));
    assert_near(played.ticks(1).velocity(0), [0.0, 2.0, 1.0], 1e-4);
    assert_near(played.spin(0), [1.0, -3.0, 0.0], 1e-3);
}

#[test]
fn a_graphs_ray_passes_triggers_and_honours_its_length_and_filter() {
    let graph = Graph::new();
    let start = graph.node("event/onStart");
    let first = graph.node("flow/sequence");
    start.then(first);
    for (flow, (end, filter)) in [(-2.0, -1), (1.0, -1), (-2.0, 0)].into_iter().enumerate() {
        let inputs = [("rayStart", "float3"), ("rayEnd", "float3"), ("collisionFilterIndex", "int")];
        let outputs = [("hitNodeIndex", "int"), ("hitFraction", "float"), ("hitNormal", "float3")];
        let ray = operation(&graph, "rigid_body/rayCast", &inputs, &outputs).input("collisionFilterIndex", filter);
        first.flow(&flow.to_string(), ray.input("rayStart", [6.0, 0.0, 0.0]).input("rayEnd", [end, 0.0, 0.0]));
        let log = outputs
            .iter()
            .fold(graph.log("{hitNodeIndex} {hitFraction} {hitNormal}"), |log, (id, _)| log.input(id, ray.output(id)));
        ray.flow("hit", log).flow("miss", graph.log("miss"));
    }
    let mut gltf = course();
    gltf.add("extensions/OMI_physics_body/collisionFilters", json!({ "collideWithSystems": ["walls"] }));
    let logs = Played::new(gltf.graph(&graph)).ticks(1).logs();
    assert_eq!(
        logs.iter().map(|log| log.replace(".0", "").replace(", ", ",")).collect::<Vec<_>>(),
        ["1 0.6875 [1,0,0]", "miss", "miss"]
    );
}
