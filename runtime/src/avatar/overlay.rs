//! A character's writes to properties, kept so that they can be reverted to what clips, graphs and the host wrote.

use glam::{DQuat, DVec4};

use crate::animation::{read, write};
use crate::property::Property;
use crate::scene::InstanceMut;
use crate::state::State;

#[derive(Default, State)]
pub(super) struct Overlay {
    /// Each property, with its value before and after.
    pub changes: Vec<(Property, DVec4, DVec4)>,
}

impl Overlay {
    pub fn change(&mut self, instance: &mut InstanceMut, property: &Property, change: impl FnOnce(DVec4) -> DVec4) {
        let before = read(property, instance.as_ref());
        let after = change(before);
        if after != before && after.is_finite() {
            write(property, instance, after);
            self.changes.push((*property, before, read(property, instance.as_ref())));
        }
    }

    pub fn rotate(&mut self, instance: &mut InstanceMut, rotation: &Property, change: impl FnOnce(DQuat) -> DQuat) {
        self.change(instance, rotation, |before| change(DQuat::from_vec4(before.normalize_or(DVec4::W))).into());
    }

    /// Restores each property, unless something else has written it since.
    pub fn revert(&mut self, instance: &mut InstanceMut) {
        for (property, before, after) in self.changes.drain(..).rev() {
            if read(&property, instance.as_ref()) == after {
                write(&property, instance, before);
            }
        }
    }
}
