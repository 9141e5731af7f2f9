//! What a file says of its character, in any format.

use std::collections::{BTreeSet, HashMap};
use std::sync::{Arc, Mutex, PoisonError};

use super::bone_map::BoneMap;
use super::bones::{BONES, Need};
use super::constraints::Constraint;
use super::expressions::Face;
use super::gaze::{Gaze, GazeSettings};
use super::legs::Legs;
use super::skeleton::{Skeleton, vrm_names};
use super::source_clip::SourceClip;
use super::springs::SpringData;
use crate::animation::Curve;
use crate::asset::Model;
use crate::error::Error;
use crate::property::{ObjectModel, Property};
use crate::scene::Socket;

/// The immutable part of a character, which all instances of a file share.
#[derive(Clone)]
pub(crate) struct CharacterData {
    pub(super) metadata: Metadata,
    pub(super) skeleton: Arc<Skeleton>,
    /// `None` unless both legs have all three bones.
    pub(super) legs: Option<Legs>,
    pub(super) face: Face,
    /// The controls that shut the eyes.
    pub(super) blink_controls: Vec<usize>,
    pub(super) gaze_settings: GazeSettings,
    /// `None` with no head.
    pub(super) gaze: Option<Gaze>,
    /// In the order of evaluation.
    pub(super) constraints: Vec<Constraint>,
    pub(super) springs: SpringData,
    pub(super) sockets: Vec<(String, (usize, Socket))>,
    pub(super) cameras: Vec<CameraHint>,
    /// Each KHR_node_lookat_target's hint and node.
    pub(super) look_at_targets: Vec<(Option<String>, usize)>,
    /// The nodes whose animation, in a .vrma, stands for an expression or for the gaze.
    pub(super) expression_nodes: Vec<(String, usize)>,
    pub(super) gaze_node: Option<usize>,
    /// The animations that are expressions or reference poses.
    pub(super) pose_clips: BTreeSet<usize>,
    /// Node 0's translation, rotation and scale.
    pub(super) node_properties: [Property; 3],
    pub(super) object_model: &'static ObjectModel,
    /// A cache by clip, filled when one is first played on another character.
    pub(super) source_clips: Arc<Mutex<HashMap<usize, Arc<SourceClip>>>>,
}

/// Who made a character, and on what terms it may be used. It is the file's own text.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Metadata {
    /// The character's name.
    pub name: Option<String>,
    /// Its authors.
    pub authors: Vec<String>,
    /// The licence's address or name. A VRM's `fields` say more of what it permits.
    pub license: Option<String>,
    /// All of VRM's `meta`, or of the asset's XMP packet.
    pub fields: serde_json::Map<String, serde_json::Value>,
}

#[derive(Clone)]
pub(super) struct CameraHint {
    pub role: String,
    pub node: usize,
    pub target: Option<usize>,
    pub camera: Option<usize>,
}

/// Indices into [`node_properties`].
pub(super) const TRANSLATION: usize = 0;
pub(super) const ROTATION: usize = 1;
pub(super) const SCALE: usize = 2;

/// Node 0's translation, rotation and scale.
pub(super) fn node_properties(object_model: &'static ObjectModel) -> [Property; 3] {
    ["translation", "rotation", "scale"]
        .map(|part| object_model.resolve(&format!("/nodes/0/{part}")).expect("it is a core pointer"))
}

impl CharacterData {
    /// A character that has only a skeleton.
    pub(super) fn from_skeleton(skeleton: Skeleton, model: &Model, object_model: &'static ObjectModel) -> Self {
        let node_properties = node_properties(object_model);
        let gaze_settings = GazeSettings::fallback([None; 4]);
        Self {
            metadata: Metadata::default(),
            gaze: Gaze::new(gaze_settings, &skeleton, node_properties[ROTATION]),
            gaze_settings,
            legs: Legs::new(&skeleton, model),
            skeleton: Arc::new(skeleton),
            face: Face::default(),
            blink_controls: Vec::new(),
            constraints: Vec::new(),
            springs: SpringData::default(),
            sockets: Vec::new(),
            cameras: Vec::new(),
            look_at_targets: Vec::new(),
            expression_nodes: Vec::new(),
            gaze_node: None,
            pose_clips: BTreeSet::new(),
            node_properties,
            object_model,
            source_clips: Arc::default(),
        }
    }

