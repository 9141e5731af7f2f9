//! A character's capsule in rapier's world, and the bodies of its own that the capsule stands for.

use std::sync::Arc;

use glam::{DQuat, DVec3, Vec3};
use rapier3d::prelude::{
    ActiveEvents, ColliderBuilder, ColliderHandle, InteractionGroups, Pose, RigidBodyBuilder, RigidBodyHandle,
    RigidBodyType, SharedShape,
};

use super::state::Controller;
use crate::physics::bodies::body_type;
use crate::physics::data::{Filter, MotionKind};
use crate::physics::frame::{real, rotation, vector};
use crate::physics::state::Physics;
use crate::physics::surfaces::Surface;
use crate::physics::world::RapierWorld;
use crate::scene::Scene;

/// On dynamic ground the capsule is lifted by this share of its radius, or it would hold that ground down.
const CLEARANCE: f64 = 0.2;

/// Ground that is slower than this many m/s is as good as still.
const STILL_SPEED: f64 = 0.02;

impl Controller {
    /// Brings the capsule up to date. It leaves the world alone if nothing has changed, so that the world can rest.
    pub(super) fn place_capsule(&self, world: &mut RapierWorld) {
        let is_lifted = self.ground.is_some_and(|ground| ground.dynamic.is_some());
        let lift = self.up * if is_lifted { CLEARANCE * self.settings.radius } else { 0.0 };
        // It is already where it will have drifted to, so that what has knocked it away does not meet it again.
        let ahead = self.drift * f64::from(world.integration_parameters.dt);
        let center = self.capsule().center() + lift + ahead;
        let pose = Pose::from_parts(vector(center), rotation(DQuat::from_rotation_arc(DVec3::Y, self.up)));
        // Its own walking is left out, since the solver would push with that without limit.
        let is_riding = self.ground_velocity().length() > STILL_SPEED;
        let velocity = if is_riding { vector(self.ground_velocity()) } else { Vec3::ZERO };

        // A host with access to rapier's world may have removed either.
        let (Some(body), true) = (world.bodies.get(self.body), world.colliders.contains(self.collider)) else { return };
        // Each move wakes what is near, so following a trembling crate exactly would keep that from sleeping.
        let is_in_place = body.translation().abs_diff_eq(pose.translation, real(self.capsule().slop()))
            && body.rotation().abs_diff_eq(pose.rotation, 1e-4);
        if is_in_place && (body.linvel(), body.is_enabled()) == (velocity, self.is_active) {
            return;
        }
        let world = &mut **world;
        let (body, collider) = (&mut world.bodies[self.body], &mut world.colliders[self.collider]);
        body.set_enabled(self.is_active);
        body.set_position(pose, true);
        body.set_linvel(velocity, true);
        // Or queries and other characters would find it where it was until the next step.
        collider.set_position(pose);
        collider.set_enabled(self.is_active);
        if self.is_active {
            world.broad_phase.set_aabb(&world.integration_parameters, self.collider, collider.compute_aabb());
        }
    }
}

impl Physics {
    /// Makes a controller's capsule, or fits the one that it has to its settings.
    pub(super) fn build_capsule(&mut self, index: usize, scene: &Scene) {
        self.stand_in_for_own_bodies(index, scene, true);
        let filter = self.controller_filter(index, scene);
        let controller = &mut self.controllers.list[index];
        let (height, radius) = (controller.settings.height, controller.settings.radius);
        let shape = SharedShape::capsule_y(real(height / 2.0 - radius), real(radius));
        if !self.world.colliders.contains(controller.collider) {
            let collider = ColliderBuilder::new(shape.clone()).active_events(ActiveEvents::COLLISION_EVENTS);
            (controller.body, controller.collider) =
                self.world.insert(RigidBodyBuilder::kinematic_velocity_based(), collider);
        }
        let surface = Surface::of_controller(controller.node, filter);
        let collider = &mut self.world.colliders[controller.collider];
        collider.set_shape(shape);
        surface.configure(collider);
        let (bounds, world) = (collider.compute_aabb(), &mut *self.world);
        world.broad_phase.set_aabb(&world.integration_parameters, controller.collider, bounds);
        self.surfaces.0.insert(controller.collider.0, surface);
    }

    pub(super) fn remove_capsule(&mut self, index: usize, scene: Option<&Scene>) {
        if let Some(scene) = scene {
            self.stand_in_for_own_bodies(index, scene, false);
        }
        let controller = &self.controllers.list[index];
        self.surfaces.0.remove(controller.collider.0);
        self.world.remove_body(controller.body);
    }

    /// Gives each capsule its collision filter again, after a restore.
    pub(in crate::physics) fn find_controller_filters(&mut self, scene: &Scene) {
        for index in 0..self.controllers.list.len() {
            let filter = self.controller_filter(index, scene);
            if let Some(surface) = self.surfaces.0.get_mut(self.controllers.list[index].collider.0) {
                surface.filter = filter;
            }
        }
    }

    fn controller_filter(&self, index: usize, scene: &Scene) -> Option<Arc<Filter>> {
        let settings = &self.controllers.list[index].settings;
        if settings.collision_systems.is_empty() && settings.ignored_systems.is_empty() {
            let (_, first) = self.own_solids(index, scene).next()?;
            return self.surfaces.0.get(first.0)?.filter.clone();
        }
        Some(Arc::new(Filter::ignoring(&settings.collision_systems, &settings.ignored_systems)))
    }

    /// The file's solid colliders at or below a controller's entity, with their bodies.
    fn own_solids(&self, index: usize, scene: &Scene) -> impl Iterator<Item = (RigidBodyHandle, ColliderHandle)> {
        let top = self.controllers.list[index].node;
        let own = self.instances.get(top.instance).zip(scene.instance(top.instance));
        own.into_iter().flat_map(move |(own, instance)| {
            let is_below = move |node| top.entity == instance.root || instance.model.hierarchy.contains(top.node, node);
            let solids = own.colliders.iter().filter(|it| own.data.colliders[it.index].trigger.is_none());
            solids.filter(move |it| is_below(it.node)).filter_map(|it| Some((it.body, it.handle?)))
        })
    }

    /// Makes the character's own bodies only follow their nodes and collide with nothing, or gives them back.
    fn stand_in_for_own_bodies(&mut self, index: usize, scene: &Scene, stands_in: bool) {
        for (body, collider) in self.own_solids(index, scene).collect::<Vec<_>>() {
            if let Some(collider) = self.world.colliders.get_mut(collider) {
                collider.set_collision_groups(if stands_in {
                    InteractionGroups::none()
                } else {
                    InteractionGroups::all()
                });
            }
            let kind = self.bodies.get(body.0).and_then(|body| body.kind);
            if let (Some(rigid), Some(MotionKind::Dynamic)) = (self.world.bodies.get_mut(body), kind) {
                rigid.set_vels(Default::default(), true);
                rigid.set_body_type(
                    if stands_in { RigidBodyType::KinematicVelocityBased } else { body_type(kind) },
                    true,
                );
            }
        }
    }
}
