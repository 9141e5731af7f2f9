//! Seeking through a stage's recent ticks.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use gltf_authoring::Graph;
use gltf_runtime::scenario::{Action, Stage};
use gltf_runtime::{Runtime, View};

use crate::support::load;

/// A graph that adds up the camera's positions and random numbers, logs in each tick, and counts `poke` events.
fn stage() -> Stage {
    let graph = Graph::new();
    let (sum, pokes) = (graph.variable("sum", [0.0; 3]), graph.variable("pokes", 0));
    let camera = graph.pointer("get", "/extensions/KHR_interactivity/activeCamera/position", "float3");
    let random = graph.math("combine3", [(); 3].map(|()| graph.node("math/random").into()));
    graph.node("event/onTick").then(sum.increase(graph.math("add", [camera.into(), random]))).then(graph.log("tick"));
    graph.receive(graph.event("poke", [])).then(pokes.increase(1));
    let mut runtime = Runtime::new();
    runtime.spawn(&load(&graph.to_document())).unwrap();
    runtime.set_camera(view(0));
    let mut stage = Stage::new(runtime, Stage::DT);
    stage.keep_timeline(60.0, 1 << 24);
    stage
}

fn view(step: u64) -> View {
    View::look_at([step as f64, 1.0, 5.0], [0.0; 3])
}

fn poke() -> Action {
    Action::Send("poke".into(), Vec::new())
}

/// Plays with uneven ticks, and returns the state hash after each. It pokes before every seventh.
fn play(stage: &mut Stage, ticks: u64) -> Vec<u64> {
    let mut hashes = Vec::new();
    for _ in 0..ticks {
        let tick = stage.runtime().ticks() + 1;
        if tick.is_multiple_of(7) {
            stage.act(poke()).unwrap();
        }
        if tick.is_multiple_of(5) {
            stage.act(Action::Look(view(tick))).unwrap();
        }
        stage.tick_by(0.01 + (tick % 3) as f64 * 0.01);
        hashes.push(stage.runtime().state_hash());
    }
    hashes
}

#[test]
fn any_seek_gives_that_ticks_state_under_the_users_camera_and_is_not_observed() {
    let mut stage = stage();
    let hashes = [vec![stage.runtime().state_hash()], play(&mut stage, 100)].concat();
    let observed = Arc::new(AtomicUsize::new(0));
    let counter = observed.clone();
    stage.observe(move |_| _ = counter.fetch_add(1, Ordering::Relaxed));

    for tick in (0..=100).rev().chain(0..=100).chain((0..100).map(|step| step * 37 % 101)) {
        stage.act(Action::Look(view(1000 + tick))).unwrap();
        stage.seek(tick);
        assert_eq!((stage.runtime().ticks(), stage.runtime().state_hash()), (tick, hashes[tick as usize]));
        assert_eq!((stage.runtime().view(), stage.timeline()), (Some(view(1000 + tick)), Some(0..=100)));
    }
    assert_eq!(observed.load(Ordering::Relaxed), 0);
    stage.tick();
    assert_eq!(observed.load(Ordering::Relaxed), 1);
}

#[test]
fn a_watched_graph_shows_what_ran_in_the_tick_even_at_a_keyframe() {
    let mut stage = stage();
    let instance = stage.file(0).unwrap();
    play(&mut stage, 70);
    stage.runtime_mut().watch_graph(instance, true).unwrap();
    for tick in (1..=70).rev() {
        stage.seek(tick);
        let graph = stage.runtime().view_graph(instance).unwrap();
        let has_run = |operation| {
            let node = graph.nodes().find(|node| node.operation() == operation).unwrap();
            node.flows().all(|flow| flow.last_ran == Some(tick))
        };
        assert_eq!([has_run("event/onTick"), has_run("event/receive")], [true, tick.is_multiple_of(7)], "{tick}");
        assert!(graph.nodes().all(|node| node.last_ran() <= Some(tick)));
    }
}

#[test]
fn playing_on_replaces_the_later_ticks_and_a_failed_action_does_not() {
    let mut stage = stage();
    play(&mut stage, 100);
    stage.act(poke()).unwrap();
    let with_pending_poke = stage.runtime().state_hash();
    stage.seek(43);
    assert!(stage.act(Action::Play(0.into())).is_err());
    stage.seek(u64::MAX);
    assert_eq!((stage.timeline(), stage.runtime().state_hash()), (Some(0..=100), with_pending_poke));

    stage.seek(43);
    stage.act(Action::Look(view(999))).unwrap();
    let hashes = play(&mut stage, 40);
    assert_eq!(stage.timeline(), Some(0..=83));
    for tick in [44, 83, 61] {
        stage.seek(tick);
        assert_eq!(stage.runtime().state_hash(), hashes[tick as usize - 44]);
    }
}

