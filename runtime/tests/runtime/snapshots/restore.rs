//! What a restore brings back, and what it costs.

use gltf_authoring::{Gltf, Graph};
use gltf_runtime::glam::DVec3;
use gltf_runtime::{GlobalTransform, GraphStatus, Limits, Loader, Runtime, Snapshot, Transform};

use super::{asset, busy, run};
use crate::support::{Played, load_with};

#[test]
fn nodes_and_materials_go_back_to_what_the_file_says() {
    let Played { mut runtime, instance } = Played::of(&busy());
    let snapshot = runtime.snapshot();
    runtime.set(instance, "/nodes/1/translation", DVec3::ONE).unwrap();
    runtime.set(instance, "/nodes/1/extensions/KHR_node_visibility/visible", false).unwrap();
    runtime.set(instance, "/materials/0/pbrMetallicRoughness/metallicFactor", 0.25).unwrap();

    runtime.restore(&snapshot);
    let still = runtime.find_node(instance, "Still").unwrap();
    assert_eq!(runtime.world().get::<&GlobalTransform>(still).unwrap().affine().translation, DVec3::ZERO);
    assert_eq!(runtime.get(instance, "/nodes/1/extensions/KHR_node_visibility/visible"), Ok(true));
    assert_eq!(runtime.get(instance, "/materials/0/pbrMetallicRoughness/metallicFactor"), Ok(0.0));
}

#[test]
fn an_edit_through_the_world_shows_when_it_would_have() {
    let Played { mut runtime, instance } = Played::of(&busy());
    let still = runtime.find_node(instance, "Still").unwrap();
    let place = |runtime: &Runtime| runtime.world().get::<&GlobalTransform>(still).unwrap().affine().translation;
    runtime.world_mut().get::<&mut Transform>(still).unwrap().translation = DVec3::X;
    let snapshot = runtime.snapshot();
    for _ in 0..2 {
        assert_eq!(place(&runtime), DVec3::ZERO);
        run(&mut runtime, 1);
        assert_eq!(place(&runtime), DVec3::X);
        runtime.restore(&snapshot);
    }
}

#[test]
fn undrained_events_come_back_and_later_ones_go() {
    let mut runtime = Played::of(&busy()).runtime;
    run(&mut runtime, 20);
    let snapshot = runtime.snapshot();
    let waiting: Vec<_> = runtime.drain_events().collect();
    assert!(!waiting.is_empty());
    run(&mut runtime, 20);
    runtime.restore(&snapshot);
    assert_eq!(runtime.drain_events().collect::<Vec<_>>(), waiting);
    assert_eq!((runtime.ticks(), snapshot.ticks()), (20, 20));
}

#[test]
fn a_graph_that_has_halted_runs_again() {
    let graph = Graph::new();
    let (spins, ticks) = (graph.variable("spins", false), graph.variable("ticks", 0));
    let spin = graph.node("flow/while").input("condition", spins.get());
    graph.node("event/onTick").then(ticks.increase(1)).then(spin);
    let mut limits = Limits::default();
    limits.instructions_per_tick = 1000;
    let Played { mut runtime, instance } =
        Played::of(&load_with(&Loader::new().limits(limits), Gltf::new().graph(&graph)).unwrap());
    run(&mut runtime, 3);
    let snapshot = runtime.snapshot();
    runtime.set_variable(instance, "spins", true).unwrap();
    run(&mut runtime, 1);
    assert!(matches!(runtime.graph_status(instance), Ok(GraphStatus::Halted(_))));

    runtime.restore(&snapshot);
    run(&mut runtime, 3);
    assert_eq!(runtime.variable(instance, "ticks"), Ok(6));
}

#[test]
fn a_rollback_loop_allocates_nothing() {
    let mut runtime = Runtime::new();
    for asset in [busy(), asset("door.glb"), asset("character.glb")] {
        runtime.spawn(&asset).unwrap();
    }
    #[cfg(feature = "avatar")]
    {
        let last = runtime.instances().last().unwrap();
        let mut character = runtime.character(last).unwrap();
        character.play(&asset("character.glb"), 0, gltf_runtime::Playback::looping()).unwrap();
        character.set_blinking(true);
    }
    let mut snapshot = Snapshot::default();
    let mut frames = |count: usize| {
        for _ in 0..count {
            run(&mut runtime, 1);
            runtime.snapshot_into(&mut snapshot);
            run(&mut runtime, 3);
            runtime.restore(&snapshot);
            drop(runtime.drain_events());
        }
    };
    frames(400);
    assert_eq!(allocation_counter::measure(|| frames(100)).count_total, 0);
}

#[test]
fn a_still_node_takes_no_room() {
    let sizes = [1, 1000].map(|count| {
        let mut gltf = Gltf::new();
        for _ in 0..count {
            gltf.root(serde_json::json!({ "translation": [1, 2, 3] }));
        }
        Played::new(&gltf).runtime.snapshot().size_in_bytes()
    });
    assert_eq!(sizes[0], sizes[1]);
}
