//! The host's side of physics.

use glam::DVec3;
use hecs::Entity;
use rapier3d::prelude::{ColliderHandle, PhysicsWorld, RigidBodyHandle};

use super::{Builtin, Runtime, SpawnOptions};
use crate::asset::Transform;
use crate::error::Error;
use crate::physics::{Outline, Overlap, Push, QueryFilter, QueryShape, RayHit, Velocity};
use crate::scene::{Instance, Ray};

impl Runtime {
    /// The world's gravity, in m/s². It starts as 9.80665 downward, and the last file spawned with
    /// OMI_physics_gravity replaces it.
    pub fn gravity(&self) -> DVec3 {
        self.subsystems.physics.rapier().gravity.as_dvec3()
    }

    /// Sets the world's gravity, in m/s². One that is not finite changes nothing.
    pub fn set_gravity(&mut self, gravity: impl Into<DVec3>) {
        let gravity = gravity.into();
        if gravity.is_finite() {
            self.subsystems.physics.set_gravity(gravity);
        }
    }

    /// Sets how many physics steps make a second, and how many one tick may take to catch up.
    /// Time past that is dropped. The defaults are 60 and 15, and a zero counts as one. They are held to 10,000 and to
    /// 1,000,000.
    pub fn set_physics_rate(&mut self, steps_per_second: u32, max_steps_per_tick: u32) {
        self.subsystems.physics.set_rate(steps_per_second, max_steps_per_tick);
    }

    /// The nearest solid collider within `length` metres along a ray.
    ///
    /// A query sees simulated bodies as of the last physics step, and whatever you have spawned, moved or added to
    /// rapier's world since then. Input that is not a number, or is a million kilometres away, finds nothing.
    #[doc(alias = "raycast")]
    pub fn cast_ray(&self, ray: Ray, length: f64) -> Option<RayHit> {
        self.cast_ray_with(ray, length, QueryFilter::new())
    }

    /// As [`Runtime::cast_ray`], among the colliders that a filter accepts.
    pub fn cast_ray_with(&self, ray: Ray, length: f64, filter: QueryFilter) -> Option<RayHit> {
        self.subsystems.physics.search(&self.scene, filter).cast_ray(ray, length)
    }

    /// The first collider that a shape touches, as its centre goes up to `length` metres along a ray.
    /// One that it touches from the start is hit at a distance of zero.
    #[doc(alias = "sweep")]
    pub fn cast_shape(&self, shape: QueryShape, ray: Ray, length: f64, filter: QueryFilter) -> Option<RayHit> {
        self.subsystems.physics.search(&self.scene, filter).cast_shape(shape, ray, length)
    }

