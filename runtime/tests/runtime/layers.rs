//! Clip control, layers, root motion, set bones and inverse kinematics, on a rig that is no humanoid.

use std::f64::consts::{FRAC_PI_2, PI};

use gltf_authoring::Gltf;
use gltf_runtime::animation::{BonePose, Ik, Layer, Motion, RootMotion};
use gltf_runtime::glam::{DAffine3, DQuat, DVec3, Quat};
use gltf_runtime::{Asset, Error, EventKind, GlobalTransform, Playback, Runtime, SpawnOptions, Transform};
use serde_json::json;

use crate::snapshots::{load_portably, run, save};
use crate::support::{Played, assert_near, load};

/// Base, Upper, Lower and Tip hang from each other, a metre apart along +Y. Beside them is a Lamp.
///
/// | Clip | Seconds | Does |
/// |---|---|---|
/// | Ramp | 2 | Base and Lamp go from x = 0 to 2 |
/// | Ten | 1 | Base, Upper and Lamp are at x = 10 |
/// | Long | 4 | Base goes from x = 0 to 8 |
/// | Nod | 1 | Upper turns about Z from 0.2 to 0.7, and Base goes from x = 5 to 6 |
/// | Arc | 1 | Base drives a quarter circle of radius 1, to the left from +Z, and rises by 1 and comes down |
fn crane() -> Asset {
    let mut gltf = Gltf::new();
    let mut node = gltf.root(json!({ "name": "Base" }));
    for name in ["Upper", "Lower", "Tip"] {
        node = gltf.child(node, json!({ "name": name, "translation": [0, 1, 0] }));
    }
    gltf.root(json!({ "name": "Lamp" }));
    let [ramp, ten, long, nod, arc] = ["Ramp", "Ten", "Long", "Nod", "Arc"].map(|name| gltf.animation(name));
    let slides = [
        (ramp, 0, 2.0, [0.0, 2.0]),
        (ramp, 4, 2.0, [0.0, 2.0]),
        (ten, 0, 1.0, [10.0; 2]),
        (ten, 1, 1.0, [10.0; 2]),
        (ten, 4, 1.0, [10.0; 2]),
        (long, 0, 4.0, [0.0, 8.0]),
        (nod, 0, 1.0, [5.0, 6.0]),
    ];
    for (clip, node, seconds, xs) in slides {
        gltf.channel(
            clip,
            &format!("/nodes/{node}/translation"),
            "LINEAR",
            &[0.0, seconds],
            &xs.map(|x| [x, 0.0, 0.0]),
        );
    }
    gltf.channel(
        nod,
        "/nodes/1/rotation",
        "LINEAR",
        &[0.0, 1.0],
        &[0.2, 0.7].map(|it| Quat::from_rotation_z(it).to_array()),
    );
    let times: [f32; 61] = std::array::from_fn(|key| key as f32 / 60.0);
    let angles = times.map(|time| time * FRAC_PI_2 as f32);
    gltf.channel(
        arc,
        "/nodes/0/translation",
        "LINEAR",
        &times,
        &angles.map(|it| [1.0 - it.cos(), (2.0 * it).sin(), it.sin()]),
    );
    gltf.channel(arc, "/nodes/0/rotation", "LINEAR", &times, &angles.map(|it| Quat::from_rotation_y(it).to_array()));
    load(&gltf)
}

impl Played {
    /// An instance that plays nothing.
    pub fn still(asset: &Asset, at: Transform) -> Self {
        let mut runtime = Runtime::new();
        let instance = runtime.spawn_with(asset, &SpawnOptions::new().autoplay(false).at(at)).unwrap();
        Self { runtime, instance }
    }

