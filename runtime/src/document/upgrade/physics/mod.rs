//! OMI_collider, and the earlier forms of OMI's physics and vehicle extensions.

mod bodies;
mod colliders;
mod joints;
mod vehicles;

use super::file::{File, index, lineage, push, rename};

pub(super) fn upgrade(file: &mut File, is_strict: bool) {
    colliders::upgrade(file);
    bodies::upgrade(file);
    joints::upgrade(file);
    vehicles::upgrade(file);
    // That is a guess at what the author meant, and the file is valid as it stands.
    if !is_strict {
        joints::harden_godot_limits(file);
    }
}
