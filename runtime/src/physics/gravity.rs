//! The world's gravity, and the volumes that add to it or replace it.

use std::cmp::Reverse;

use glam::{DVec3, Vec3};
use rapier3d::prelude::QueryFilter;

use super::data::Source;
use super::fields::FieldSample;
use super::frame::{Frame, vector};
use super::resource::PhysicsState;
use super::state::Physics;
use crate::scene::{InstanceRef, Scene};

impl Physics {
    pub fn set_gravity(&mut self, acceleration: DVec3) {
        let has_changed = self.world.gravity != vector(acceleration);
        self.world.gravity = vector(acceleration);
        if has_changed {
            self.world.wake_up_all(true);
        }
    }

    pub(super) fn apply_gravity_fields(&mut self, scene: &Scene) {
        let mut count = 0;
        for instance in scene.instances() {
            let has_fields = self.instances.get(instance.id).is_some_and(|own| !own.field_shapes.is_empty());
            if has_fields && let Some(state) = instance.resource::<PhysicsState>() {
                for (&node, field) in state.fields.iter() {
                    self.sample_field(instance, &state, node, (Reverse(field.priority), count));
                    count += 1;
                }
            }
        }
        let samples = &mut self.scratch.field_samples;
        samples.sort_unstable_by_key(|sample| (sample.body.into_raw_parts(), sample.order));
        samples.dedup_by_key(|sample| (sample.body, sample.order));

        for samples in samples.chunk_by(|a, b| a.body == b.body) {
            let rigid = &self.world.bodies[samples[0].body];
            let extra = extra_gravity(samples, self.world.gravity.as_dvec3());
            let force = vector(extra) * rigid.mass() * rigid.gravity_scale();
            let wakes = samples.iter().any(|sample| sample.wakes);
            self.forces.add(&mut self.world, samples[0].body, [force, Vec3::ZERO], wakes);
        }
        samples.clear();
    }

    /// Adds a sample for each dynamic collider within the field on a node.
    fn sample_field(&mut self, instance: InstanceRef, state: &PhysicsState, node: usize, order: (Reverse<i32>, usize)) {
        let Some(matrix) = instance.world_matrix(node) else { return };
        let Some(frame) = Frame::of(&matrix) else { return };
        let (field, own, world) = (&state.fields[&node], &mut self.instances[instance.id], &*self.world);
        let mut shape = None;
        if let Source::Shaped(id) = field.source {
            let (Some(source), Some(cached)) = (state.shapes.get(id), own.field_shapes.get_mut(&node)) else { return };
            shape = cached.get(source, &frame);
        }
        // A force lasts through all of a step's substeps. Taken where the body is this far into the
        // step, it gains no energy, so orbits stay closed.
        let substeps = world.integration_parameters.num_solver_iterations as f32;
        let ahead = world.integration_parameters.dt * (substeps - 1.0) / (2.0 * substeps);

        let parts = own.colliders.iter().filter(|it| state.data.colliders[it.index].trigger == Some(node));
        for handle in parts.filter_map(|it| it.handle) {
            let Some(volume) = world.colliders.get(handle).filter(|volume| volume.is_enabled()) else { continue };
            let wakes = volume.parent().is_some_and(|it| self.targeted.contains(&it) || world.bodies[it].is_moving());
            // A collider catches up with a teleported body only within the step.
            let on_body = volume.parent().zip(volume.position_wrt_parent());
            let pose = on_body.map_or(*volume.position(), |(body, offset)| *world.bodies[body].position() * *offset);
            let movable = QueryFilter::only_dynamic().exclude_sensors();
            for (other, collider) in world.intersect_shape(pose, volume.shape(), movable) {
                let Some(body) = collider.parent().filter(|body| Some(*body) != volume.parent()) else { continue };
                let rigid = &world.bodies[body];
                if rigid.is_sleeping() && !wakes || !self.surfaces.allows_pair(handle, other) {
                    continue;
                }
                let point = (rigid.center_of_mass() + rigid.linvel() * ahead).as_dvec3();
                let acceleration = field.acceleration_at(point, &matrix, &frame, shape.as_ref());
                let (replaces, stops) = (field.replaces, field.stops);
                self.scratch.field_samples.push(FieldSample { body, order, acceleration, wakes, replaces, stops });
            }
        }
    }
}

/// What one body's samples, in order, add to the world's gravity. rapier applies that whatever the fields say.
pub(super) fn extra_gravity(samples: &[FieldSample], world_gravity: DVec3) -> DVec3 {
    let mut total = DVec3::ZERO;
    for sample in samples {
        total = sample.acceleration + if sample.replaces { DVec3::ZERO } else { total };
        if sample.stops {
            return total - world_gravity;
        }
    }
    total
}
