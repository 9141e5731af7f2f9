//! The user's body, and the actions that place and steer it.
//!
//! All its state is in the runtime, so a restore or a load needs nothing more.

use glam::DVec3;
use hecs::Entity;
use rapier3d::prelude::{Collider, QueryFilter};

use super::Stage;
use crate::asset::Transform;
use crate::error::Error;
use crate::physics::{ControllerMut, ControllerSettings};
use crate::runtime::{Builtin, SpawnOptions};
use crate::scene::GlobalTransform;

/// A body that has only been placed is on any ground within this many metres of its feet.
const GROUND_TOLERANCE: f32 = 0.01;

/// The user's body, from [`Stage::walker`].
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Walker {
    /// The node at its feet. Once it has walked or jumped, that has a [controller](crate::Runtime::controller).
    pub entity: Entity,
    /// Of its feet, in the world's space.
    pub position: DVec3,
    /// Whether it stands on something.
    pub is_grounded: bool,
    /// The node of the seat that it is on.
    pub seat: Option<Entity>,
    /// The number of the file that is its avatar.
    pub avatar: Option<usize>,
}

impl Stage {
    /// The collider of the body that [`Action::Stand`](crate::scenario::Action::Stand) adds: a capsule 1.75 m tall and 0.5 m
    /// wide, which is not drawn. It sets off triggers, and pushes what it is walked into.
    pub fn visitor(&self) -> Option<Entity> {
        self.runtime.find_node(self.runtime.find_builtin(Builtin::Visitor)?, "Visitor").ok()
    }

    /// Where the body that [`Action::Stand`](crate::scenario::Action::Stand) adds has got to.
    pub fn walker(&self) -> Option<Walker> {
        let entity = self.feet().ok()?;
        let position = self.runtime.world().get::<&GlobalTransform>(entity).ok()?.affine().translation;
        let is_grounded = match self.runtime.controller(entity) {
            Ok(controller) => controller.is_grounded(),
            Err(_) => self.has_ground_at(entity, position),
        };
        let avatar = self.avatar(entity).and_then(|avatar| self.files().position(|(file, _)| file == avatar));
        Some(Walker { entity, position, is_grounded, seat: self.seat(entity), avatar })
    }

    pub(super) fn stand(&mut self, feet: Option<DVec3>) -> Result<(), Error> {
        match (self.runtime.find_builtin(Builtin::Visitor), feet) {
            (None, None) => Ok(()),
            (None, Some(feet)) => {
                let options = SpawnOptions::new().at(Transform::from_translation(feet));
                self.runtime.spawn_with(Builtin::Visitor.asset(), &options).map(drop)
            }
            (Some(visitor), Some(feet)) => {
                self.get_up()?;
                if let Ok(mut controller) = self.runtime.controller_mut(self.feet()?) {
                    controller.teleport(feet);
                    return Ok(());
                }
                let instance = self.runtime.scene.instance(visitor).ok_or(Error::NoSuchInstance)?;
                let origin = instance.placement().translation;
                self.runtime.set(visitor, "/nodes/0/translation", feet - origin)
            }
            (Some(visitor), None) => {
                self.get_up()?;
                self.release_avatar()?;
                self.runtime.despawn(visitor)
            }
        }
    }

    /// The body gets its controller only now, so that one that is only ever placed stays where it is put.
    pub(super) fn steer_walker(&mut self) -> Result<ControllerMut<'_>, Error> {
        let feet = self.feet()?;
        if self.runtime.controller(feet).is_err() {
            let settings = ControllerSettings::new().turn_rate(12.0).collides_with_meshes(!self.has_fixed_colliders());
            self.runtime.add_controller(feet, settings)?;
        }
        self.runtime.controller_mut(feet)
    }

    pub(super) fn feet(&self) -> Result<Entity, Error> {
        self.runtime.find_node(self.runtime.find_builtin(Builtin::Visitor).ok_or(Error::NoWalker)?, 0)
    }

    /// An endless floor does not count, since it says nothing of where the walls are.
    fn has_fixed_colliders(&self) -> bool {
        let world = self.runtime.rapier();
        let is_fixed = |it: &Collider| it.parent().is_none_or(|body| world.bodies[body].is_fixed());
        world
            .colliders
            .iter_enabled()
            .any(|(_, it)| is_fixed(it) && !it.is_sensor() && it.shape().as_halfspace().is_none())
    }

    fn has_ground_at(&self, feet: Entity, position: DVec3) -> bool {
        let own = self.runtime.rigid_body(feet);
        let is_other = |_, collider: &Collider| collider.is_enabled() && collider.parent() != own;
        let filter = QueryFilter::default().exclude_sensors().predicate(&is_other);
        let down =
            rapier3d::prelude::Ray::new(position.as_vec3() + glam::Vec3::Y * GROUND_TOLERANCE, glam::Vec3::NEG_Y);
        position.is_finite() && self.runtime.rapier().cast_ray(&down, 2.0 * GROUND_TOLERANCE, true, filter).is_some()
    }
}
