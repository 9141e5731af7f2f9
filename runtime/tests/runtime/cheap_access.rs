//! Property handles, the host's own components and event queues.

use gltf_authoring::{Gltf, Graph};
use gltf_runtime::glam::{DMat4, DVec3, Quat, Vec3};
use gltf_runtime::scenario::Stage;
use gltf_runtime::{Error, Event, EventKind, EventQueue, GlobalTransform, Runtime, Transform};
use serde_json::json;

use crate::support::{DT, Played};

const TRANSLATION: &str = "/nodes/1/translation";

/// Node 1, and its child.
fn arm() -> Gltf {
    let mut gltf = Gltf::new();
    gltf.material([1.0; 3], 0.0, 1.0);
    let hand = gltf.add("nodes", json!({ "translation": [0, 1, 0] }));
    gltf.root(json!({ "children": [hand] }));
    gltf
}

fn hand_position(played: &Played) -> DVec3 {
    played.runtime.world().get::<&GlobalTransform>(played.node(0)).unwrap().affine().translation
}

#[test]
fn a_handle_does_what_set_does_and_allocates_nothing() {
    let [mut by_handle, mut by_text] = [Played::new(&arm()), Played::new(&arm())];
    let Played { runtime, instance } = &mut by_handle;
    let place = runtime.property::<Vec3>(*instance, TRANSLATION).unwrap();
    let turn = runtime.property::<Quat>(*instance, "/nodes/0/rotation").unwrap();
    let cutoff = runtime.property::<f64>(*instance, "/materials/0/alphaCutoff").unwrap();
    let shown = runtime.property::<bool>(*instance, "/nodes/0/extensions/KHR_node_visibility/visible").unwrap();
    let matrix = runtime.property::<DMat4>(*instance, "/nodes/0/globalMatrix").unwrap();
    let mut round = || {
        place.set(runtime, place.get(runtime).unwrap() + Vec3::X).unwrap();
        turn.set(runtime, Quat::from_rotation_y(1.0)).unwrap();
        cutoff.set(runtime, 0.1).unwrap();
        shown.set(runtime, false).unwrap();
        assert_eq!((cutoff.get(runtime), matrix.get(runtime).unwrap().w_axis.y), (Ok(0.1), 1.0));
        runtime.tick(DT);
    };
    round();
    assert_eq!(allocation_counter::measure(round).count_total, 0);

    let Played { runtime, instance } = &mut by_text;
    runtime.set(*instance, TRANSLATION, [2.0, 0.0, 0.0]).unwrap();
    runtime.set(*instance, "/nodes/0/rotation", Quat::from_rotation_y(1.0)).unwrap();
    runtime.set(*instance, "/materials/0/alphaCutoff", 0.1).unwrap();
    runtime.set(*instance, "/nodes/0/extensions/KHR_node_visibility/visible", false).unwrap();
    assert_eq!(by_text.ticks(2).runtime.state_hash(), by_handle.runtime.state_hash());
    assert_eq!(hand_position(&by_handle), DVec3::new(2.0, 1.0, 0.0));
}

#[test]
fn global_transforms_follow_a_handle_when_asked_even_after_a_restore() {
    let mut played = Played::new(&arm());
    let place = played.runtime.property(played.instance, TRANSLATION).unwrap();
    place.set(&mut played.runtime, DVec3::X).unwrap();
    let snapshot = played.runtime.snapshot();
    played.runtime.despawn(played.instance).unwrap();
    played.runtime.restore(&snapshot);
    assert_eq!(place.get(&played.runtime), Ok(DVec3::X));
    played.runtime.update_transforms();
    assert_eq!(hand_position(&played), DVec3::new(1.0, 1.0, 0.0));
}

#[test]
fn a_handle_ends_a_graphs_interpolation() {
    let graph = Graph::new();
    graph.node("event/onStart").then(graph.pointer("interpolate", TRANSLATION, "float3").eased([9.0; 3], 1.0));
    let mut played = Played::new(arm().graph(&graph));
    played.ticks(3);
    let place = played.runtime.property(played.instance, TRANSLATION).unwrap();
    assert_ne!(place.get(&played.runtime), Ok(DVec3::ZERO));
    place.set(&mut played.runtime, DVec3::X).unwrap();
    assert_eq!(place.get(&played.ticks(3).runtime), Ok(DVec3::X));
}

