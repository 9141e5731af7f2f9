//! Random input of every kind that a host can give. It follows from a seed, the tick and the runtime's state alone, so
//! a replay needs no log.

use fastrand::Rng;
use gltf_runtime::avatar::LookTarget;
use gltf_runtime::glam::DVec3;
use gltf_runtime::hecs::Entity;
use gltf_runtime::physics::{Push, Vehicle};
use gltf_runtime::{Aim, Asset, Instance, Playback, Ray, Runtime, SpawnOptions, Transform, Value, View, audio::Sound};

use crate::support::DT;

pub struct RandomInput<'a> {
    pub seed: u64,
    /// The first is the scene. The others are spawned now and then, and have their clips retargeted.
    pub assets: &'a [Asset],
}

fn vector(rng: &mut Rng, reach: f64) -> DVec3 {
    DVec3::from_array(std::array::from_fn(|_| (rng.f64() * 2.0 - 1.0) * reach))
}

fn node(runtime: &Runtime, instance: Instance, rng: &mut Rng) -> Option<(usize, Entity)> {
    let count = runtime.get::<i32>(instance, "/nodes.length").ok()? as usize;
    let index = rng.choice(0..count)?;
    Some((index, runtime.find_node(instance, index).ok()?))
}

fn playback(rng: &mut Rng) -> Playback {
    (if rng.bool() { Playback::looping() } else { Playback::once() }).speed(rng.f64() * 3.0 - 1.0).fade_in(rng.f64())
}

impl RandomInput<'_> {
    /// Gives one tick's input, and ticks. Input that the scene has no use for fails, and that is fine.
    pub fn tick(&self, runtime: &mut Runtime) {
        self.give(runtime, 0);
        let mut rng = self.rng(runtime, 1);
        runtime.tick(if rng.u8(..4) == 0 { rng.f64() * 2.5 * DT } else { DT });
    }

    fn rng(&self, runtime: &Runtime, stream: u64) -> Rng {
        Rng::with_seed(self.seed << 32 ^ runtime.ticks() << 8 ^ stream)
    }

    /// Input that is left pending. Each `stream` gives other input.
    pub fn give(&self, runtime: &mut Runtime, stream: u64) {
        let rng = &mut self.rng(runtime, stream);
        for _ in 0..rng.usize(..4) {
            let instances: Vec<_> = runtime.instances().collect();
            let instance = rng.choice(&instances).copied().unwrap();
            match rng.u8(..27) {
                0 if instances.len() < 5 => {
                    let options = SpawnOptions::new().at(Transform::from_translation(vector(rng, 3.0).abs()));
                    runtime.spawn_with(rng.choice(self.assets).unwrap(), &options).unwrap();
                }
                1 if instances.len() > 2 => runtime.despawn(instance).unwrap(),
                2 => runtime.set_camera(View::look_at(vector(rng, 8.0), DVec3::ZERO)),
                3..=11 => _ = give_to_node(runtime, instance, rng),
                12..=15 => _ = give_to_instance(runtime, instance, rng),
                16..=19 => _ = self.give_to_character(runtime, instance, &instances, rng),
                24..=26 => _ = rearrange(runtime, instance, &instances, rng),
                _ => give_to_sound(runtime, instance, rng),
            }
        }
    }

    fn give_to_character(&self, runtime: &mut Runtime, id: Instance, all: &[Instance], rng: &mut Rng) -> Option<()> {
        let target = node(runtime, *rng.choice(all)?, rng)?.1;
        let mut character = runtime.character(id).ok()?;
        match rng.u8(..7) {
            0 => {
                let name = rng.choice(character.expressions().map(String::from).collect::<Vec<_>>())?;
                character.set_expression(&name, rng.f64()).ok()?
            }
            1 => character.look_at(rng.choice([
                LookTarget::Camera,
                LookTarget::Entity(target),
                LookTarget::Point(DVec3::ONE),
            ])),
            2 => character.set_blinking(rng.u8(..4) > 0),
            3 | 4 => character.play(rng.choice(self.assets)?, 0, playback(rng)).ok()?,
            5 => character.attach(*rng.choice(all)?, "head", Transform::IDENTITY).ok()?,
            _ => character.stop(rng.f64()),
        }
        Some(())
    }
}

