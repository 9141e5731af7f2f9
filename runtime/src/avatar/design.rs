//! A character as its file has it, in whichever format.

use std::collections::{BTreeSet, HashMap};
use std::sync::{Arc, Mutex, PoisonError};

use super::attachment::Socket;
use super::character::require_bones;
use super::constraints::Constraint;
use super::expressions::Face;
use super::gaze::Gaze;
use super::skeleton::Skeleton;
use super::springs::Springs;
use super::{Metadata, Performance};
use crate::animation::Curve;
use crate::asset::Model;
use crate::error::Error;
use crate::property::{ObjectModel, Property};

/// All the instances of a file share one.
pub(crate) struct Design {
    pub(super) metadata: Metadata,
    pub(super) skeleton: Skeleton,
    pub(super) face: Face,
    /// The controls that shut the eyes.
    pub(super) eyelids: Vec<usize>,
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
    pub(super) performances: Mutex<HashMap<usize, Arc<Performance>>>,
}

pub(super) struct CameraHint {
    pub role: String,
    pub node: usize,
    pub target: Option<usize>,
    pub camera: Option<usize>,
}

impl Design {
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
        require_bones(design.map(|design| &design.skeleton), name)?;
        let design = design.ok_or(Error::NoCharacter)?;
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