    pub fn layer(&mut self, index: usize) -> Layer<'_> {
        self.runtime.layer(self.instance, index).unwrap()
    }

    pub fn root_matrix(&self) -> DAffine3 {
        self.runtime.world().get::<&GlobalTransform>(self.runtime.root(self.instance).unwrap()).unwrap().affine()
    }

    /// Drains the events, and returns the clips that have ended, each with its layer.
    pub fn endings(&mut self) -> Vec<(usize, Option<usize>)> {
        let ending =
            |kind| if let EventKind::ClipEnded { clip, layer, .. } = kind { Some((clip, layer)) } else { None };
        self.runtime.drain_events().filter_map(|event| ending(event.kind)).collect()
    }

    fn world(&self, node: &str) -> DAffine3 {
        self.runtime.world().get::<&GlobalTransform>(self.node(node)).unwrap().affine()
    }

    /// The x of Base, Upper and Lamp, after a tick.
    #[track_caller]
    fn assert_xs_after(&mut self, seconds: f64, expected: [f64; 3]) {
        self.tick(seconds);
        assert_near([0, 1, 4].map(|node| self.get::<DVec3>(&format!("/nodes/{node}/translation")).x), expected, 1e-6);
    }

    #[track_caller]
    fn assert_x_after(&mut self, seconds: f64, expected: f64) {
        assert_near([self.tick(seconds).get::<DVec3>("/nodes/0/translation").x], [expected], 1e-6);
    }
}

fn start() -> (Played, impl Fn(&str) -> Motion) {
    let asset = crane();
    (Played::still(&asset, Transform::IDENTITY), move |name: &str| Motion::clip(&asset, name).unwrap())
}

/// Checks that a runtime goes on alike after a restore, and after either kind of load.
#[track_caller]
pub fn assert_is_all_state(runtime: &mut Runtime, assets: &[Asset]) {
    let matrices = |runtime: &mut Runtime| -> Vec<DAffine3> {
        run(runtime, 25);
        let nodes = runtime.instances().flat_map(|id| (0..100).map(move |node: usize| (id, node)));
        let entities = nodes.filter_map(|(id, node)| runtime.find_node(id, node).ok());
        entities.map(|entity| runtime.world().get::<&GlobalTransform>(entity).unwrap().affine()).collect()
    };
    let (snapshot, saved) = (runtime.snapshot(), save(runtime));
    let (expected, hash) = (matrices(runtime), runtime.state_hash());
    let (mut restored, mut loaded) = (Runtime::new(), Runtime::new());
    runtime.restore(&snapshot);
    restored.restore(&snapshot);
    assert_eq!(loaded.load(saved.as_slice(), assets).unwrap(), gltf_runtime::Resumed::Exact);
    for exact in [runtime, &mut restored, &mut loaded] {
        assert_eq!((matrices(exact), exact.state_hash()), (expected.clone(), hash));
    }
    for (portable, expected) in matrices(&mut load_portably(&saved, assets)).iter().zip(expected) {
        assert!(portable.abs_diff_eq(expected, 1e-4), "{portable} is not {expected}");
    }
}

#[test]
fn a_clip_changes_speed_and_seeks_from_where_it_is() {
    let (mut played, _) = start();
    let id = played.instance;
    assert_eq!(played.runtime.clip_position(id, "Ramp"), Ok(None));
    played.runtime.play(id, "Ramp", Playback::looping()).unwrap();
    played.assert_x_after(0.5, 0.5);
    for (speed, x) in [(2.0, 1.5), (0.0, 1.5), (f64::NAN, 1.5), (-4.0, 1.5), (-1.0, 1.0), (3.0, 0.5)] {
        played.runtime.set_clip_speed(id, "Ramp", speed).unwrap();
        played.assert_x_after(0.5, x);
        assert_near([played.runtime.clip_position(id, "Ramp").unwrap().unwrap()], [x], 1e-9);
    }
    for (time, x) in [(1.25, 1.25), (f64::INFINITY, 1.25), (4.5, 0.5), (-0.25, 1.75)] {
        played.runtime.seek_clip(id, "Ramp", time).unwrap();
        played.assert_x_after(0.0, x);
    }
    assert_eq!(played.endings(), []);
}

