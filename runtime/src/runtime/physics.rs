//! The host's side of physics.

use std::sync::LazyLock;

use glam::DVec3;
use hecs::Entity;
use rapier3d::prelude::{PhysicsWorld, RigidBodyHandle};

use super::{Asset, Runtime, SpawnOptions};
use crate::asset::Transform;
use crate::behavior::Input;
use crate::error::Error;
use crate::physics::{Outline, Push, RayHit};
use crate::scene::{Backdrop, Instance, Ray};

impl Runtime {
    /// The world's gravity, in m/s². It starts as 9.80665 downward, and the last file spawned with
    /// OMI_physics_gravity replaces it.
    pub fn gravity(&self) -> DVec3 {
        self.physics.world.gravity.as_dvec3()
    }

    /// Sets the world's gravity, in m/s².
    pub fn set_gravity(&mut self, gravity: impl Into<DVec3>) {
        self.physics.set_gravity(gravity.into());
    }

    /// Sets how many physics steps make a second, and how many one tick may take to catch up.
    /// Time past that is dropped. The defaults are 60 and 15, and a zero counts as one.
    pub fn set_physics_rate(&mut self, steps_per_second: u32, max_steps_per_tick: u32) {
        self.physics.clock.seconds_per_step = f64::from(steps_per_second.max(1)).recip();
        self.physics.clock.max_steps_per_tick = max_steps_per_tick.max(1);
    }

    /// The nearest solid collider within `length` metres along a ray, as of the last physics step.
    pub fn cast_ray(&self, ray: Ray, length: f64) -> Option<RayHit> {
        self.physics.cast_ray(ray, length, None)
    }

    /// Changes the velocity of the body that a node is part of, at once. Only a dynamic body gives way.
    pub fn apply_impulse(&mut self, node: Entity, impulse: Push) -> Result<(), Error> {
        let (id, node) = self.body_part(node)?;
        self.physics.apply_impulse(&mut self.scene.instance_mut(id).ok_or(Error::NoSuchInstance)?, node, impulse);
        Ok(())
    }

    /// Pushes the body that a node is part of, all through the next tick. Only a dynamic body gives way.
    pub fn apply_force(&mut self, node: Entity, force: Push) -> Result<(), Error> {
        let (id, node) = self.body_part(node)?;
        self.physics.apply_force(&mut self.scene.instance_mut(id).ok_or(Error::NoSuchInstance)?, node, force);
        Ok(())
    }

    /// Spawns an endless chequered floor at y = 0, or lower if that is what it takes to be under every
    /// collider and wheel. It is left out of [`Runtime::bounds`].
    pub fn add_ground(&mut self) -> Instance {
        static GROUND: LazyLock<Asset> = LazyLock::new(|| {
            Asset::from_bytes(include_bytes!("ground.gltf").as_slice()).expect("the built-in ground is valid")
        });
        let height = self.physics.lowest_point().map_or(0.0, |lowest| lowest.min(0.0));
        let options = SpawnOptions::new().at(Transform::from_translation([0.0, height, 0.0]));
        let ground = self.spawn_with(&GROUND, &options).expect("the built-in ground has a default scene");
        self.root(ground).map(|root| self.scene.world.insert_one(root, Backdrop)).ok();
        ground
    }

    /// Whether some body would fall for ever: there is nothing solid but dynamic bodies.
    pub fn lacks_ground(&self) -> bool {
        self.physics.lacks_ground()
    }

    /// Calls `draw` with each line of each collider's outline, in the world's space, as of the last step.
    pub fn collider_outlines(&self, draw: impl FnMut([DVec3; 2], Outline)) {
        self.physics.outlines(draw);
    }

    /// The rapier body that a node is part of.
    pub fn rigid_body(&self, node: Entity) -> Option<RigidBodyHandle> {
        self.physics.owner(node)
    }

    /// rapier's world, for the queries that have no method here.
    pub fn rapier(&self) -> &PhysicsWorld {
        &self.physics.world
    }

    /// rapier's world, to add your own bodies and joints or to change ours. The runtime steps it, and
    /// nodes follow their bodies. Keep NaN out of it.
    pub fn rapier_mut(&mut self) -> &mut PhysicsWorld {
        self.scene.for_each_instance(|mut instance| self.physics.apply_changes(&mut instance));
        &mut self.physics.world
    }

    fn body_part(&self, entity: Entity) -> Result<(Instance, usize), Error> {
        let (instance, node) = self.scene.locate(entity).ok_or(Error::NotANode)?;
        self.physics.owner(entity).map(|_| (instance.id, node)).ok_or(Error::NoBody)
    }

    /// Steps the physics. Graphs hear of what entered and left their triggers in their next tick.
    pub(super) fn update_physics(&mut self, dt: f64) {
        self.physics.update(&mut self.scene, &mut self.outbox, dt);
        for crossing in self.physics.drain_crossings() {
            let Some(graph) = self.graphs.get_mut(crossing.trigger.instance) else { continue };
            // Another instance's nodes have no index here.
            let is_own = crossing.collider.instance == crossing.trigger.instance;
            let [collider, motion] = [Some(crossing.collider), crossing.motion]
                .map(|it| it.filter(|_| is_own).map_or(-1, |it| it.node as i32));
            graph.push_input(Input::Crossing {
                trigger: crossing.trigger.node,
                is_entry: crossing.is_entry,
                collider,
                motion,
            });
        }
    }
}