#[test]
fn a_handle_refuses_what_is_wrong_foreign_or_gone_and_ignores_nan() {
    let (Played { mut runtime, instance }, mut other) = (Played::new(&arm()), Played::new(&arm()).runtime);
    assert!(matches!(runtime.property::<f32>(instance, TRANSLATION), Err(Error::WrongType { .. })));
    assert!(matches!(runtime.property::<Vec3>(instance, "/nodes/2/scale"), Err(Error::NoSuchProperty(_))));
    let count = runtime.property(instance, "/nodes.length").unwrap();
    assert_eq!(
        (count.get(&runtime), count.set(&mut runtime, 5)),
        (Ok(2), Err(Error::ReadOnly("/nodes.length".into())))
    );

    let (place, hash) = (runtime.property::<Vec3>(instance, TRANSLATION).unwrap(), runtime.state_hash());
    for value in [Vec3::new(1.0, f32::NAN, 1.0), Vec3::INFINITY] {
        assert_eq!(place.set(&mut runtime, value), Ok(()));
    }
    assert_eq!(
        [place.set(&mut other, Vec3::X), place.set(&mut other, Vec3::NAN)],
        [const { Err(Error::NoSuchInstance) }; 2]
    );
    assert_eq!(place.get(&other), Err(Error::NoSuchInstance));
    assert_eq!([runtime.state_hash(), other.state_hash()], [hash; 2]);

    runtime.despawn_entity(runtime.find_node(instance, 1).unwrap()).unwrap();
    assert_eq!(place.set(&mut runtime, Vec3::X), Err(Error::NoSuchProperty(TRANSLATION.into())));
    let asset = runtime.asset(instance).unwrap().clone();
    runtime.despawn(instance).unwrap();
    runtime.spawn(&asset).unwrap();
    assert_eq!(place.set(&mut runtime, Vec3::X), Err(Error::NoSuchInstance));
}

#[test]
fn the_hosts_own_components_leave_the_nodes_alone() {
    #[derive(Debug, PartialEq)]
    struct Health(u32);

    let mut played = Played::new(&arm());
    let (hand, runtime) = (played.node(0), &mut played.runtime);
    // This write is not announced, so only a tick that recomputes every node would see it.
    runtime.world().get::<&mut Transform>(hand).unwrap().translation = DVec3::Z;

    let own = runtime.spawn_entity((Health(1), Transform::IDENTITY));
    runtime.insert_components(own, (Transform::IDENTITY,)).unwrap();
    runtime.insert_components(hand, (Health(5),)).unwrap();
    for health in runtime.world().query::<&mut Health>().iter() {
        health.0 += 1;
    }
    assert_eq!([own, hand, hand].map(|it| runtime.remove_component(it)), [Some(Health(2)), Some(Health(6)), None]);
    assert_eq!([(); 2].map(|()| runtime.despawn_entity(own)), [Ok(()), Err(Error::NoSuchEntity)]);
    assert_eq!(runtime.insert_components(own, (Health(1),)), Err(Error::NoSuchEntity));
    assert_eq!(hand_position(played.ticks(1)), DVec3::Y);

    played.runtime.insert_components(hand, (Health(1), Transform::from_translation(DVec3::X))).unwrap();
    assert_eq!(hand_position(played.ticks(1)), DVec3::X);
}

/// In each tick: three of one event, a log line, and one of an event with other values.
fn chatter() -> Runtime {
    let graph = Graph::new();
    let step = graph.event("step", [("index", 0.into())]);
    let done = graph.event("all done", [("at", [1.0; 3].into()), ("is_last", true.into())]);
    let repeat = graph.repeat(3);
    let steps = repeat.flow("loopBody", graph.send(step).input("index", repeat.output("index")));
    graph.node("event/onTick").then(graph.sequence([
        steps,
        graph.log("{n}").input("n", 1.5),
        graph.send(done).input("at", [2.0; 3]).input("is_last", true),
    ]));
    Played::new(&graph.to_document()).runtime
}

fn pop_all(queue: &mut EventQueue) -> Vec<Event> {
    std::iter::from_fn(|| queue.pop().cloned()).collect()
}

fn drained(ticks: usize) -> Vec<Event> {
    let mut runtime = chatter();
    for _ in 0..ticks {
        runtime.tick(DT);
    }
    runtime.drain_events().collect()
}

#[test]
fn a_queue_gives_the_events_that_draining_does_and_allocates_nothing() {
    let (mut runtime, mut queue, expected) = (chatter(), EventQueue::new(), drained(6));
    let mut expected = expected.iter();
    let mut round = || {
        for _ in 0..2 {
            runtime.tick(DT);
            runtime.drain_events_into(&mut queue);
        }
        assert_eq!(queue.len(), 10);
        while let Some(event) = queue.pop() {
            assert_eq!(Some(event), expected.next());
        }
    };
    round();
    round();
    assert_eq!(allocation_counter::measure(round).count_total, 0);
    assert!(queue.is_empty() && runtime.drain_events().count() == 0);
}

#[test]
fn a_log_keeps_the_latest_events_in_order_whether_or_not_the_stage_records() {
    for is_recording in [false, true] {
        let (mut stage, mut fresh, mut log) = (Stage::new(chatter(), DT), EventQueue::new(), EventQueue::new());
        if is_recording {
            stage.start_recording(".");
        }
        let (mut asked, mut dropped) = (0, 0);
        for _ in 0..4 {
            stage.tick_into(&mut fresh);
            log.append_filtered(&mut fresh, |event| {
                asked += 1;
                event.tick == 4
            });
            dropped += log.keep_latest(7);
        }
        let mut expected = drained(4);
        expected.retain(|event| event.tick == 4 || matches!(event.kind, EventKind::Custom { .. }));
        assert_eq!((asked, dropped, fresh.len()), (4, 10, 0));
        assert_eq!(pop_all(&mut log), expected[10..]);
    }
}