#[test]
fn a_clip_reports_its_end_once_and_can_be_sent_back() {
    let (mut played, _) = start();
    let id = played.instance;
    played.runtime.play(id, "Long", Playback::once()).unwrap();
    assert_eq!(played.tick(3.9).endings(), []);
    assert_eq!(played.tick(0.1).endings(), [(2, None)]);
    played.runtime.set_clip_speed(id, "Long", 2.0).unwrap();
    assert_eq!((played.tick(1.0).endings(), played.runtime.clip_position(id, "Long")), (vec![], Ok(Some(4.0))));
    played.runtime.set_clip_speed(id, "Long", -1.0).unwrap();
    played.assert_x_after(1.0, 6.0);
    assert_eq!(played.tick(9.0).endings(), [(2, None)]);

    played.runtime.play(id, "Long", Playback::once()).unwrap();
    played.runtime.cross_fade(id, "Ten", Playback::looping(), 9.0).unwrap();
    assert_eq!(played.tick(5.0).endings(), [], "it was interrupted");
}

#[test]
fn a_cross_fade_to_a_playing_clip_keeps_its_place_and_takes_the_new_playback() {
    let (once, looping) = (Playback::once(), Playback::looping());
    let cases = [
        (looping, looping.speed(0.25), 1.0),
        (looping, looping.speed(-0.5), 1.5),
        (looping, once, 2.0),
        (looping, once.speed(-1.0), 0.0),
        (once.speed(0.2), looping, 0.5),
        (looping.speed(-0.6), once.speed(0.5), 1.5),
    ];
    for (first, second, x) in cases {
        let (mut played, clip) = start();
        played.runtime.play(played.instance, "Ramp", first).unwrap();
        played.assert_x_after(2.5, 0.5);
        played.runtime.cross_fade(played.instance, "Ramp", second, 0.1).unwrap();
        played.assert_x_after(2.0, x);

        played.layer(0).play(&clip("Ramp"), first).unwrap();
        played.assert_x_after(2.5, 0.5);
        played.layer(0).cross_fade(&clip("Ramp"), second, 0.1).unwrap();
        played.assert_x_after(2.0, x);
    }
}

#[test]
fn fades_that_are_asked_for_in_every_tick_take_their_time_and_no_more() {
    let (mut played, clip) = start();
    let mut repeat = |expected: [f64; 4], ask: &dyn Fn(&mut Played)| {
        for x in expected {
            ask(&mut played);
            played.assert_x_after(0.25, x);
        }
    };
    let (rising, falling, looping) = ([2.5, 5.0, 7.5, 10.0], [7.5, 5.0, 2.5, 0.0], Playback::looping());
    repeat(rising, &|it| it.runtime.cross_fade(it.instance, "Ten", looping, 1.0).unwrap());
    repeat(falling, &|it| it.runtime.cross_fade(it.instance, "Ramp", looping.speed(0.0), 1.0).unwrap());
    repeat(rising, &|it| it.layer(0).cross_fade(&clip("Ten"), looping, 1.0).unwrap());
    repeat(falling, &|it| it.layer(0).set_weight(0.0, 1.0));
    repeat(rising, &|it| it.layer(0).set_weight(1.0, 1.0));
    repeat(falling, &|it| it.layer(0).stop(1.0));
}

#[test]
fn a_mask_confines_a_layer_to_subtrees_and_what_is_below_shows_again_when_it_stops() {
    let (mut played, clip) = start();
    played.runtime.play(played.instance, "Ramp", Playback::looping().speed(0.5)).unwrap();
    played.layer(7).play(&clip("Ten"), Playback::looping()).unwrap();
    played.assert_xs_after(1.0, [10.0; 3]);
    played.layer(7).set_mask([("Base", 1.0), ("Upper", 0.25)]).unwrap();
    played.assert_xs_after(1.0, [10.0, 2.5, 1.0]);
    assert!(matches!(played.layer(7).set_mask([("Lamp", 1.0), ("spine", 1.0)]), Err(Error::NotFound { .. })));
    played.layer(7).set_weight(0.5, 0.0);
    played.layer(3).play(&clip("Long"), Playback::looping()).unwrap();
    played.assert_xs_after(1.0, [6.0, 1.25, 1.5]);
    played.layer(7).stop(0.0);
    played.layer(3).stop(0.0);
    played.assert_xs_after(0.5, [1.75, 0.0, 1.75]);
}

