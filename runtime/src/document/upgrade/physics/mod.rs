//! OMI_collider, and the earlier forms of OMI's and KHR's physics extensions.

mod bodies;
mod colliders;
mod exporters;
mod joints;
mod khr;
mod vehicles;

pub(super) use joints::harden_godot_limits;

use super::file::{File, index, lineage, push, rename};

pub(super) fn upgrade(file: &mut File) {
    colliders::upgrade(file);
    bodies::upgrade(file);
    joints::upgrade(file);
    vehicles::upgrade(file);
    khr::upgrade(file);
    exporters::upgrade(file);
}
