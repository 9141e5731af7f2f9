//! Layers: an instance's own clips and retargeted ones, blended over what other clips and graphs have written.
//!
//! From the bottom up: a `binding` samples one clip for one instance, `playing` runs a clip or a blend of them, a
//! `layer` fades between those, the `pose` adds layers up, and the `stack` writes it through an overlay.

mod binding;
mod bone_pose;
mod gait;
mod handle;
mod ik;
mod layer;
mod motion;
mod physics;
mod playing;
mod pose;
mod rig;
mod root_motion;
mod root_path;
mod sampler;
mod saved;
mod stack;
mod two_bone;

use std::collections::BTreeMap;
use std::sync::Arc;

pub use bone_pose::BonePose;
pub use handle::Layer;
pub use ik::Ik;
pub use motion::Motion;
pub(crate) use motion::MotionClip;
pub(crate) use physics::CharacterPhysics;
#[cfg(any(feature = "avatar", feature = "physics"))]
pub(crate) use rig::{Landmarks, Rig};
pub use root_motion::RootMotion;
pub(crate) use stack::LayerStack;
#[cfg(feature = "avatar")]
pub(crate) use {
    rig::Humanoid,
    root_motion::transform_turn,
    sampler::{ClipSampler, Target},
    two_bone::{Chain, Reach, RootSpace},
};

use self::saved::SavedStack;
use crate::error::Checked;
use crate::math::Random;
use crate::scene::{Instance, InstanceMut, Mismatch, Scene};
use crate::state::{Reader, State, Writer};
use crate::subsystem::{AssetData, FileContext, LoadContext, Subsystem, Tick};

/// The layers of every instance that has used any, so that the others cost nothing.
#[derive(Default)]
pub(crate) struct Layers {
    /// In the order of the instances' slots.
    stacks: Vec<LayerStack>,
}

impl Layers {
    fn search(&self, id: Instance) -> Result<usize, usize> {
        self.stacks.binary_search_by_key(&id.slot(), |stack| stack.slot)
    }

    pub fn get(&self, id: Instance) -> Option<&LayerStack> {
        self.stacks.get(self.search(id).ok()?)
    }

    pub fn get_mut(&mut self, id: Instance) -> Option<&mut LayerStack> {
        let index = self.search(id).ok()?;
        self.stacks.get_mut(index)
    }

    /// An instance's stack, for the host to change. The instance must exist.
    pub fn edit(&mut self, id: Instance) -> &mut LayerStack {
        let index = self.search(id).unwrap_or_else(|index| {
            self.stacks.insert(index, LayerStack::new(id.slot()));
            index
        });
        &mut self.stacks[index]
    }

    fn for_each(&mut self, scene: &mut Scene, mut visit: impl FnMut(&mut LayerStack, &mut InstanceMut)) {
        for stack in &mut self.stacks {
            if let Some(mut instance) = scene.instance_in_slot(stack.slot).ok().and_then(|id| scene.instance_mut(id)) {
                visit(stack, &mut instance);
            }
        }
    }

    /// Reverts all that layers wrote, so that clips and graphs find their own values.
    pub fn remove_overlays(&mut self, scene: &mut Scene) {
        self.for_each(scene, |stack, instance| stack.overlay.revert(instance));
    }

    /// Moves every layer on, writes the poses, and hands root motion over.
    pub fn update(&mut self, tick: &mut Tick, physics: &mut impl CharacterPhysics) {
        for stack in &mut self.stacks {
            let Ok(id) = tick.scene.instance_in_slot(stack.slot) else { continue };
            if let Some(mut instance) = tick.scene.instance_mut(id) {
                stack.advance(&mut instance, tick.dt, tick.outbox);
                stack.write_pose(&mut instance);
            }
            if let Some(root_motion) = &stack.root_motion {
                root_motion.hand_over(tick.scene, id, physics);
            }
        }
    }

    /// Solves the inverse kinematics of all but characters, which do so themselves once their feet are placed.
    pub fn solve_ik(&mut self, scene: &mut Scene) {
        self.for_each(scene, |stack, instance| {
            if !stack.ik.is_empty() && rig::Rig::of(instance.as_ref()).is_none() {
                ik::solve(&stack.ik, instance, &mut stack.overlay);
                instance.propagate();
            }
        });
    }

    /// Mends the sections of a save from before layers, in which retargeted clips were a character's.
    pub fn upgrade(sections: &mut serde_json::Map<String, serde_json::Value>) {
        saved::upgrade(sections);
    }
}

impl Subsystem for Layers {
    type Data = ();
    type Saved = BTreeMap<u32, SavedStack>;

    fn read(_: &mut FileContext) -> Checked<Option<()>> {
        Ok(None)
    }

    fn spawn(&mut self, _: &mut InstanceMut, _: &(), _: &mut Random) {}

    fn despawn(&mut self, instance: &mut InstanceMut) {
        if let Ok(index) = self.search(instance.id) {
            self.stacks.remove(index);
        }
    }

    fn write_state(&self, _: &Scene, out: &mut impl Writer) {
        self.stacks.write(out);
    }

    fn read_state(&mut self, _: &mut Scene, input: &mut Reader) {
        self.stacks.read(input);
    }

    fn save(&self, scene: &Scene, assets: &mut Vec<Arc<AssetData>>) -> Self::Saved {
        self.stacks.iter().map(|stack| (stack.slot, SavedStack::of(stack, scene, assets))).collect()
    }

    fn load(&mut self, scene: &mut Scene, saved: Self::Saved, context: &LoadContext) -> Result<(), Mismatch> {
        for (slot, stack) in saved {
            let id = scene.instance_in_slot(slot)?;
            let instance = Mismatch::find(scene.instance(id), "instance", slot)?;
            stack.load(self.edit(id), instance, scene, context)?;
        }
        Ok(())
    }
}