#[test]
fn an_additive_layer_adds_the_change_since_its_first_frame() {
    let (mut played, clip) = start();
    played.layer(0).play(&clip("Nod"), Playback::once()).unwrap();
    played.layer(1).set_additive(true);
    played.layer(1).play(&clip("Nod"), Playback::once().weight(0.5)).unwrap();
    for _ in 0..3 {
        played.assert_x_after(1.0, 6.5);
        assert_near(played.get::<DQuat>("/nodes/1/rotation"), DQuat::from_rotation_z(0.95).to_array(), 1e-6);
    }
}

#[test]
fn a_one_shot_ends_and_leaves_and_another_holds_its_last_pose() {
    let (mut played, clip) = start();
    played.layer(0).play(&clip("Ramp"), Playback::once()).unwrap();
    played.layer(1).play(&clip("Ten"), Playback::once().fade_in(0.5).fade_out(2.0)).unwrap();
    played.assert_x_after(0.25, 5.125);
    assert!(played.layer(1).is_playing(&clip("Ten")) && !played.layer(1).is_playing(&clip("Ramp")));
    played.assert_x_after(0.75, 10.0);
    assert_eq!(played.endings(), [(1, Some(1))]);
    played.assert_x_after(1.0, 6.0);
    played.assert_x_after(5.0, 2.0);
    assert_eq!(played.endings(), [(0, Some(0))]);
    assert_eq!([0, 1].map(|layer| played.layer(layer).position()), [Some(2.0), None]);

    played.layer(0).seek(1.5);
    played.layer(0).set_speed(-0.5);
    played.layer(0).set_speed(f64::NAN);
    played.layer(0).seek(f64::NAN);
    played.assert_x_after(1.0, 1.0);
}

#[test]
fn a_blend_stretches_its_clips_to_one_length() {
    let asset = crane();
    let mut played = Played::still(&asset, Transform::IDENTITY);
    let blend = Motion::blend([(3.0, &asset, "Long"), (1.0, &asset, "Ramp")]).unwrap();
    played.layer(0).play(&blend, Playback::looping()).unwrap();
    played.assert_x_after(0.5, 0.5);
    played.layer(0).set_blend(2.0);
    played.layer(0).set_blend(f64::NAN);
    // From a quarter of the way to half of it, in a cycle of 3 s.
    played.assert_x_after(0.75, 2.5);
    assert_eq!(played.layer(0).position(), Some(1.5));
    played.layer(0).set_blend(99.0);
    played.assert_x_after(1.0, 6.0);

    for places in [&[][..], &[1.0, 1.0], &[f64::NAN], &[0.0, f64::INFINITY]] {
        assert_eq!(Motion::blend(places.iter().map(|at| (*at, &asset, 0))).unwrap_err(), Error::InvalidBlend);
    }
}

#[test]
fn a_blend_shifts_clips_that_swing_alike_into_phase() {
    let mut gltf = Gltf::new();
    gltf.root(json!({}));
    for (seconds, phase) in [(1.0, 0.0), (0.5, 2.8)] {
        let times: [f32; 33] = std::array::from_fn(|key| key as f32 / 32.0);
        let keys = times.map(|time| Quat::from_rotation_x(0.5 * (time * 2.0 * PI as f32 + phase).sin()).to_array());
        let clip = gltf.animation("Swing");
        gltf.channel(clip, "/nodes/0/rotation", "LINEAR", &times.map(|time| time * seconds), &keys);
    }
    let asset = load(&gltf);
    let mut played = Played::still(&asset, Transform::IDENTITY);
    played.layer(0).play(&Motion::blend([(-1.0, &asset, 0), (1.0, &asset, 1)]).unwrap(), Playback::looping()).unwrap();
    let angles = [(); 4].map(|()| played.tick(0.75 / 4.0).get::<DQuat>("/nodes/0/rotation").to_scaled_axis().x);
    assert_near(angles, [0.5, 0.0, -0.5, 0.0], 0.01);
}

