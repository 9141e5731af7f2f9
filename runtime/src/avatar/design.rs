//! A character as its file has it, in whichever format.

use std::collections::{BTreeSet, HashMap};
use std::sync::{Arc, Mutex, PoisonError};

use super::attachment::Socket;
use super::bones::{BONES, Need};
use super::constraints::Constraint;
use super::expressions::Face;
use super::gaze::{Gaze, GazeSettings};
use super::skeleton::{Skeleton, vrm_names};
use super::springs::Springs;
use super::{BoneMap, Metadata, Performance};
use crate::animation::Curve;
use crate::asset::Model;
use crate::error::Error;
use crate::property::{ObjectModel, Property};

/// All the instances of a file share one.
#[derive(Clone)]
pub(crate) struct Design {
    pub(super) metadata: Metadata,
    pub(super) skeleton: Arc<Skeleton>,
    pub(super) face: Face,
    /// The controls that shut the eyes.
    pub(super) eyelids: Vec<usize>,
    pub(super) gaze_settings: GazeSettings,
    /// `None` with no head.
    pub(super) gaze: Option<Gaze>,
    /// Sources first.
    pub(super) constraints: Vec<Constraint>,
    pub(super) springs: Springs,
    pub(super) sockets: Vec<(String, Socket)>,
    pub(super) cameras: Vec<CameraHint>,
    /// KHR_node_lookat_target.
    pub(super) sights: Vec<(Option<String>, usize)>,
    /// The nodes whose animation, in a .vrma, stands for an expression or for the gaze.
    pub(super) expression_nodes: Vec<(String, usize)>,
    pub(super) gaze_node: Option<usize>,
    /// The animations that are expressions or reference poses, and no motion.
    pub(super) still_clips: BTreeSet<usize>,
    /// Node 0's translation, rotation and scale.
    pub(super) node_properties: [Property; 3],
    pub(super) object_model: &'static ObjectModel,
    /// By clip, made when it is first played.
    pub(super) performances: Arc<Mutex<HashMap<usize, Arc<Performance>>>>,
}

#[derive(Clone)]
pub(super) struct CameraHint {
    pub role: String,
    pub node: usize,
    pub target: Option<usize>,
    pub camera: Option<usize>,
}

/// Node 0's translation, rotation and scale.
pub(super) fn node_properties(object_model: &'static ObjectModel) -> [Property; 3] {
    ["translation", "rotation", "scale"]
        .map(|part| object_model.resolve(&format!("/nodes/0/{part}")).expect("it is a core pointer"))
}

impl Design {
    /// A character that is a skeleton and no more.
    pub(super) fn bare(skeleton: Skeleton, object_model: &'static ObjectModel) -> Self {
        let node_properties = node_properties(object_model);
        let gaze_settings = GazeSettings::unauthored([None; 4]);
        Self {
            metadata: Metadata::default(),
            gaze: Gaze::new(gaze_settings, &skeleton, node_properties[1]),
            gaze_settings,
            skeleton: Arc::new(skeleton),
            face: Face::default(),
            eyelids: Vec::new(),
            constraints: Vec::new(),
            springs: Springs::default(),
            sockets: Vec::new(),
            cameras: Vec::new(),
            sights: Vec::new(),
            expression_nodes: Vec::new(),
            gaze_node: None,
            still_clips: BTreeSet::new(),
            node_properties,
            object_model,
            performances: Arc::default(),
        }
    }

    /// A file's character, if it had one, with a bone map's bones.
    pub fn with_bone_map(
        design: Option<&Self>,
        model: &Model,
        map: &BoneMap,
        object_model: &'static ObjectModel,
    ) -> Result<Self, Error> {
        let declared = design.map(|design| design.skeleton.declared.clone()).unwrap_or_default();
        let skeleton = Skeleton::mapped(model, declared, map)?;
        let Some(design) = design else { return Ok(Self::bare(skeleton, object_model)) };
        let gaze = Gaze::new(design.gaze_settings, &skeleton, design.node_properties[1]);
        Ok(Self { gaze, skeleton: Arc::new(skeleton), performances: Arc::default(), ..design.clone() })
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

    pub fn is_still(&self, clip: usize) -> bool {
        self.still_clips.contains(&clip)
    }

    /// A node's translation, rotation or scale, as part 0, 1 or 2.
    pub(super) fn node_property(&self, node: usize, part: usize) -> Property {
        Property { indices: [node, 0, 0], ..self.node_properties[part] }
    }

    /// One of a file's clips, made ready to play on others. `name` is the file's.
    pub fn performance(
        design: Option<&Self>,
        model: &Model,
        clip: usize,
        name: &str,
    ) -> Result<Arc<Performance>, Error> {
        let design = design.ok_or_else(|| Self::no_bones(name))?;
        if design.has_body_motion() {
            design.skeleton.check(name)?;
        }
        let make = || {
            let channels = model.clips[clip].iter().flat_map(|clip| &clip.channels);
            Arc::new(Performance::new(
                design,
                model,
                channels.filter_map(|channel| Curve::of(design.object_model, channel)).collect(),
            ))
        };
        Ok(design.performances.lock().unwrap_or_else(PoisonError::into_inner).entry(clip).or_insert_with(make).clone())
    }
}
