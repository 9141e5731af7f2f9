//! A skeleton's mapping as JSON, for `inspect`.

use serde_json::{Map, Value, json};

use super::bones::Vocabulary;
use super::data::CharacterData;
use super::rest::RestSource;
use super::skeleton::vrm_names;
use crate::asset::Model;

impl CharacterData {
    /// `None` if it has no bones. Its `bones` can be saved as a bone map.
    pub fn summary(&self, model: &Model) -> Option<Value> {
        let skeleton = Some(&self.skeleton).filter(|skeleton| skeleton.has_bones())?;
        let key = |node: usize| {
            let is_unique = |name: &&str| model.nodes.iter().filter(|it| it.name.as_deref() == Some(name)).count() == 1;
            model.nodes[node].name.as_deref().filter(is_unique).map_or(node.into(), Value::from)
        };
        let entry = |(bone, node): (usize, &Option<usize>)| Some((Vocabulary::Vrm.name(bone).into(), key((*node)?)));
        let bones: Map<String, Value> = skeleton.nodes.iter().enumerate().filter_map(entry).collect();
        let mapping = match (&skeleton.bone_map, skeleton.is_inferred) {
            (Some(_), _) => "bone map",
            (None, true) => "inferred",
            (None, false) => "declared",
        };
        let rest_pose = match skeleton.rest.source {
            RestSource::Nodes => "nodes",
            RestSource::ReferencePose => "reference pose",
            RestSource::BindPose => "bind pose",
            RestSource::Recovered => "recovered",
        };
        let mut summary = json!({ "mapping": mapping, "restPose": rest_pose, "bones": bones });
        let missing = skeleton.missing();
        if !missing.is_empty() {
            summary["missing"] = vrm_names(&missing).into();
        }
        for doubt in &skeleton.doubts {
            for bone in vrm_names(&doubt.bones) {
                summary["doubtful"][bone] = doubt.reason.into();
            }
        }
        Some(summary)
    }
}
