//! What layers need to know of a humanoid. The `avatar` module supplies it.

use std::sync::Arc;

use glam::{DQuat, DVec3};

use super::sampler::ClipSampler;
use crate::asset::Model;
use crate::error::Error;
use crate::key::Key;
use crate::scene::InstanceRef;
use crate::subsystem::AssetData;

pub(crate) trait Humanoid: Send + Sync {
    /// Another file's clip on this character, whose own model is `model`.
    fn retarget(&self, source: &AssetData, clip: usize, model: &Model) -> Result<Box<dyn ClipSampler>, Error>;

    /// The node of a bone, by its name in VRM alone or else in any vocabulary.
    fn joint(&self, name: &str, only_vrm: bool) -> Option<usize>;

    /// The nodes that move with a bone's node or with the bones below it, wherever they hang in the hierarchy.
    fn carried_nodes(&self, node: usize) -> Vec<usize>;

    /// The upper and the lower bone of the limb that ends in a node.
    fn limb(&self, end: usize) -> Option<[usize; 2]>;

    /// `None` if it lacks hips or legs.
    fn landmarks(&self) -> Option<Landmarks>;
}

/// The nodes and measures by which a humanoid's walk is followed.
#[derive(Clone, Copy)]
pub(crate) struct Landmarks {
    pub hips: usize,
    /// In the file's space.
    pub hips_at_rest: DVec3,
    /// Left and right; the shins of a rig with no feet.
    pub feet: [usize; 2],
    pub leg_length: f64,
    /// From the file's space to one in which it stands along +Y and faces +Z.
    pub facing: DQuat,
}

/// A resource of each character.
#[derive(Clone)]
pub(crate) struct Rig(pub Arc<dyn Humanoid>);

impl Rig {
    pub(super) fn of(instance: InstanceRef) -> Option<Arc<dyn Humanoid>> {
        Some(instance.resource::<Self>()?.0.clone())
    }
}

pub(super) fn landmarks(instance: InstanceRef) -> Option<Landmarks> {
    Rig::of(instance)?.landmarks()
}

/// A node by its index, by a bone's name in VRM, by its own name, or by a bone's name in another vocabulary.
pub(super) fn find_bone(instance: InstanceRef, key: &Key) -> Result<usize, Error> {
    let joint = |only_vrm| match key {
        Key::Name(name) => Rig::of(instance)?.joint(name, only_vrm),
        Key::Index(_) => None,
    };
    let names = instance.model.nodes.iter().map(|node| node.name.as_deref());
    match joint(true) {
        Some(node) => Ok(node),
        None => key.find("bone or node", names).or_else(|error| joint(false).ok_or(error)),
    }
}
