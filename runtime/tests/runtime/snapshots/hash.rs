//! Two worlds that the same ticks will take apart have two hashes. What only feeds an output has no part.

use gltf_runtime::glam::DVec3;
use gltf_runtime::{Asset, Instance, Playback, Runtime, SpawnOptions, View};

use super::{asset, busy, run};

type Act<'a> = &'a dyn Fn(&mut Runtime, Instance);

fn hashes(asset: &Asset, acts: [Act; 2]) -> [u64; 2] {
    acts.map(|act| {
        let mut runtime = Runtime::new();
        let instance = runtime.spawn_with(asset, &SpawnOptions::new().autoplay(false)).unwrap();
        run(&mut runtime, 30);
        act(&mut runtime, instance);
        runtime.state_hash()
    })
}

#[track_caller]
fn assert_tells_apart(asset: &Asset, acts: [Act; 2]) {
    let [first, second] = hashes(asset, acts);
    assert_ne!(first, second);
}

#[track_caller]
fn assert_leaves_out(act: Act) {
    let [with, without] = hashes(&busy(), [act, &|_, _| {}]);
    assert_eq!(with, without);
}

fn play(playback: Playback) -> impl Fn(&mut Runtime, Instance) {
    move |runtime, instance| runtime.play(instance, 0, playback).unwrap()
}

#[test]
fn it_covers_how_a_clip_plays() {
    assert_tells_apart(&busy(), [&play(Playback::once()), &play(Playback::once().speed(2.0))]);
    assert_tells_apart(&busy(), [&play(Playback::once()), &play(Playback::looping())]);
    // The clip is at full weight already, and a fade to that would change nothing.
    let half = Playback::looping().weight(0.5);
    let fade = |seconds| move |runtime: &mut Runtime, it| runtime.cross_fade(it, 0, half, seconds).unwrap();
    assert_tells_apart(&busy(), [&fade(0.5), &fade(5.0)]);
}

#[test]
fn it_covers_input_that_waits_for_the_next_tick() {
    let button = |runtime: &Runtime, room| runtime.find_node(room, "Button").unwrap();
    let door = asset("door.glb");
    assert_tells_apart(&door, [&|runtime, room| runtime.select(button(runtime, room)), &|_, _| {}]);
    assert_tells_apart(&door, [&|runtime, room| runtime.hover(button(runtime, room)), &|_, _| {}]);
    assert_tells_apart(&door, [&|runtime, room| runtime.send_event(room, "door/toggle", &[]).unwrap(), &|_, _| {}]);
}

#[cfg(feature = "physics")]
#[test]
fn it_covers_a_pending_force_and_the_physics_rate() {
    let push = |runtime: &mut Runtime, yard| {
        let ball = runtime.find_node(yard, "Ball").unwrap();
        runtime.apply_force(ball, gltf_runtime::physics::Push::linear([60.0, 0.0, 0.0])).unwrap();
    };
    let demo = asset("demo.glb");
    assert_tells_apart(&demo, [&push, &|_, _| {}]);
    assert_tells_apart(&demo, [&|runtime, _| runtime.set_physics_rate(120, 15), &|_, _| {}]);
}

#[test]
fn it_leaves_out_the_camera_undrained_events_and_the_hosts_entities() {
    assert_leaves_out(&|runtime, _| runtime.set_camera(View::look_at(DVec3::ONE, DVec3::ZERO)));
    assert_leaves_out(&|runtime, _| assert!(runtime.drain_events().count() > 0));
    assert_leaves_out(&|runtime, _| _ = runtime.world_mut().spawn((1u8,)));
}

#[test]
fn it_does_not_tell_a_value_that_was_written_back_from_one_never_written() {
    assert_leaves_out(&|runtime, instance| {
        for scale in [2.0, 1.0] {
            runtime.set(instance, "/nodes/1/scale", DVec3::splat(scale)).unwrap();
        }
    });
}
