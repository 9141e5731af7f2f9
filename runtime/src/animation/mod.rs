//! Layers of clips, blends, root motion, and what adjusts a pose after its clips. Begin at
//! [`Runtime::layer`](crate::Runtime::layer).

mod curve;
mod data;
mod fade;
mod layers;
mod mixer;
mod overlay;
mod pointers;
mod sample;
mod saved;
mod state;
mod track;

use std::collections::BTreeMap;
use std::sync::Arc;

pub(crate) use data::AnimationData;
pub use layers::{BonePose, Ik, Layer, Motion, RootMotion};
#[cfg(any(feature = "avatar", feature = "physics"))]
pub(crate) use layers::{CharacterPhysics, Landmarks, Rig};
pub(crate) use layers::{LayerStack, Layers, MotionClip};
pub(crate) use state::{AnimationState, start_now};
pub use track::Playback;
pub(crate) use track::{Track, period};
#[cfg(feature = "avatar")]
pub(crate) use {
    curve::Curve,
    data::read,
    layers::{Chain, ClipSampler, Humanoid, Reach, RootSpace, Target, transform_turn},
    overlay::{Field, Overlay, Part, SavedOverlay},
};

use self::saved::SavedAnimation;
use crate::error::Checked;
use crate::math::Random;
use crate::property::ObjectModel;
use crate::scene::{InstanceMut, InstanceRef, Mismatch, Scene};
use crate::state::{Reader, Writer};
use crate::subsystem::{AssetData, FileContext, LoadContext, Subsystem, Tick};

/// All its state is in the [`AnimationState`] of each instance that has clips.
#[derive(Default)]
pub(crate) struct Animation;

impl Animation {
    /// Moves every playing clip on, and writes the blend of them.
    pub fn update(&mut self, tick: &mut Tick) {
        tick.scene.for_each_instance(|mut instance| {
            if !instance.model.clips.is_empty() {
                state::advance(&mut instance, tick.dt, tick.outbox);
            }
        });
    }
}

impl Subsystem for Animation {
    type Data = Arc<AnimationData>;
    type Saved = BTreeMap<u32, SavedAnimation>;

    fn define_pointers(model: &mut ObjectModel) {
        pointers::define(model);
    }

    fn read(file: &mut FileContext) -> Checked<Option<Self::Data>> {
        if file.instance.model.clips.is_empty() {
            return Ok(None);
        }
        let data = Arc::new(AnimationData::bind(file.instance.as_ref(), file.object_model, file.report)?);
        file.instance.insert_resource(AnimationState::new(&data));
        Ok(Some(data))
    }

    fn spawn(&mut self, instance: &mut InstanceMut, data: &Self::Data, _: &mut Random) {
        instance.insert_resource(AnimationState::new(data));
    }

    fn despawn(&mut self, instance: &mut InstanceMut) {
        instance.remove_resource::<AnimationState>();
    }

    fn write_state(&self, scene: &Scene, out: &mut impl Writer) {
        for instance in scene.instances().filter(|instance| !instance.model.clips.is_empty()) {
            instance.write_resource::<AnimationState>(out);
        }
    }

    fn read_state(&mut self, scene: &mut Scene, input: &mut Reader) {
        scene.for_each_instance(|mut instance| {
            if !instance.model.clips.is_empty() {
                instance.read_resource::<AnimationState>(input);
            }
        });
    }

    fn save(&self, scene: &Scene, _: &mut Vec<Arc<AssetData>>) -> Self::Saved {
        let save = |instance: InstanceRef| Some((instance.id.slot(), SavedAnimation::of(&*instance.resource()?)));
        scene.instances().filter_map(save).collect()
    }

    fn load(&mut self, scene: &mut Scene, saved: Self::Saved, _: &LoadContext) -> Result<(), Mismatch> {
        for (slot, animation) in saved {
            animation.load(&mut scene.saved_instance(slot)?)?;
        }
        Ok(())
    }
}