#[test]
fn only_a_humanoid_plays_the_clip_of_another_file() {
    let (mut played, _) = start();
    let mut other = Gltf::new();
    other.root(json!({}));
    let clip = other.animation("Other");
    other.channel(clip, "/nodes/0/scale", "STEP", &[0.0], &[[2.0; 3]]);
    let other = Motion::clip(&load(&other), 0).unwrap();
    assert_eq!(played.layer(0).play(&other, Playback::once()), Err(Error::NoCharacter));
    assert_eq!(played.runtime.set_root_motion(played.instance, Some(RootMotion::applied())), Err(Error::NoCharacter));

    played.layer(0).play(&Motion::clip(&crane(), "Ten").unwrap(), Playback::once()).unwrap();
    played.assert_x_after(0.1, 10.0);
}

#[test]
fn root_motion_adds_up_over_loops_at_any_rate_of_ticks_and_leaves_the_rest_in_the_pose() {
    let asset = crane();
    let rotation = DQuat::from_rotation_z(0.5);
    let at = Transform { translation: DVec3::X, rotation, scale: DVec3::new(-2.0, 2.0, 2.0) };
    for (ticks, speed) in [(1, 1.0), (7, 1.0), (150, 1.0), (9, -1.0)] {
        let mut played = Played::still(&asset, at);
        played.runtime.set_root_motion(played.instance, Some(RootMotion::applied().node("Base"))).unwrap();
        played.layer(0).play(&Motion::clip(&asset, "Arc").unwrap(), Playback::looping().speed(speed)).unwrap();
        for _ in 0..ticks {
            played.tick(2.5 / f64::from(ticks));
        }
        let angle = 1.25 * PI * speed;
        let way = DAffine3::from_rotation_translation(
            DQuat::from_rotation_y(angle),
            DVec3::new(1.0 - angle.cos(), 0.0, angle.sin()),
        );
        assert!(played.root_matrix().abs_diff_eq(at.to_affine() * way, 1e-4), "{ticks}: {}", played.root_matrix());
        assert_near(played.get::<DVec3>("/nodes/0/translation"), [0.0, 1.0, 0.0], 1e-5);
        assert_near(played.get::<DQuat>("/nodes/0/rotation"), [0.0, 0.0, 0.0, 1.0], 1e-5);
    }
}

#[test]
fn extracted_root_motion_follows_fades_and_masks_and_ignores_a_seek() {
    let (mut played, clip) = start();
    let travel = |played: &mut Played, seconds| {
        played.assert_x_after(seconds, 0.0);
        played.runtime.root_motion(played.instance).unwrap().translation.x
    };
    played.layer(0).play(&clip("Ramp"), Playback::looping()).unwrap();
    played.runtime.set_root_motion(played.instance, Some(RootMotion::extracted().node(0))).unwrap();
    assert_near([travel(&mut played, 3.0)], [3.0], 1e-6);
    played.layer(0).seek(0.25);
    played.layer(0).cross_fade(&clip("Long"), Playback::looping(), 1.0).unwrap();
    assert_near([0.5, 0.5, 1.0].map(|seconds| travel(&mut played, seconds)), [0.625, 0.875, 2.0], 1e-6);
    played.layer(1).play(&clip("Ramp"), Playback::looping().speed(8.0)).unwrap();
    for (mask, expected) in [(("Upper", 1.0), 2.0), (("Base", 0.5), 5.0)] {
        played.layer(1).set_mask([mask]).unwrap();
        assert_near([travel(&mut played, 1.0)], [expected], 1e-6);
    }
    assert_eq!(played.root_matrix(), DAffine3::IDENTITY);
    played.tick(f64::MAX);
    assert!(played.runtime.root_motion(played.instance).unwrap().translation.is_finite());
}