    /// Each collider that a shape overlaps, once, in no particular order. A triangle mesh that is only a surface
    /// has no inside.
    pub fn overlaps<'a>(
        &'a self,
        shape: QueryShape,
        center: impl Into<DVec3>,
        filter: QueryFilter<'a>,
    ) -> impl Iterator<Item = Overlap> + 'a {
        self.subsystems.physics.search(&self.scene, filter).overlaps(shape, center.into())
    }

    /// Says which entity stands for a collider that you added through [`Runtime::rapier_mut`], in hits and events.
    /// Until then it is [`Entity::DANGLING`]. A handle that is stale, or is of a file's collider, is ignored.
    ///
    /// A snapshot keeps this. A save has none of your own entities, so after a load say it again.
    pub fn set_collider_entity(&mut self, collider: ColliderHandle, entity: Entity) {
        self.subsystems.physics.set_collider_entity(collider, entity);
    }

    /// Changes the velocity of the body that a node is part of, at once. Only a dynamic body gives way.
    ///
    /// # Errors
    ///
    /// [`Error::NotANode`] if the entity is no node; [`Error::NoBody`] if it is part of no body.
    pub fn apply_impulse(&mut self, node: Entity, impulse: Push) -> Result<(), Error> {
        let (id, node) = self.body_part(node)?;
        self.subsystems.physics.apply_impulse(
            &mut self.scene.instance_mut(id).ok_or(Error::NoSuchInstance)?,
            node,
            impulse,
        );
        Ok(())
    }

    /// Pushes the body that a node is part of, all through the next tick. Only a dynamic body gives way.
    ///
    /// # Errors
    ///
    /// [`Error::NotANode`] if the entity is no node; [`Error::NoBody`] if it is part of no body.
    pub fn apply_force(&mut self, node: Entity, force: Push) -> Result<(), Error> {
        let (id, node) = self.body_part(node)?;
        self.subsystems.physics.apply_force(
            &mut self.scene.instance_mut(id).ok_or(Error::NoSuchInstance)?,
            node,
            force,
        );
        Ok(())
    }

    /// The velocity of the body that a node is part of, as of the last step and of what you have done to it since.
    ///
    /// # Errors
    ///
    /// [`Error::IsRoot`] or [`Error::NotANode`] if the entity is no node; [`Error::NoBody`] if it is part of no body.
    pub fn velocity(&self, node: Entity) -> Result<Velocity, Error> {
        let (id, node) = self.locate_node(node)?;
        self.subsystems.physics.velocity(self.instance(id)?, node).ok_or(Error::NoBody)
    }

    /// Replaces the velocity of the body that a node is part of, at once. A body that is static or is carried ignores
    /// it, and a velocity that is not finite changes nothing.
    ///
    /// # Errors
    ///
    /// As [`Runtime::velocity`].
    pub fn set_velocity(&mut self, node: Entity, velocity: Velocity) -> Result<(), Error> {
        self.locate_node(node)?;
        let (id, node) = self.body_part(node)?;
        let mut instance = self.scene.instance_mut(id).ok_or(Error::NoSuchInstance)?;
        self.subsystems.physics.set_velocity(&mut instance, node, velocity);
        Ok(())
    }

    /// Slows the dynamic body that a node is part of. Both rates are in 1/s, and start at zero: at a rate of 1, a free
    /// body keeps 37% of its speed after a second. Angular damping alone stops a rolling ball, and leaves its flight
    /// as it was.
    ///
    /// # Errors
    ///
    /// As [`Runtime::velocity`], and [`Error::InvalidSetting`] if a rate is negative or is not finite.
    #[doc(alias = "drag", alias = "rolling_resistance")]
    pub fn set_damping(&mut self, node: Entity, linear: f64, angular: f64) -> Result<(), Error> {
        let (id, node) = self.locate_node(node)?;
        let body = self.subsystems.physics.owner(id, node).ok_or(Error::NoBody)?;
        if let Some(rate) = [linear, angular].into_iter().find(|rate| !(rate.is_finite() && *rate >= 0.0)) {
            return Err(Error::InvalidSetting(format!("damping must be finite and zero or more, not {rate}")));
        }
        self.subsystems.physics.set_damping(body, linear, angular);
        Ok(())
    }

    /// Spawns an endless chequered floor at y = 0, or lower if that is what it takes to be under every
    /// collider and wheel. It is left out of [`Runtime::bounds`].
    pub fn add_ground(&mut self) -> Instance {
        let height = self.subsystems.physics.lowest_point().map_or(0.0, |lowest| lowest.min(0.0));
        let options = SpawnOptions::new().at(Transform::from_translation([0.0, height, 0.0]));
        let ground =
            self.spawn_with(Builtin::Ground.asset(), &options).expect("the built-in ground has a default scene");
        if let Some(mut instance) = self.scene.instance_mut(ground) {
            instance.is_backdrop = true;
        }
        ground
    }

    /// Whether some body would fall for ever: there is nothing solid but dynamic bodies.
    pub fn lacks_ground(&self) -> bool {
        self.subsystems.physics.lacks_ground()
    }

    /// Calls `draw` with each line of each collider's outline, in the world's space, as of the last step.
    pub fn collider_outlines(&self, draw: impl FnMut([DVec3; 2], Outline)) {
        self.subsystems.physics.outlines(draw);
    }

    /// The rapier body that a node is part of.
    pub fn rigid_body(&self, node: Entity) -> Option<RigidBodyHandle> {
        let (instance, node) = self.scene.locate(node)?;
        self.subsystems.physics.owner(instance.id, node)
    }

    /// rapier's world, for the queries that have no method here.
    pub fn rapier(&self) -> &PhysicsWorld {
        self.subsystems.physics.rapier()
    }

    /// rapier's world, to add your own bodies and joints or to change ours. The runtime steps it, and
    /// nodes follow their bodies. Keep NaN out of it.
    pub fn rapier_mut(&mut self) -> &mut PhysicsWorld {
        self.subsystems.physics.rapier_mut(&mut self.scene)
    }

    /// A body that has just been let go is made dynamic first, so that it can be thrown.
    fn body_part(&mut self, entity: Entity) -> Result<(Instance, usize), Error> {
        self.subsystems.physics.sync_attachments(&mut self.scene);
        let (instance, node) = self.scene.locate(entity).ok_or(Error::NotANode)?;
        self.subsystems.physics.owner(instance.id, node).map(|_| (instance.id, node)).ok_or(Error::NoBody)
    }
}
