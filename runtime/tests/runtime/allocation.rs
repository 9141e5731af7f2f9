//! A steady tick allocates nothing.

use gltf_authoring::{Gltf, Graph, Input, Shape, corpus};
use gltf_runtime::glam::DVec3;
use gltf_runtime::{Asset, GraphStatus, Ray};
use serde_json::json;

use crate::support::Played;

/// The allocations in two seconds of ticks, after the buffers have had time to reach their size.
fn allocations(played: &mut Played) -> u64 {
    played.runtime.hover(Ray::new([0.0, 0.0, 5.0], DVec3::NEG_Z));
    let mut run = |ticks| (0..ticks).for_each(|_| drop(played.ticks(1).runtime.drain_events()));
    run(600);
    let count = allocation_counter::measure(|| run(120)).count_total;
    assert_eq!(played.runtime.graph_status(played.instance), Ok(GraphStatus::Running));
    count
}

#[test]
fn not_with_events_delays_interpolations_animations_and_hovering() {
    let mut gltf = Gltf::new();
    let material = gltf.material([1.0; 3], 0.0, 1.0);
    let mesh = gltf.mesh(&Shape::sphere(1.0), material);
    gltf.root(json!({ "mesh": mesh }));
    let clip = gltf.animation("Sway");
    gltf.channel(clip, "/nodes/0/translation", "LINEAR", &[0.0, 0.5], &[[0.0; 3], [4.0, 0.0, 0.0]]);

    let graph = Graph::new();
    let count = graph.variable("count", 0);
    let ping = graph.event("ping", [("at", [0.0; 3].into())]);
    let start =
        graph.node("animation/start").input("animation", Input::reference("/animations/0")).input("startTime", 0.0);
    graph.node("event/onTick").then(graph.sequence([
        graph.node("flow/setDelay").input("duration", 0.2).flow("done", graph.send(ping).input("at", [1.0; 3])),
        graph.pointer("interpolate", "/materials/0/alphaCutoff", "float").eased(graph.node("math/random"), 0.1),
        graph.node("flow/throttle").input("duration", 0.7).flow("out", start.input("endTime", 0.5).input("speed", 1.0)),
    ]));
    graph.receive(ping).then(count.increase(1)).then(graph.log("{count}").input("count", count.get()));
    graph.on_hover("In", 0).then(count.increase(1));

    let mut played = Played::new(gltf.graph(&graph));
    assert_eq!(allocations(&mut played), 0);
    assert!(played.variable::<i32>("count") > 700);
}

#[test]
fn nor_in_the_showcase_scenes() {
    let Some(scenes) = corpus("interactivity/scenes") else { return };
    for scene in ["Flocking", "PhysicsMath", "Sundial", "Ghost"] {
        assert_eq!(
            allocations(&mut Played::of(&Asset::open(scenes.join(scene).with_extension("glb")).unwrap())),
            0,
            "{scene}"
        );
    }
}