#[test]
fn a_set_bone_lies_over_the_clips_and_does_not_accumulate() {
    let (mut played, _) = start();
    let (upper, turn) = (played.node("Upper"), BonePose::new().rotation(DQuat::from_rotation_z(0.5)));
    let assert_turn = |played: &mut Played, pose, angle: f64| {
        played.runtime.set_bone(upper, pose).unwrap();
        let along = played.ticks(3).world("Lower").translation - played.world("Upper").translation;
        assert_near(along, [-angle.sin(), angle.cos(), 0.0], 1e-6);
    };
    assert_turn(&mut played, Some(turn.additive()), 0.5);
    played.runtime.play(played.instance, "Nod", Playback::looping().speed(0.0)).unwrap();
    assert_turn(&mut played, Some(turn.additive()), 0.7);
    assert_turn(&mut played, Some(turn.weight(0.5).weight(f64::NAN)), 0.35);
    assert_turn(&mut played, Some(turn.rotation(DQuat::NAN).translation(DVec3::NAN)), 0.2);
    assert_turn(&mut played, None, 0.2);

    played.runtime.set_bone(upper, Some(BonePose::new().translation(DVec3::Z).scale([2.0; 3]).additive())).unwrap();
    assert_near(played.ticks(2).get::<DVec3>("/nodes/1/translation"), [0.0, 1.0, 1.0], 1e-9);
    assert_near(played.get::<DVec3>("/nodes/1/scale"), [2.0; 3], 1e-9);
}

#[test]
fn two_bones_reach_a_target_and_bend_toward_the_pole_however_the_instance_is_placed() {
    let rotation = DQuat::from_scaled_axis(DVec3::new(0.3, 2.0, -0.7));
    for scale in [[1.0; 3], [0.2; 3], [-3.0, 3.0, 3.0], [1.0, 2.0, 0.5]] {
        let at = Transform { translation: DVec3::splat(40.0), rotation, scale: scale.into() };
        let (mut played, to_world) =
            (Played::still(&crane(), at), |it: [f64; 3]| at.to_affine().transform_point3(it.into()));
        let mut assert_reaches = |ik: Option<Ik>, middle, tip| {
            played.runtime.set_ik(played.node("Tip"), ik).unwrap();
            assert_near(played.ticks(2).world("Lower").translation, to_world(middle).into(), 1e-6);
            assert_near(played.world("Tip").translation, to_world(tip).into(), 1e-6);
        };
        let near = Ik::point(to_world([1.2, 1.0, 0.0]));
        assert_reaches(Some(near.pole(to_world([0.0, 1.0, 5.0]))), [0.6, 1.0, 0.8], [1.2, 1.0, 0.0]);
        assert_reaches(Some(near.pole(to_world([9.0, -5.0, 0.0]))), [0.6, 0.2, 0.0], [1.2, 1.0, 0.0]);
        assert_reaches(Some(Ik::point(to_world([0.0, -9.0, 0.0]))), [0.0; 3], [0.0, -1.0, 0.0]);
        assert_reaches(Some(Ik::point(to_world([0.0, 1.4, 0.0])).weight(0.5)), [0.0, 1.6, -0.8], [0.0, 2.2, 0.0]);
        for none in [Some(Ik::point(DVec3::NAN)), Some(near.weight(0.0)), None] {
            assert_reaches(none, [0.0, 2.0, 0.0], [0.0, 3.0, 0.0]);
        }
    }
}

#[test]
fn a_limb_follows_an_entity_in_the_same_tick_and_takes_its_rotation() {
    let (mut played, _) = start();
    let (lamp, turn) = (played.node("Lamp"), DQuat::from_rotation_x(1.0));
    assert_eq!(played.runtime.set_ik(played.node("Upper"), Some(Ik::entity(lamp))), Err(Error::NoChain));
    played.runtime.set_ik(played.node("Tip"), Some(Ik::entity(lamp).rotation(turn))).unwrap();
    for x in [0.5, -1.0] {
        played
            .runtime
            .set_bone(lamp, Some(BonePose::new().translation([x, 1.0, 1.0]).rotation(DQuat::from_rotation_y(x))))
            .unwrap();
        assert!(played.ticks(1).world("Tip").abs_diff_eq(played.world("Lamp") * DAffine3::from_quat(turn), 1e-9));
    }
}

