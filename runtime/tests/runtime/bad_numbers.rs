//! A NaN or an absurd number from the host is an error or is ignored, and the world goes on.

use gltf_runtime::animation::{Ik, Motion};
use gltf_runtime::audio::Sound;
use gltf_runtime::avatar::LookTarget;
use gltf_runtime::glam::{DQuat, DVec3};
use gltf_runtime::hecs::Entity;
use gltf_runtime::physics::{Push, Vehicle};
use gltf_runtime::{
    Asset, Error, GlobalTransform, Instance, MorphWeights, Playback, Ray, Runtime, SpawnOptions, Transform, View,
};

use crate::snapshots::{asset, load_portably, run, save};

/// Clips, a graph with delays, bodies, a vehicle, sound and a character with springs, all running.
struct Busy {
    runtime: Runtime,
    yard: Instance,
    figure: Instance,
    ball: Entity,
}

fn assets() -> [Asset; 2] {
    ["demo.glb", "character.glb"].map(asset)
}

impl Busy {
    fn new(assets: &[Asset; 2]) -> Self {
        let mut runtime = Runtime::new();
        let [yard, figure] = assets.each_ref().map(|asset| runtime.spawn(asset).unwrap());
        runtime.mix_audio(8000);
        runtime.set_camera(View::look_at([0.0, 2.0, 8.0], DVec3::ZERO));
        runtime.play(figure, 0, Playback::looping()).unwrap();
        runtime.play_sound(yard, Sound::source(0)).unwrap();
        runtime.character(figure).unwrap().set_blinking(true);
        runtime.select(runtime.find_node(yard, "Button").unwrap());
        run(&mut runtime, 2);
        Self { ball: runtime.find_node(yard, "Ball").unwrap(), runtime, yard, figure }
    }

    #[track_caller]
    fn assert_is_sound(&mut self, case: &str) {
        run(&mut self.runtime, 3);
        let (world, rapier) = (self.runtime.world(), self.runtime.rapier());
        assert!(self.runtime.time().is_finite() && self.runtime.gravity().is_finite(), "{case}: the clock or gravity");
        assert!(world.query::<&GlobalTransform>().iter().all(|it| it.affine().is_finite()), "{case}: a node");
        assert!(world.query::<&MorphWeights>().iter().flat_map(|it| it.weights()).all(|it| it.is_finite()), "{case}");
        let is_finite = |body: &gltf_runtime::physics::rapier3d::prelude::RigidBody| {
            body.translation().is_finite() && body.rotation().is_finite() && body.linvel().is_finite()
        };
        assert!(rapier.bodies.iter().all(|(_, body)| is_finite(body)), "{case}: a body");
        assert!(self.runtime.view().unwrap().position.is_finite(), "{case}: the camera");
        assert!(self.runtime.drain_audio().flatten().all(f32::is_finite), "{case}: a sample");
    }
}

type Call = fn(&mut Busy, f64);

fn ray(number: f64) -> Ray {
    Ray::new([number; 3], [number, 1.0, 0.0])
}

/// With NaN, each of these must leave no trace.
const IGNORED: [(&str, Call); 10] = [
    ("translation", |it, x| it.runtime.set_transform(it.ball, Transform::from_translation([x; 3])).unwrap()),
    ("rotation", |it, x| {
        let turned = Transform { rotation: DQuat::from_array([x; 4]), ..Transform::IDENTITY };
        it.runtime.set_transform(it.runtime.root(it.figure).unwrap(), turned).unwrap();
    }),
    ("pointer", |it, x| it.runtime.set(it.figure, "/nodes/0/translation", [x, 0.0, 0.0]).unwrap()),
    ("gravity", |it, x| it.runtime.set_gravity([0.0, x, 0.0])),
    ("impulse", |it, x| it.runtime.apply_impulse(it.ball, Push::linear([x; 3])).unwrap()),
    ("force", |it, x| it.runtime.apply_force(it.ball, Push::linear(DVec3::X).at([x; 3])).unwrap()),
    ("camera", |it, x| it.runtime.set_camera(View::look_at([x; 3], DVec3::ZERO))),
    ("queries", |it, x| _ = (it.runtime.pick(ray(x)), it.runtime.cast_ray(ray(x), x), it.runtime.is_clickable(ray(x)))),
    ("seek", |it, x| it.runtime.seek_sound(it.yard, Sound::source(0), x).unwrap()),
    ("spawn", |it, x| {
        let (asset, at) = (it.runtime.asset(it.yard).unwrap().clone(), Transform::from_translation([x; 3]));
        let outcome = it.runtime.spawn_with(&asset, &SpawnOptions::new().at(at));
        assert_eq!(matches!(outcome, Err(Error::NotFinite(_))), !x.is_finite());
    }),
];

