//! Keyframes, pointers and blending.

use gltf_authoring::{Gltf, Graph, Shape};
use gltf_runtime::glam::{DQuat, DVec3, DVec4, Quat};
use gltf_runtime::{Loader, Playback, Runtime, SpawnOptions};
use serde_json::json;

use crate::support::{Played, assert_near, load, load_with};

const POSITION: &str = "/nodes/0/translation";

fn animated<const N: usize>(pointer: &str, interpolation: &str, times: &[f32], values: &[[f32; N]]) -> Gltf {
    let mut gltf = Gltf::new();
    let material = gltf.material([1.0; 3], 0.0, 1.0);
    let mesh = gltf.mesh(&Shape::quad(1.0, 1.0), material);
    gltf.json["meshes"][0]["primitives"][0]["targets"] = json!([{ "POSITION": 0 }, { "POSITION": 0 }]);
    gltf.root(json!({ "mesh": mesh }));
    let clip = gltf.animation("first");
    gltf.channel(clip, pointer, interpolation, times, values);
    gltf
}

fn x_at<const N: usize>(gltf: &Gltf, times: [f64; N]) -> [f64; N] {
    times.map(|time| Played::new(gltf).tick(time).get::<DVec3>(POSITION).x)
}

fn along_x<const N: usize>(xs: [f32; N]) -> [[f32; 3]; N] {
    xs.map(|x| [x, 0.0, 0.0])
}

#[test]
fn step_holds_and_linear_blends_and_both_hold_before_the_first_keyframe() {
    let (times, values) = ([1.0, 2.0, 4.0], along_x([10.0, 20.0, 40.0]));
    assert_eq!(
        x_at(&animated(POSITION, "STEP", &times, &values), [0.5, 1.9, 2.0, 3.9, 4.0]),
        [10.0, 10.0, 20.0, 20.0, 40.0]
    );
    assert_eq!(
        x_at(&animated(POSITION, "LINEAR", &times, &values), [0.5, 1.5, 2.0, 3.5, 4.0]),
        [10.0, 15.0, 20.0, 35.0, 40.0]
    );
}

#[test]
fn cubic_tangents_are_per_second() {
    // These are x = t³ on 0 to 2, whose slope at the end is 12.
    let gltf = animated(POSITION, "CUBICSPLINE", &[0.0, 2.0], &along_x([9.0, 0.0, 0.0, 12.0, 8.0, 9.0]));
    assert_near(x_at(&gltf, [0.5, 1.0, 1.5, 2.0]), [0.125, 1.0, 3.375, 8.0], 1e-12);
}

#[test]
fn cubic_morph_weights_give_what_a_cubic_vector_gives() {
    let keys = [[9.0, 9.0], [0.0, 1.0], [0.0, -1.0], [12.0, -1.0], [8.0, -1.0], [9.0, 9.0]];
    let gltf = animated("/nodes/0/weights", "CUBICSPLINE", &[0.0, 2.0], keys.as_flattened().as_chunks::<1>().0);
    assert_eq!(Played::new(&gltf).tick(1.5).get::<Vec<f64>>("/nodes/0/weights"), [3.375, -0.5]);
}

#[test]
fn rotations_take_the_short_way_at_an_even_speed() {
    let end = -Quat::from_rotation_y(2.0);
    let gltf = animated("/nodes/0/rotation", "LINEAR", &[0.0, 1.0], &[Quat::IDENTITY.to_array(), end.to_array()]);
    assert_near(
        Played::new(&gltf).tick(0.25).get::<DQuat>("/nodes/0/rotation"),
        DQuat::from_rotation_y(0.5).to_array(),
        1e-6,
    );
}

#[test]
fn pointers_animate_colours_flags_and_single_weights() {
    let color = "/materials/0/pbrMetallicRoughness/baseColorFactor";
    let gltf = animated(color, "LINEAR", &[0.0, 1.0], &[[0.0, 0.0, 0.0, 1.0], [1.0, 0.5, 0.0, 1.0]]);
    assert_eq!(Played::new(&gltf).tick(0.5).get::<DVec4>(color), DVec4::new(0.5, 0.25, 0.0, 1.0));

    let visible = "/nodes/0/extensions/KHR_node_visibility/visible";
    let gltf = animated(visible, "STEP", &[0.0, 1.0, 2.0], &[[7.0], [0.0], [1.0]]);
    assert_eq!([0.5, 1.5].map(|time| Played::new(&gltf).tick(time).get::<bool>(visible)), [true, false]);

    let gltf = animated("/nodes/0/weights/1", "LINEAR", &[0.0, 1.0], &[[0.0], [1.0]]);
    assert_eq!(Played::new(&gltf).tick(0.5).get::<Vec<f64>>("/nodes/0/weights"), [0.0, 0.5]);
}

