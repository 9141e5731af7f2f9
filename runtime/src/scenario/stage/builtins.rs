//! The actions that need physics: the ground plane, the user's body, and dragging a body.
//!
//! All their state is in the runtime, so a restore or a load needs nothing more.

use glam::DVec3;
use hecs::Entity;

use super::Stage;
use crate::asset::Transform;
use crate::error::Error;
use crate::runtime::{Builtin, Grab, SpawnOptions};
use crate::scene::Ray;

impl Stage {
    /// Whether it has the plane that [`Action::Ground`](crate::scenario::Action::Ground) adds.
    pub fn has_ground(&self) -> bool {
        self.runtime.find_builtin(Builtin::Ground).is_some()
    }

    /// Whether [`Action::Grab`](crate::scenario::Action::Grab) would take hold of something along this ray.
    pub fn can_grab(&self, ray: Ray) -> bool {
        Grab::along(ray, &self.runtime).is_some()
    }

    /// The collider of the body that [`Action::Stand`](crate::scenario::Action::Stand) adds: a capsule 1.75 m tall and 0.5 m
    /// wide, which is not drawn. It sets off triggers, and pushes what it is walked into.
    pub fn visitor(&self) -> Option<Entity> {
        self.runtime.find_node(self.runtime.find_builtin(Builtin::Visitor)?, "Visitor").ok()
    }

    pub(super) fn set_ground(&mut self, is_wanted: bool) -> Result<(), Error> {
        match self.runtime.find_builtin(Builtin::Ground) {
            None if is_wanted => _ = self.runtime.add_ground(),
            Some(ground) if !is_wanted => self.runtime.despawn(ground)?,
            _ => {}
        }
        Ok(())
    }

    pub(super) fn stand(&mut self, feet: Option<DVec3>) -> Result<(), Error> {
        match (self.runtime.find_builtin(Builtin::Visitor), feet) {
            (None, None) => Ok(()),
            (None, Some(feet)) => {
                let options = SpawnOptions::new().at(Transform::from_translation(feet));
                self.runtime.spawn_with(Builtin::Visitor.asset(), &options).map(drop)
            }
            (Some(visitor), Some(feet)) => {
                let instance = self.runtime.scene.instance(visitor).ok_or(Error::NoSuchInstance)?;
                let origin = instance.placement().translation;
                self.runtime.set(visitor, "/nodes/0/translation", feet - origin)
            }
            (Some(visitor), None) => self.runtime.despawn(visitor),
        }
    }

    pub(super) fn grab(&mut self, ray: Option<Ray>) {
        *self.runtime.grab_mut() = ray.and_then(|ray| Grab::along(ray, &self.runtime));
    }

    pub(super) fn drag(&mut self, ray: Ray) {
        if let Some(grab) = self.runtime.grab_mut() {
            grab.toward = Some(ray);
        }
    }

    pub(super) fn pull_grabbed_body(&mut self, dt: f64) {
        if let Some(grab) = *self.runtime.grab_mut() {
            grab.pull(&mut self.runtime, dt);
        }
    }
}