type Act<'a> = Box<dyn Fn(&mut Played) + 'a>;

/// Every setting of a layer, and each way of adjusting its pose.
fn acts(asset: &Asset) -> Vec<Act<'_>> {
    let clip = |name| Motion::clip(asset, name).unwrap();
    let blend = Motion::blend([(0.0, asset, "Arc"), (1.0, asset, "Long")]).unwrap();
    vec![
        Box::new(|it| it.runtime.play(it.instance, "Ramp", Playback::once().speed(4.0).fade_out(1.0)).unwrap()),
        Box::new(|it| it.runtime.set_clip_speed(it.instance, "Ramp", 5.0).unwrap()),
        Box::new(move |it| it.layer(0).play(&clip("Ramp"), Playback::looping()).unwrap()),
        Box::new(move |it| it.layer(0).cross_fade(&blend, Playback::looping(), 2.0).unwrap()),
        Box::new(|it| it.layer(0).set_blend(0.3)),
        Box::new(|it| it.layer(0).set_speed(-1.5)),
        Box::new(|it| it.layer(0).seek(0.4)),
        Box::new(move |it| it.layer(2).play(&clip("Nod"), Playback::once().fade_out(0.5)).unwrap()),
        Box::new(|it| it.layer(2).set_additive(true)),
        Box::new(|it| it.layer(2).set_mask([("Upper", 0.5)]).unwrap()),
        Box::new(|it| it.layer(2).set_weight(0.2, 3.0)),
        Box::new(|it| it.runtime.set_root_motion(it.instance, Some(RootMotion::applied().node(0))).unwrap()),
        Box::new(|it| it.runtime.set_bone(it.node(2), Some(BonePose::new().scale([1.1; 3]).additive())).unwrap()),
        Box::new(|it| it.runtime.set_ik(it.node(3), Some(Ik::entity(it.node(4)).pole(DVec3::Z).weight(0.7))).unwrap()),
    ]
}

#[test]
fn every_setting_is_in_the_hash_in_snapshots_and_in_saves() {
    let asset = crane();
    let mut played = Played::still(&asset, Transform::IDENTITY);
    for (index, act) in acts(&asset).iter().enumerate() {
        let before = played.ticks(6).runtime.state_hash();
        act(&mut played);
        assert_ne!(played.runtime.state_hash(), before, "{index}");
        let snapshot = played.runtime.snapshot();
        assert_is_all_state(&mut played.runtime, std::slice::from_ref(&asset));
        played.runtime.restore(&snapshot);
    }
    let before = played.runtime.state_hash();
    assert_eq!((played.layer(9).position(), played.runtime.state_hash()), (None, before), "a look changes nothing");
    played.ticks(2);
    assert_eq!(allocation_counter::measure(|| _ = played.ticks(5)).count_total, 0);
}

#[test]
fn a_restore_gives_each_instance_its_own_layers_back() {
    let (mut played, clip) = start();
    let (mut other, first) = (Gltf::new(), played.instance);
    other.root(json!({}));
    let shrink = other.animation("Shrink");
    other.channel(shrink, "/nodes/0/scale", "STEP", &[0.0], &[[0.5; 3]]);
    let other = load(&other);
    let second = played.runtime.spawn_with(&other, &SpawnOptions::new().autoplay(false)).unwrap();
    played.layer(0).play(&clip("Ten"), Playback::looping()).unwrap();
    played.runtime.layer(second, 0).unwrap().play(&Motion::clip(&other, 0).unwrap(), Playback::looping()).unwrap();
    let snapshot = played.runtime.snapshot();
    played.runtime.despawn(first).unwrap();
    assert_eq!(played.ticks(1).runtime.layer(first, 0).unwrap_err(), Error::NoSuchInstance);
    played.runtime.restore(&snapshot);
    played.assert_xs_after(0.1, [10.0; 3]);
    assert_eq!(played.runtime.get(second, "/nodes/0/scale"), Ok(DVec3::splat(0.5)));
}
