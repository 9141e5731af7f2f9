//! The world's gravity, and the volumes that add to it or replace it.

use std::cmp::Reverse;

use glam::{DAffine3, DVec3};
use rapier3d::prelude::{QueryFilter, RigidBodyHandle, SharedShape};

use super::frame::{Frame, vector};
use super::rig::{Field, Rig, Shape, Source, WorldGravity};
use super::{Physics, Presence, shapes};
use crate::scene::{InstanceRef, Scene};

/// An inverse square has no bound, so a pull is held to this many times its strength.
const MAX_CLOSENESS: f64 = 1e4;

/// One field's part in one body's gravity.
pub(super) struct Pull {
    body: RigidBodyHandle,
    /// Highest priority first; then by the order of instances and nodes, which also tells fields apart.
    order: (Reverse<i32>, usize),
    acceleration: DVec3,
    /// Whether the volume is moving, so that what sleeps in it must feel the change.
    wakes: bool,
    replaces: bool,
    stops: bool,
}

impl WorldGravity {
    /// It is the world's, so it does not turn with the instance.
    pub(super) fn acceleration(&self) -> DVec3 {
        self.direction.normalize_or_zero() * self.strength
    }
}

impl Field {
    /// `matrix` and `frame` are its node's. `shape` is its source's, stretched, if it has one.
    fn acceleration_at(&self, point: DVec3, matrix: &DAffine3, frame: &Frame, shape: Option<&SharedShape>) -> DVec3 {
        let local = || matrix.inverse().transform_point3(point).with_y(0.0);
        let nearest = match &self.source {
            Source::Directional(direction) => {
                return matrix.transform_vector3(*direction).normalize_or_zero() * self.strength;
            }
            Source::Point => frame.translation,
            Source::Disc(radius) => matrix.transform_point3(local().clamp_length_max(radius.max(0.0))),
            Source::Torus(radius) => matrix.transform_point3(local().normalize_or(DVec3::X) * *radius),
            Source::Line => {
                let points = self.line_points.chunks_exact(3).map(|it| matrix.transform_point3(DVec3::from_slice(it)));
                let on_segments = points.clone().zip(points.skip(1)).map(|(from, to)| {
                    from.lerp(
                        to,
                        ((point - from).dot(to - from) / from.distance_squared(to).max(1e-30)).clamp(0.0, 1.0),
                    )
                });
                on_segments
                    .min_by(|a, b| a.distance_squared(point).total_cmp(&b.distance_squared(point)))
                    .unwrap_or(point)
            }
            // To the surface even from within, so that a hollow shape can pull things onto its walls.
            Source::Shaped(_) => {
                shape.map_or(point, |it| it.project_point(&frame.pose(), vector(point), false).point.as_dvec3())
            }
        };
        let closeness =
            if self.unit_distance > 0.0 { self.unit_distance.powi(2) / point.distance_squared(nearest) } else { 1.0 };
        (nearest - point).normalize_or_zero() * self.strength * closeness.min(MAX_CLOSENESS)
    }
}

impl Presence {
    fn field_shape(&mut self, node: usize, shape: &Shape, frame: &Frame) -> Option<SharedShape> {
        if !self.field_shapes.get(&node).is_some_and(|(built_for, _)| built_for.is_stretched_like(frame)) {
            self.field_shapes.insert(node, (*frame, shapes::build(shape, frame, false)));
        }
        self.field_shapes[&node].1.clone()
    }
}

impl Physics {
    pub fn set_gravity(&mut self, acceleration: DVec3) {
        if std::mem::replace(&mut self.world.gravity, vector(acceleration)) != self.world.gravity {
            self.world.wake_up_all(true);
        }
    }

    pub(super) fn apply_gravity_fields(&mut self, scene: &Scene) {
        let mut pulls = std::mem::take(&mut self.pulls);
        let mut count = 0;
        for instance in scene.instances() {
            let Some(rig) = instance.resource::<Rig>() else { continue };
            for (node, field) in &rig.fields {
                self.gather_pulls(instance, &rig, *node, (Reverse(field.priority), count), &mut pulls);
                count += 1;
            }
        }
        pulls.sort_unstable_by_key(|pull| (pull.body.into_raw_parts(), pull.order));
        pulls.dedup_by_key(|pull| (pull.body, pull.order));

        let world_gravity = self.world.gravity.as_dvec3();
        for pulls in pulls.chunk_by(|a, b| a.body == b.body) {
            let last = pulls.iter().position(|pull| pull.stops);
            let felt = pulls[..last.map_or(pulls.len(), |last| last + 1)].iter();
            let total = felt
                .fold(DVec3::ZERO, |total, pull| pull.acceleration + if pull.replaces { DVec3::ZERO } else { total });
            // rapier adds the world's gravity whatever we do.
            let extra = if last.is_some() { total - world_gravity } else { total };
            let rigid = &self.world.bodies[pulls[0].body];
            let force = vector(extra) * rigid.mass() * rigid.gravity_scale();
            self.forces.add(
                &mut self.world,
                pulls[0].body,
                [force, glam::Vec3::ZERO],
                pulls.iter().any(|pull| pull.wakes),
            );
        }
        pulls.clear();
        self.pulls = pulls;
    }

    fn gather_pulls(
        &mut self,
        instance: InstanceRef,
        rig: &Rig,
        node: usize,
        order: (Reverse<i32>, usize),
        pulls: &mut Vec<Pull>,
    ) -> Option<()> {
        let (field, matrix) = (&rig.fields[&node], instance.world_matrix(node)?);
        let frame = Frame::of(&matrix)?;
        let shape = if let Source::Shaped(id) = field.source {
            self.instances.get_mut(instance.id)?.field_shape(node, rig.shapes.get(id)?, &frame)
        } else {
            None
        };
        // A force lasts through all of a step's substeps. Taken where the body is this far into the
        // step, it gains no energy, so orbits stay closed.
        let substeps = self.world.integration_parameters.num_solver_iterations as f32;
        let ahead = self.world.integration_parameters.dt * (substeps - 1.0) / (2.0 * substeps);

        let parts = self
            .instances
            .get(instance.id)?
            .attachments
            .iter()
            .filter(|it| rig.colliders[it.index].trigger == Some(node));
        for (handle, volume) in parts.filter_map(|it| Some((it.collider?, self.world.colliders.get(it.collider?)?))) {
            let wakes = volume.parent().is_some_and(|it| self.held.contains(&it) || self.world.bodies[it].is_moving());
            // A collider catches up with a teleported body only within the step.
            let on_body = volume.parent().zip(volume.position_wrt_parent());
            let place =
                on_body.map_or(*volume.position(), |(body, offset)| *self.world.bodies[body].position() * *offset);
            let movable = QueryFilter::only_dynamic().exclude_sensors();
            for (other, collider) in self.world.intersect_shape(place, volume.shape(), movable) {
                let is_affected = volume.is_enabled()
                    && collider.parent() != volume.parent()
                    && self.surfaces.let_meet(handle, other);
                let Some(body) =
                    collider.parent().filter(|it| is_affected && (wakes || !self.world.bodies[*it].is_sleeping()))
                else {
                    continue;
                };
                let rigid = &self.world.bodies[body];
                let point = (rigid.center_of_mass() + rigid.linvel() * ahead).as_dvec3();
                let acceleration = field.acceleration_at(point, &matrix, &frame, shape.as_ref());
                pulls.push(Pull { body, order, acceleration, wakes, replaces: field.replaces, stops: field.stops });
            }
        }
        Some(())
    }
}