fn give_to_node(runtime: &mut Runtime, instance: Instance, rng: &mut Rng) -> Option<()> {
    let (index, entity) = node(runtime, instance, rng)?;
    match rng.u8(..10) {
        0 | 1 => runtime.select(entity),
        2 => runtime.hover(rng.choice([
            Aim::from(entity),
            Aim::NOTHING,
            Ray::new([0.0, 1.0, 9.0], DVec3::NEG_Z).into(),
        ])?),
        3 => runtime.apply_impulse(entity, Push::linear(vector(rng, 3.0))).ok()?,
        4 => runtime.apply_force(entity, Push::linear(vector(rng, 50.0)).at(DVec3::ZERO)).ok()?,
        5 => runtime.world_mut().get::<&mut Transform>(entity).ok()?.translation += vector(rng, 0.1),
        6 => {
            let mut transform = *runtime.world().get::<&Transform>(runtime.root(instance).ok()?).ok()?;
            transform.translation += vector(rng, 0.1);
            runtime.set_transform(runtime.root(instance).ok()?, transform).ok()?
        }
        7 => {
            let input = vector(rng, 1.0);
            for vehicle in runtime.world().query::<&mut Vehicle>().iter() {
                vehicle.linear_activation = input;
            }
        }
        _ => change_property(runtime, instance, &format!("/nodes/{index}"), rng)?,
    }
    Some(())
}

fn rearrange(runtime: &mut Runtime, instance: Instance, all: &[Instance], rng: &mut Rng) -> Option<()> {
    let child = if rng.u8(..3) == 0 { runtime.root(instance).ok()? } else { node(runtime, instance, rng)?.1 };
    let (_, parent) = node(runtime, *rng.choice(all)?, rng)?;
    match rng.u8(..8) {
        0 | 1 => runtime.attach(child, parent, Transform::from_translation(vector(rng, 1.0))).ok(),
        2 | 3 => runtime.attach_in_place(child, parent).ok(),
        4 if runtime.root(instance) != Ok(child) => runtime.despawn_node(child).ok(),
        _ => runtime.detach(rng.choice(runtime.nodes(instance).chain([child]).collect::<Vec<_>>())?).ok(),
    }
}

fn give_to_instance(runtime: &mut Runtime, instance: Instance, rng: &mut Rng) -> Option<()> {
    const OBJECTS: [&str; 9] = [
        "/materials",
        "/cameras",
        "/extensions/KHR_lights_punctual/lights",
        "/extensions/KHR_audio_emitter/sources",
        "/extensions/KHR_audio_emitter/emitters",
        "/extensions/OMI_physics_shape/shapes",
        "/extensions/OMI_physics_joint/physicsJoints",
        "/extensions/KHR_physics_rigid_bodies/physicsMaterials",
        "/extensions/OMI_environment_sky/skies",
    ];
    let clip = rng.usize(..3);
    match rng.u8(..7) {
        0 => runtime.play(instance, clip, playback(rng)).ok(),
        1 => runtime.cross_fade(instance, clip, playback(rng), rng.f64()).ok(),
        2 => runtime.stop(instance, clip).ok(),
        3 => {
            let graph = runtime.view_graph(instance).ok()?;
            let id = rng.choice(graph.events().filter_map(|(id, _)| Some(id?.to_owned())).collect::<Vec<_>>())?;
            runtime.send_event(instance, &id, &[]).ok()
        }
        _ => change_property(runtime, instance, &format!("{}/{}", rng.choice(OBJECTS)?, rng.usize(..2)), rng),
    }
}

fn give_to_sound(runtime: &mut Runtime, instance: Instance, rng: &mut Rng) {
    let sound = Sound::source(rng.usize(..3));
    _ = match rng.u8(..5) {
        0 => runtime.pause_sound(instance, sound),
        1 => runtime.seek_sound(instance, sound, rng.f64()),
        _ => runtime.play_sound(instance, sound),
    };
}

fn change_property(runtime: &mut Runtime, instance: Instance, object: &str, rng: &mut Rng) -> Option<()> {
    let mut properties = runtime.properties(instance, object).ok()?;
    properties.retain(|property| property.is_writable);
    let property = rng.choice(properties)?;
    let value = match property.value {
        Value::Bool(flag) => Value::Bool(!flag),
        Value::Float(number) => Value::Float(number * (0.8 + 0.4 * rng.f64())),
        Value::Float3(numbers) => Value::Float3(numbers + vector(rng, 0.05)),
        other => other,
    };
    runtime.set(instance, &property.pointer, value).ok()
}