#[test]
fn it_reaches_back_as_far_as_asked_and_starts_again_if_the_host_ticks() {
    let mut stage = stage();
    stage.keep_timeline(2.0, 1 << 24);
    let hashes = play(&mut stage, 500);
    stage.seek(0);
    let first = stage.runtime().ticks();
    assert!((100..=160).contains(&(500 - first)), "{first}");
    assert_eq!(stage.runtime().state_hash(), hashes[first as usize - 1]);

    stage.runtime_mut().tick(1.0);
    stage.seek(0);
    assert_eq!(stage.timeline(), Some(first + 1..=first + 1));
}

#[cfg(feature = "physics")]
#[test]
fn the_ground_the_visitor_and_a_grab_rewind_and_are_saved() {
    use gltf_runtime::{Ray, ResumeOptions};
    use serde_json::json;

    let mut gltf = gltf_authoring::Gltf::new();
    gltf.add("extensions/OMI_physics_shape/shapes", json!({ "type": "box" }));
    let body = json!({ "motion": { "type": "dynamic" }, "collider": { "shape": 0 } });
    gltf.root(json!({ "translation": [0, 0.5, 0], "extensions": { "OMI_physics_body": body } }));
    let assets = [load(&gltf)];
    let mut stage = Stage::new(Runtime::new(), Stage::DT);
    stage.runtime_mut().spawn(&assets[0]).unwrap();
    stage.keep_timeline(60.0, 1 << 24);

    let ray = |height: f64| Ray::new([0.0, height, 5.0], [0.0, 0.0, -1.0]);
    let stand = |x: f64| Action::Stand(Some([x, 0.0, 3.0].into()));
    let (grab, drag) = (Action::Grab(Some(ray(0.5))), Action::Drag(ray(3.0)));
    let mut hashes = vec![stage.runtime().state_hash()];
    for action in [Action::Ground(true), stand(2.0), grab, drag, stand(3.0), Action::Grab(None), Action::Stand(None)] {
        stage.act(action).unwrap();
        for _ in 0..12 {
            stage.tick();
            hashes.push(stage.runtime().state_hash());
        }
    }
    for tick in (0..=84).rev() {
        stage.seek(tick);
        assert_eq!(stage.runtime().state_hash(), hashes[tick as usize], "{tick}");
        assert_eq!([stage.has_ground(), stage.visitor().is_some()], [tick > 0, (13..=72).contains(&tick)]);
    }

    stage.seek(40);
    let mut save = Vec::new();
    stage.runtime().save(&mut save).unwrap();
    for is_exact in [true, false] {
        let mut loaded = Stage::new(Runtime::new(), Stage::DT);
        loaded.runtime_mut().load_with(&save[..], &assets, &ResumeOptions::new().exact(is_exact)).unwrap();
        loaded.act(stand(4.0)).unwrap();
        for _ in 0..120 {
            loaded.tick();
        }
        assert!(loaded.has_ground());
        assert!(loaded.get::<Vec<f64>>("/nodes/0/translation").unwrap()[1] > 2.0, "it is still held up");
        let visitor = loaded.runtime().world().get::<&gltf_runtime::GlobalTransform>(loaded.visitor().unwrap());
        assert_eq!(visitor.unwrap().affine().translation.to_array(), [4.0, 0.875, 3.0]);
        assert!(loaded.file(1).is_err());
    }
}

#[cfg(feature = "audio")]
#[test]
fn a_seek_makes_no_sound_and_play_goes_on_with_it() {
    use serde_json::json;

    let mut gltf = gltf_authoring::Gltf::new();
    gltf.audio(&gltf_authoring::tone(&[440.0], 8000, 3.0));
    gltf.speaker(json!({ "audio": 0, "autoplay": true }), json!({ "type": "global" }), [0.0; 3]);
    let mut stage = Stage::new(Runtime::new(), Stage::DT);
    let instance = stage.runtime_mut().spawn(&load(&gltf)).unwrap();
    stage.runtime_mut().mix_audio(48_000);
    stage.keep_timeline(60.0, 1 << 24);
    for _ in 0..100 {
        stage.tick();
    }
    let first_time: Vec<_> = stage.runtime_mut().drain_audio().collect();

    stage.seek(45);
    assert_eq!(stage.runtime_mut().drain_audio().count(), 0);
    assert!((stage.runtime().sound_status(instance, 0).unwrap().position - 0.75).abs() < 1e-9);
    stage.tick();
    let frames: Vec<_> = stage.runtime_mut().drain_audio().collect();
    assert!(frames == first_time[45 * 800..46 * 800] && frames.iter().any(|frame| frame[0] > 0.4));
}