    /// A file's character, if it had one, with a bone map's bones.
    pub fn with_bone_map(
        data: Option<&Self>,
        model: &Model,
        map: &BoneMap,
        object_model: &'static ObjectModel,
    ) -> Result<Self, Error> {
        let declared = data.map(|data| data.skeleton.declared.clone()).unwrap_or_default();
        let skeleton = Skeleton::mapped(model, declared, map)?;
        let Some(data) = data else { return Ok(Self::from_skeleton(skeleton, model, object_model)) };
        let gaze = Gaze::new(data.gaze_settings, &skeleton, data.node_properties[ROTATION]);
        let legs = Legs::new(&skeleton, model);
        Ok(Self { gaze, legs, skeleton: Arc::new(skeleton), source_clips: Arc::default(), ..data.clone() })
    }

    pub fn bone_map(&self) -> Option<&BoneMap> {
        self.skeleton.bone_map.as_ref()
    }

    /// The error for a file that has no humanoid at all.
    pub fn no_bones(subject: &str) -> Error {
        let needed: Vec<_> = (0..BONES.len()).filter(|bone| BONES[*bone].need == Need::Always).collect();
        Error::MissingBones { subject: subject.to_owned(), bones: vrm_names(&needed) }
    }

    /// False for a .vrma that maps no humanoid, and moves only expressions or the gaze.
    pub(super) fn has_body_motion(&self) -> bool {
        let moves_face = !self.expression_nodes.is_empty() || self.gaze_node.is_some();
        !(moves_face && self.skeleton.is_inferred && !self.skeleton.missing().is_empty())
    }

    pub fn is_pose_clip(&self, clip: usize) -> bool {
        self.pose_clips.contains(&clip)
    }

    /// A node's [`TRANSLATION`], [`ROTATION`] or [`SCALE`].
    pub(super) fn node_property(&self, node: usize, part: usize) -> Property {
        Property { indices: [node, 0, 0], ..self.node_properties[part] }
    }

    /// One of a file's clips, prepared for retargeting. `name` is the file's.
    pub(super) fn source_clip(
        data: Option<&Self>,
        model: &Model,
        clip: usize,
        name: &str,
    ) -> Result<Arc<SourceClip>, Error> {
        let data = data.ok_or_else(|| Self::no_bones(name))?;
        if data.has_body_motion() {
            data.skeleton.check(name)?;
        }
        let mut cache = data.source_clips.lock().unwrap_or_else(PoisonError::into_inner);
        Ok(cache.entry(clip).or_insert_with(|| Arc::new(data.build_source_clip(model, clip))).clone())
    }

    fn build_source_clip(&self, model: &Model, clip: usize) -> SourceClip {
        let channels = model.clips[clip].iter().flat_map(|clip| &clip.channels);
        let curves = channels.filter_map(|channel| Curve::of(self.object_model, channel));
        let curves: HashMap<Property, Curve> = curves.map(|curve| (curve.property, curve)).collect();
        let curve = |node: usize, part: usize| curves.get(&self.node_property(node, part)).cloned();

        let mut source = SourceClip::new(self.skeleton.clone());
        if self.has_body_motion() {
            source.add_body(model, |node| [TRANSLATION, ROTATION, SCALE].map(|part| curve(node, part)));
        }
        for (name, node) in &self.expression_nodes {
            source.expressions.extend(curve(*node, TRANSLATION).map(|curve| (name.clone(), curve)));
        }
        source.gaze = self.gaze_node.and_then(|node| curve(node, ROTATION));
        source
    }
}
