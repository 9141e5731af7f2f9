//! An instance's layers, as the portable part of a save has them.

use std::collections::BTreeMap;
use std::sync::Arc;

use serde::{Deserialize, Serialize};
use serde_json::{Map, Value, json};

use super::bone_pose::SavedBonePose;
use super::ik::SavedIk;
use super::layer::LayerState;
use super::motion::{Motion, MotionClip};
use super::playing::{Playing, track_period};
use super::root_motion::RootMotionState;
use super::stack::LayerStack;
use crate::animation::AnimationState;
use crate::animation::fade::Fade;
use crate::animation::overlay::SavedOverlay;
use crate::animation::track::SavedTrack;
use crate::error::Error;
use crate::scene::{InstanceRef, Mismatch, SavedTransform, Scene};
use crate::subsystem::{AssetData, LoadContext};
use crate::value::portable;

#[derive(Default, Serialize, Deserialize)]
#[serde(default, rename_all = "camelCase")]
pub(crate) struct SavedStack {
    layers: BTreeMap<usize, SavedLayer>,
    root_motion: Option<SavedRootMotion>,
    /// These two are by node.
    bones: BTreeMap<usize, SavedBonePose>,
    ik: BTreeMap<usize, SavedIk>,
    overlay: SavedOverlay,
    /// A character's clips in a save from before layers, each with the index of its asset.
    #[serde(skip_serializing)]
    character_clips: Vec<(usize, SavedTrack)>,
}

#[derive(Serialize, Deserialize)]
struct SavedLayer {
    playing: Vec<SavedPlaying>,
    blend: f64,
    fade: Fade,
    /// The weights that are not zero, by node.
    mask: Option<BTreeMap<usize, f64>>,
    additive: bool,
}

#[derive(Serialize, Deserialize)]
struct SavedPlaying {
    clips: Vec<SavedClip>,
    track: SavedTrack,
    speed: f64,
    #[serde(with = "portable")]
    seconds: f64,
}

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
struct SavedClip {
    place: f64,
    asset: usize,
    clip: usize,
    always_retargets: bool,
}

#[derive(Serialize, Deserialize)]
struct SavedRootMotion {
    node: usize,
    applied: bool,
    last: SavedTransform,
}

pub(super) fn upgrade(sections: &mut Map<String, Value>) {
    if sections.contains_key("layers") {
        return;
    }
    let characters = sections.get("characters").and_then(|section| section.get("instances")?.as_object());
    let stack = |(slot, character): (&String, &Value)| {
        let clips = character.get("clips")?.as_array().filter(|clips| !clips.is_empty())?;
        Some((slot.clone(), json!({ "characterClips": clips })))
    };
    let stacks = characters.into_iter().flatten().filter_map(stack).collect();
    sections.insert("layers".into(), Value::Object(stacks));
}

impl SavedClip {
    fn load(&self, context: &LoadContext) -> Result<MotionClip, Mismatch> {
        let source = Mismatch::find(context.assets.get(self.asset), "asset", self.asset)?;
        Mismatch::find(source.model.clips.get(self.clip), "animation", self.clip)?;
        Ok(MotionClip { always_retargets: self.always_retargets, ..MotionClip::new(self.place, source, self.clip) })
    }
}

impl SavedPlaying {
    fn of(playing: &Playing, assets: &mut Vec<Arc<AssetData>>) -> Self {
        let clips = playing.clips.iter().filter_map(|MotionClip { place, source, clip, always_retargets }| {
            let asset = source.as_ref()?.index_in(assets);
            Some(SavedClip { place: *place, asset, clip: *clip, always_retargets: *always_retargets })
        });
        Self { clips: clips.collect(), track: playing.track.save(), speed: playing.speed, seconds: playing.seconds }
    }

    /// A clip in a save from before layers.
    fn of_character(asset: usize, track: SavedTrack) -> Self {
        let clip = SavedClip { place: 0.0, asset, clip: track.clip, always_retargets: true };
        Self { clips: vec![clip], speed: track.signed_speed(), track, seconds: 0.0 }
    }

