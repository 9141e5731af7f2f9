//! OMI_collider, and the earlier forms of OMI's physics and vehicle extensions.

mod bodies;
mod colliders;
mod joints;
mod vehicles;

pub(super) use joints::harden_godot_limits;

use super::file::{File, index, lineage, push, rename};

pub(super) fn upgrade(file: &mut File) {
    colliders::upgrade(file);
    bodies::upgrade(file);
    joints::upgrade(file);
    vehicles::upgrade(file);
}
