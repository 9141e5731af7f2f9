//! Layers of clips, root motion, and what adjusts a pose after its clips.

use hecs::Entity;

use super::{Asset, Runtime};
use crate::animation::{BonePose, Ik, Layer, LayerStack, Motion, MotionClip, RootMotion};
use crate::asset::Transform;
use crate::error::Error;
use crate::key::Key;
use crate::scene::Instance;

impl Motion {
    /// One of a file's clips. The file need not be spawned.
    ///
    /// # Errors
    ///
    /// [`Error::NotFound`] or [`Error::Ambiguous`] if the key names no clip, or several.
    pub fn clip(source: &Asset, clip: impl Into<Key>) -> Result<Self, Error> {
        Self::blend([(0.0, source, clip)])
    }

    /// Clips at places along [one parameter](Layer::set_blend), such as an idle, a walk and a run at their speeds. The
    /// two that are nearest to it are blended.
    ///
    /// They play in step. On a humanoid, looping clips are matched stride for stride, whichever foot they start on, and
    /// one that takes no steps keeps its own time. On any other rig, each clip is taken to be one cycle.
    ///
    /// # Errors
    ///
    /// [`Error::NotFound`] or [`Error::Ambiguous`] if a key names no clip, or several; [`Error::InvalidBlend`] if there
    /// are none, or if their places are not finite and distinct.
    pub fn blend<'a, K: Into<Key>>(clips: impl IntoIterator<Item = (f64, &'a Asset, K)>) -> Result<Self, Error> {
        let mut found = Vec::new();
        for (place, source, clip) in clips {
            found.push(MotionClip::new(place, &source.0, clip.into().find("animation", source.clip_names())?));
        }
        Self::new(found)
    }
}

impl Runtime {
    /// One of an instance's layers, by any number. Each lies over those with lower numbers, and all lie over what
    /// graphs and [`Runtime::play`] write, which shows again when they stop.
    ///
    /// # Errors
    ///
    /// [`Error::NoSuchInstance`] if the instance is gone.
    pub fn layer(&mut self, instance: Instance, layer: usize) -> Result<Layer<'_>, Error> {
        let (instance, asset) =
            self.scene.instance(instance).zip(self.assets.get(instance)).ok_or(Error::NoSuchInstance)?;
        Ok(self.subsystems.layers.layer(instance, &asset.0, layer))
    }

    /// Takes the travel and the turning along the ground out of the clips on an instance's layers. With `None`, they
    /// stay in the pose, as they do at first.
    ///
    /// # Errors
    ///
    /// [`Error::NoSuchInstance`] if the instance is gone; [`Error::NotFound`] or [`Error::Ambiguous`] if the
    /// [node](RootMotion::node) is not there; [`Error::NoCharacter`] if none is given and the instance has no hips.
    pub fn set_root_motion(&mut self, instance: Instance, root_motion: Option<RootMotion>) -> Result<(), Error> {
        let instance = self.scene.instance(instance).ok_or(Error::NoSuchInstance)?;
        self.subsystems.layers.edit(instance.id).set_root_motion(root_motion.as_ref(), instance)
    }

    /// The [root motion](Runtime::set_root_motion) of the last tick, in the space that the instance's root had before
    /// it. To follow it, multiply the root's matrix by this one's.
    ///
    /// # Errors
    ///
    /// [`Error::NoSuchInstance`] if the instance is gone.
    pub fn root_motion(&self, instance: Instance) -> Result<Transform, Error> {
        let stack = self.subsystems.layers.get(self.instance(instance)?.id);
        Ok(stack.map_or(Transform::IDENTITY, LayerStack::last_root_motion))
    }

    /// Sets a node's transform after all clips and layers, in every tick until you pass `None`. Inverse kinematics,
    /// physics, spring bones, attachments and skinning all see it in the same tick.
    ///
    /// # Errors
    ///
    /// [`Error::IsRoot`] or [`Error::NotANode`] if the entity is no node.
    pub fn set_bone(&mut self, node: Entity, pose: Option<BonePose>) -> Result<(), Error> {
        let (instance, node) = self.scene.locate(node).ok_or_else(|| self.not_a_node(node))?;
        self.subsystems.layers.edit(instance.id).set_bone(node, pose);
        Ok(())
    }

    /// Bends the limb that ends in a node toward a target, in every tick until you pass `None`. The limb of a humanoid's
    /// hand or foot is its arm or leg. That of any other node is its parent and its grandparent.
    ///
    /// # Errors
    ///
    /// [`Error::IsRoot`] or [`Error::NotANode`] if `end` is no node;
    /// [`Error::NoChain`] if it has no grandparent.
    pub fn set_ik(&mut self, end: Entity, ik: Option<Ik>) -> Result<(), Error> {
        let (instance, end) = self.scene.locate(end).ok_or_else(|| self.not_a_node(end))?;
        self.subsystems.layers.edit(instance.id).set_ik(end, ik, instance)
    }
}