#[test]
fn a_channel_that_cannot_play_is_left_out_with_a_warning() {
    for pointer in
        ["/nodes/0/extras/glow", "/materials/9/alphaCutoff", "/materials/0/doubleSided", "/materials/0/emissiveFactor"]
    {
        let mut gltf = animated(POSITION, "STEP", &[0.0], &along_x([4.0]));
        gltf.channel(0, pointer, "STEP", &[0.0], &[[1.0]]);
        let asset = load_with(&Loader::new(), &gltf).unwrap();
        assert_eq!(asset.warnings()[0].pointer, "/animations/0/channels/1", "{pointer}");
        assert_eq!(Played::of(&asset).ticks(1).get::<DVec3>(POSITION).x, 4.0);
    }
}

#[test]
fn the_first_clip_loops_unless_there_is_a_graph_or_the_host_declines() {
    let mut gltf = animated(POSITION, "LINEAR", &[0.0, 2.0], &along_x([1.0, 3.0]));
    assert_eq!(Played::new(&gltf).get::<DVec3>(POSITION).x, 0.0, "before a tick it stands as authored");
    assert_eq!(x_at(&gltf, [5.0]), [2.0]);

    let mut runtime = Runtime::new();
    let instance = runtime.spawn_with(&load(&gltf), &SpawnOptions::new().autoplay(false)).unwrap();
    runtime.tick(1.0);
    assert_eq!(runtime.get(instance, POSITION), Ok(DVec3::ZERO));

    let graph = Graph::new();
    graph.node("event/onStart");
    assert_eq!(x_at(gltf.graph(&graph), [1.0]), [0.0]);
}

/// Clips that hold x at 10 and at 20, and one that runs it from 0 to 4 in 4 s. At rest it is 2. None is playing.
fn three_clips() -> Played {
    let mut gltf = animated(POSITION, "STEP", &[0.0, 1.0], &along_x([10.0; 2]));
    gltf.json["nodes"][0]["translation"] = json!([2, 0, 0]);
    let [second, ramp] = ["second", "ramp"].map(|name| gltf.animation(name));
    gltf.channel(second, POSITION, "STEP", &[0.0, 1.0], &along_x([20.0; 2]));
    gltf.channel(second, "/nodes/0/scale", "STEP", &[0.0], &[[3.0; 3]]);
    gltf.channel(ramp, POSITION, "LINEAR", &[0.0, 4.0], &along_x([0.0, 4.0]));
    let mut played = Played::new(&gltf);
    played.runtime.stop(played.instance, 0).unwrap();
    played
}

fn x_after(played: &mut Played, seconds: f64) -> f64 {
    played.tick(seconds).get::<DVec3>(POSITION).x
}

#[test]
fn weights_blend_clips_and_the_authored_value_makes_up_the_rest() {
    let mut played = three_clips();
    played.runtime.play(played.instance, "first", Playback::looping().weight(0.25)).unwrap();
    assert_eq!(x_after(&mut played, 0.1), 4.0);
    played.runtime.play(played.instance, "second", Playback::looping().weight(0.75)).unwrap();
    assert_eq!(x_after(&mut played, 0.1), 17.5);
    assert_eq!(played.get::<DVec3>("/nodes/0/scale").x, 2.5);
    played.runtime.set_clip_weight(played.instance, "first", 2.25, 0.0).unwrap();
    assert_eq!(x_after(&mut played, 0.1), 12.5);
}

#[test]
fn a_cross_fade_hands_over_and_ends_the_old_clip() {
    let mut played = three_clips();
    played.runtime.play(played.instance, "first", Playback::looping()).unwrap();
    played.runtime.cross_fade(played.instance, "second", Playback::looping(), 2.0).unwrap();
    assert_eq!([0.5, 0.5, 1.0].map(|seconds| x_after(&mut played, seconds)), [12.5, 15.0, 20.0]);
    assert_eq!(
        [0, 1].map(|clip| played.get::<bool>(&format!("/animations/{clip}/extensions/KHR_interactivity/isPlaying"))),
        [false, true]
    );
}

#[test]
fn a_clip_played_once_ends_on_its_last_pose_in_either_direction() {
    let mut played = three_clips();
    played.runtime.play(played.instance, "ramp", Playback::once().speed(2.0)).unwrap();
    assert_eq!([0.5, 9.0, 1.0].map(|seconds| x_after(&mut played, seconds)), [1.0, 4.0, 4.0]);
    played.runtime.play(played.instance, "ramp", Playback::once().speed(-1.0)).unwrap();
    assert_eq!([0.5, 9.0].map(|seconds| x_after(&mut played, seconds)), [3.5, 0.0]);
}

#[test]
fn a_cross_fade_from_a_clip_that_ends_or_has_ended_begins_at_its_last_pose() {
    for head_start in [3.5, 9.0] {
        let mut played = three_clips();
        played.runtime.play(played.instance, "ramp", Playback::once()).unwrap();
        played.tick(head_start);
        played.runtime.cross_fade(played.instance, "second", Playback::looping(), 4.0).unwrap();
        played.tick(1.0);
        assert_eq!([1.0, 2.0].map(|seconds| x_after(&mut played, seconds)), [12.0, 20.0]);
    }
}
