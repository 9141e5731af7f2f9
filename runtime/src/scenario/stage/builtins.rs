//! The actions that need physics: the ground plane, and dragging a body.
//!
//! All their state is in the runtime, so a restore or a load needs nothing more.

use super::Stage;
use crate::error::Error;
use crate::runtime::{Builtin, Grab};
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

    pub(super) fn set_ground(&mut self, is_wanted: bool) -> Result<(), Error> {
        match self.runtime.find_builtin(Builtin::Ground) {
            None if is_wanted => _ = self.runtime.add_ground(),
            Some(ground) if !is_wanted => self.runtime.despawn(ground)?,
            _ => {}
        }
        Ok(())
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