    /// `None` if the instance is no character: this build may lack the feature, or infer no skeleton.
    fn load(
        self,
        stack: &mut LayerStack,
        instance: InstanceRef,
        context: &LoadContext,
    ) -> Result<Option<Playing>, Mismatch> {
        let clips = self.clips.iter().map(|clip| clip.load(context)).collect::<Result<_, _>>()?;
        let clips = Motion::new(clips).map_err(mismatch)?.clips.to_vec();
        let mut playing = Playing::with_track(self.track.with_period(track_period(&clips)), clips, self.speed);
        playing.seconds = self.seconds;
        match stack.bind_new(&mut playing, instance) {
            Ok(()) => Ok(Some(playing)),
            Err(Error::NoCharacter) => Ok(None),
            Err(error) => Err(mismatch(error)),
        }
    }
}

fn mismatch(error: Error) -> Mismatch {
    Mismatch(error.to_string())
}

impl SavedLayer {
    fn of(layer: &LayerState, assets: &mut Vec<Arc<AssetData>>) -> Self {
        let mask = layer.mask.iter().copied().enumerate().filter(|(_, weight)| *weight != 0.0);
        Self {
            playing: layer.playing.iter().map(|playing| SavedPlaying::of(playing, assets)).collect(),
            blend: layer.parameter,
            fade: layer.fade,
            mask: (!layer.mask.is_empty()).then(|| mask.collect()),
            additive: layer.is_additive,
        }
    }

    /// All but what it plays.
    fn load_settings(&self, layer: &mut LayerState, node_count: usize) -> Result<(), Mismatch> {
        (layer.parameter, layer.fade, layer.is_additive) = (self.blend, self.fade, self.additive);
        if let Some(mask) = &self.mask {
            layer.mask = vec![0.0; node_count];
            for (node, weight) in mask {
                *Mismatch::find(layer.mask.get_mut(*node), "node", node)? = weight.clamp(0.0, 1.0);
            }
        }
        Ok(())
    }
}

impl SavedStack {
    pub(super) fn of(stack: &LayerStack, scene: &Scene, assets: &mut Vec<Arc<AssetData>>) -> Self {
        // Only an instance's own clips write more than its nodes' transforms.
        let instance = scene.instance_in_slot(stack.slot).ok().and_then(|id| scene.instance(id));
        let object_model = instance.and_then(|it| Some(it.resource::<AnimationState>()?.data.object_model));
        let root_motion = stack.root_motion.as_ref();
        Self {
            layers: stack.layers.iter().map(|layer| (layer.index, SavedLayer::of(layer, assets))).collect(),
            root_motion: root_motion.map(|it| SavedRootMotion {
                node: it.node,
                applied: it.is_applied,
                last: it.last.into(),
            }),
            bones: stack.bones.iter().map(|(node, pose)| (*node, (*pose).into())).collect(),
            ik: stack.ik.iter().filter_map(|it| Some((it.chain.end, SavedIk::of(it.ik, scene)?))).collect(),
            overlay: stack.overlay.save(object_model),
            character_clips: Vec::new(),
        }
    }

    pub(super) fn load(
        self,
        stack: &mut LayerStack,
        instance: InstanceRef,
        scene: &Scene,
        context: &LoadContext,
    ) -> Result<(), Mismatch> {
        let node_count = instance.model.nodes.len();
        let checked = |node: usize| Mismatch::find((node < node_count).then_some(node), "node", node);
        if let Some(SavedRootMotion { node, applied, last }) = self.root_motion {
            stack.root_motion = Some(RootMotionState { node: checked(node)?, is_applied: applied, last: last.into() });
        }
        for (index, layer) in self.layers {
            layer.load_settings(stack.layer_mut(index), node_count)?;
            for playing in layer.playing {
                let playing = playing.load(stack, instance, context)?;
                stack.layer_mut(index).playing.extend(playing);
            }
        }
        for (asset, track) in self.character_clips {
            if let Some(playing) = SavedPlaying::of_character(asset, track).load(stack, instance, context)? {
                stack.layer_mut(0).play_over(playing);
            }
        }
        for (node, pose) in self.bones {
            stack.set_bone(checked(node)?, Some(pose.into()));
        }
        for (node, ik) in self.ik {
            stack.set_ik(checked(node)?, Some(ik.load(scene)?), instance).map_err(mismatch)?;
        }
        stack.overlay = self.overlay.load(context.object_model)?;
        // What the clips do to a face is not saved.
        stack.is_pose_due = true;
        Ok(())
    }
}