/// These count a NaN as zero, or as nothing to aim at.
const TAMED: [(&str, Call); 15] = [
    ("tick", |it, x| it.runtime.tick(x)),
    ("aim", |it, x| {
        it.runtime.select(ray(x));
        it.runtime.hover(ray(x));
    }),
    ("picture", |it, x| it.runtime.set_aspect_ratio(x)),
    ("play", |it, x| it.runtime.play(it.figure, 0, Playback::looping().speed(x).weight(x)).unwrap()),
    ("fade", |it, x| it.runtime.cross_fade(it.figure, 0, Playback::once().fade_in(x), x).unwrap()),
    ("weight", |it, x| it.runtime.set_clip_weight(it.figure, 0, x, 0.0).unwrap()),
    ("volume", |it, x| it.runtime.set_master_volume(x)),
    ("listener", |it, x| it.runtime.set_listener(Some(View::look_at([x; 3], DVec3::ZERO).into()))),
    ("vehicle", |it, x| {
        for vehicle in it.runtime.world().query::<&mut Vehicle>().iter() {
            (vehicle.linear_activation, vehicle.angular_activation) = (DVec3::splat(x), DVec3::splat(x));
            (vehicle.gyro_torque, vehicle.max_speed) = (DVec3::splat(x), x);
        }
    }),
    ("face", |it, x| {
        let mut character = it.runtime.character(it.figure).unwrap();
        let expression = character.expressions().next().unwrap().to_owned();
        character.set_expression(&expression, x).unwrap();
        character.look_at(Some(LookTarget::Point(DVec3::splat(x))));
        character.stop(x);
    }),
    ("air", |it, x| {
        it.runtime.set_doppler_factor(x);
        it.runtime.character(it.figure).unwrap().set_wind(DVec3::splat(x));
    }),
    ("layer", |it, x| {
        let motion = Motion::clip(it.runtime.asset(it.figure).unwrap(), 0).unwrap();
        let mut layer = it.runtime.layer(it.figure, 1).unwrap();
        layer.cross_fade(&motion, Playback::looping(), x).unwrap();
        layer.set_speed(x);
        layer.seek(x);
        layer.set_weight(x, 0.0);
    }),
    ("reach", |it, x| {
        let hand = it.runtime.character(it.figure).unwrap().joint("leftHand").unwrap();
        _ = it.runtime.set_ik(hand, Some(Ik::point([x; 3]).weight(x)));
    }),
    ("walk", |it, x| {
        let root = it.runtime.root(it.figure).unwrap();
        it.runtime.add_controller(root, Default::default()).unwrap();
        let mut controller = it.runtime.controller_mut(root).unwrap();
        controller.walk([x; 3]);
        controller.launch([x; 3]);
        controller.face([x; 3]);
    }),
    ("morph", |it, x| {
        let name = it.runtime.world().query::<&MorphWeights>().iter().find_map(|it| it.names().first().cloned());
        it.runtime.character(it.figure).unwrap().set_morph_target(&name.unwrap(), x).unwrap();
    }),
];

#[test]
fn a_nan_changes_nothing() {
    let mut busy = Busy::new(&assets());
    let (hash, view) = (busy.runtime.state_hash(), busy.runtime.view());
    for (name, call) in IGNORED {
        call(&mut busy, f64::NAN);
        assert_eq!((busy.runtime.state_hash(), busy.runtime.view()), (hash, view), "{name}");
    }
}

#[test]
fn no_number_in_any_call_spoils_the_world_or_its_save() {
    let assets = assets();
    let mut busy = Busy::new(&assets);
    let start = busy.runtime.snapshot();
    for number in [f64::NAN, f64::INFINITY, f64::NEG_INFINITY, 1e300, -1e300, 5e-324] {
        for (name, call) in IGNORED.into_iter().chain(TAMED) {
            busy.runtime.restore(&start);
            call(&mut busy, number);
            busy.assert_is_sound(&format!("{name} with {number:e}"));
        }
    }
    for (_, call) in IGNORED.into_iter().chain(TAMED) {
        call(&mut busy, f64::NAN);
    }
    busy.runtime = load_portably(&save(&busy.runtime), &assets);
    busy.assert_is_sound("loaded");
}

#[test]
fn an_absurd_tick_counts_as_zero_and_the_longest_real_one_is_survived() {
    let assets = assets();
    let [zero, absurd] = [0.0, f64::MAX].map(|dt| {
        let mut busy = Busy::new(&assets);
        busy.runtime.tick(dt);
        busy.runtime.tick(dt);
        busy.assert_is_sound("absurd");
        busy.runtime.state_hash()
    });
    assert_eq!(zero, absurd);

    let mut busy = Busy::new(&assets);
    busy.runtime.tick(1e9);
    busy.assert_is_sound("longest");
    assert!((busy.runtime.time() - 1e9 - 5.0 / 60.0).abs() < 1e-6);
}

#[test]
fn an_absurd_physics_rate_does_not_hang() {
    let mut runtime = Runtime::new();
    runtime.add_ground();
    runtime.set_physics_rate(u32::MAX, u32::MAX);
    runtime.tick(0.1);
    assert_eq!(runtime.rapier().integration_parameters.dt, 1e-4);
}
