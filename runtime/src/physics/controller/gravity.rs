//! The gravity that a character feels.

use std::cmp::Reverse;

use glam::DVec3;

use crate::physics::data::Source;
use crate::physics::fields::FieldSample;
use crate::physics::frame::{Frame, vector};
use crate::physics::gravity::extra_gravity;
use crate::physics::resource::PhysicsState;
use crate::physics::state::Physics;
use crate::scene::Scene;

impl Physics {
    pub(super) fn has_gravity_fields(&self) -> bool {
        self.instances.values().any(|own| !own.field_shapes.is_empty())
    }

    /// The world's gravity and that of the fields around a controller's middle, in m/s².
    pub(super) fn gravity_on(&mut self, index: usize, scene: &Scene) -> DVec3 {
        let controller = &self.controllers.list[index];
        let (point, samples) = (controller.capsule().center(), &mut self.scratch.field_samples);
        for (id, own) in self.instances.iter_mut().filter(|(_, own)| !own.field_shapes.is_empty()) {
            let Some(instance) = scene.instance(id) else { continue };
            let Some(state) = instance.resource::<PhysicsState>() else { continue };
            for (&node, field) in state.fields.iter() {
                let parts = own.colliders.iter().filter(|it| state.data.colliders[it.index].trigger == Some(node));
                let is_inside = parts.filter_map(|it| it.handle).any(|handle| {
                    let volume = self.world.colliders.get(handle).filter(|volume| volume.is_enabled());
                    volume.is_some_and(|volume| volume.shape().contains_point(volume.position(), vector(point)))
                        && self.surfaces.allows_pair(handle, controller.collider)
                });
                let Some(matrix) = instance.world_matrix(node).filter(|_| is_inside) else { continue };
                let Some(frame) = Frame::of(&matrix) else { continue };
                let shape = match field.source {
                    Source::Shaped(id) => {
                        let cached = own.field_shapes.get_mut(&node).zip(state.shapes.get(id));
                        cached.and_then(|(cached, source)| cached.get(source, &frame))
                    }
                    _ => None,
                };
                samples.push(FieldSample {
                    body: controller.body,
                    order: (Reverse(field.priority), samples.len()),
                    acceleration: field.acceleration_at(point, &matrix, &frame, shape.as_ref()),
                    wakes: false,
                    replaces: field.replaces,
                    stops: field.stops,
                });
            }
        }
        samples.sort_unstable_by_key(|sample| sample.order);
        let world_gravity = self.world.gravity.as_dvec3();
        let total = world_gravity + extra_gravity(samples, world_gravity);
        samples.clear();
        if total.is_finite() { total } else { DVec3::ZERO }
    }
}
