//! Character controllers, and the helpers that let a test say "walk into this".

mod cameras;
mod dynamics;
mod host;
mod platforms;
mod state;
mod terrain;

use gltf_authoring::Shape;
use gltf_runtime::hecs::Entity;
use gltf_runtime::physics::{Controller, ControllerMut, ControllerSettings};
use gltf_runtime::{Asset, Runtime, SpawnOptions, Transform};

use super::*;
use crate::support::{assert_near, load};

/// What a level's blocks are made of.
#[derive(Clone, Copy, Debug)]
enum Build {
    Boxes,
    Hulls,
    Triangles,
    /// Meshes with no colliders.
    Bare,
}

const BUILDS: [Build; 4] = [Build::Boxes, Build::Hulls, Build::Triangles, Build::Bare];

struct Level {
    gltf: Gltf,
    build: Build,
}

impl Level {
    fn empty(build: Build) -> Self {
        Self { gltf: Gltf::new(), build }
    }

    /// It has a floor at y = 0.
    fn of(build: Build) -> Self {
        let mut level = Self::empty(build);
        level.block([-100.0, -1.0, -100.0], [100.0, 0.0, 100.0]);
        level
    }

    fn new() -> Self {
        Self::of(Build::Boxes)
    }

    /// From one corner to the other.
    fn block(&mut self, min: [f64; 3], max: [f64; 3]) -> usize {
        let [min, max] = [min, max].map(DVec3::from);
        self.turned_block(min.midpoint(max), max - min, DQuat::IDENTITY)
    }

    fn turned_block(&mut self, center: DVec3, size: DVec3, rotation: DQuat) -> usize {
        let mesh = self.gltf.mesh(&Shape::cuboid(size.as_vec3().into()), None);
        let shape = match self.build {
            Build::Boxes => self.gltf.shape("box", json!({ "size": size })),
            Build::Hulls => self.gltf.shape("convex", json!({ "mesh": mesh })),
            Build::Triangles => self.gltf.shape("trimesh", json!({ "mesh": mesh })),
            Build::Bare => return self.gltf.root(json!({ "translation": center, "rotation": rotation, "mesh": mesh })),
        };
        let node = part(center.into(), json!({ "collider": { "shape": shape } }));
        self.gltf.root(merged(node, json!({ "rotation": rotation })))
    }

    /// A slope that rises along +X from `foot`, and is 40 m long.
    fn ramp(&mut self, foot: [f64; 3], degrees: f64) {
        let tilt = DQuat::from_rotation_z(degrees.to_radians());
        self.turned_block(DVec3::from(foot) + tilt * DVec3::new(20.0, -0.5, 0.0), DVec3::new(40.0, 1.0, 40.0), tilt);
    }

    /// A dynamic box that rests on y = 0.
    fn crate_at(&mut self, x: f64, size: f64, mass: f64) -> usize {
        let shape = self.gltf.shape("box", json!({ "size": [size, size, size] }));
        self.gltf.body(shape, [x, size / 2.0, 0.0], json!({ "motion": { "mass": mass } }))
    }

    fn enter(&self, feet: [f64; 3]) -> Hero {
        self.enter_as(feet, ControllerSettings::new())
    }

    fn enter_as(&self, feet: [f64; 3], settings: ControllerSettings) -> Hero {
        let mut played = Played::new(&self.gltf);
        let settings = settings.collides_with_meshes(matches!(self.build, Build::Bare));
        let entity = add_character(&mut played.runtime, feet, settings);
        Hero { played, entity }
    }
}

fn figure() -> Asset {
    let mut gltf = Gltf::new();
    gltf.root(json!({ "name": "Figure" }));
    load(&gltf)
}

fn add_character(runtime: &mut Runtime, feet: [f64; 3], settings: ControllerSettings) -> Entity {
    let instance = runtime.spawn_with(&figure(), &SpawnOptions::new().at(Transform::from_translation(feet))).unwrap();
    let entity = runtime.root(instance).unwrap();
    runtime.add_controller(entity, settings).unwrap();
    entity
}

/// A level with one character in it.
struct Hero {
    played: Played,
    entity: Entity,
}

impl Hero {
    fn get(&self) -> &Controller {
        self.played.runtime.controller(self.entity).unwrap()
    }

    fn steer(&mut self) -> ControllerMut<'_> {
        self.played.runtime.controller_mut(self.entity).unwrap()
    }

    fn feet(&self) -> DVec3 {
        self.get().position()
    }

    /// Its feet after each tick, and whether they are on the ground.
    fn path(&mut self, velocity: impl Into<DVec3>, seconds: f64) -> Vec<(DVec3, bool)> {
        self.steer().walk(velocity);
        let entity = self.entity;
        self.played.trace(seconds, |played| {
            let controller = played.runtime.controller(entity).unwrap();
            (controller.position(), controller.is_grounded())
        })
    }

    /// Returns where it ends.
    fn walk(&mut self, velocity: impl Into<DVec3>, seconds: f64) -> DVec3 {
        self.path(velocity, seconds);
        self.feet()
    }

    fn wait(&mut self, seconds: f64) -> DVec3 {
        self.walk(DVec3::ZERO, seconds)
    }
}

fn stays_grounded(path: &[(DVec3, bool)]) -> bool {
    path.iter().all(|(_, is_grounded)| *is_grounded)
}

fn highest(path: &[(DVec3, bool)]) -> f64 {
    greatest(path.iter().map(|(feet, _)| feet.y))
}

/// The farthest that any point of a path is from its first.
fn spread(path: &[(DVec3, bool)]) -> f64 {
    greatest(path.iter().map(|(feet, _)| feet.distance(path[0].0)))
}
