//! Which materials' textures the file's own graphs and clips can choose, so that a renderer can have them ready.

use std::collections::BTreeSet;

use serde_json::{Map, Value as Json};

use super::{Clip, Slot};

/// Each pointer of the form `/materials/0/emissiveTexture/index`, as a material's index and a slot. The index is
/// `None` where a graph computes it.
pub(crate) struct TexturePointers(BTreeSet<(Option<usize>, Slot)>);

impl TexturePointers {
    pub(super) fn find(document: &Map<String, Json>, clips: &[Option<Clip>]) -> Self {
        let graphs = document.get("extensions").and_then(|all| all["KHR_interactivity"]["graphs"].as_array());
        let nodes = graphs.into_iter().flatten().filter_map(|graph| graph["nodes"].as_array()).flatten();
        let of_graphs = nodes.filter_map(|node| node["configuration"]["pointer"]["value"][0].as_str());
        let of_clips = clips.iter().flatten().flat_map(|clip| &clip.channels).map(|channel| channel.target.as_str());
        Self(of_graphs.chain(of_clips).filter_map(parse).collect())
    }

    pub fn may_write(&self, material: usize, slot: Slot) -> bool {
        self.0.contains(&(Some(material), slot)) || self.0.contains(&(None, slot))
    }
}

fn parse(pointer: &str) -> Option<(Option<usize>, Slot)> {
    let (material, path) = pointer.strip_prefix("/materials/")?.strip_suffix("/index")?.split_once('/')?;
    Some((material.parse().ok(), *Slot::ALL.iter().find(|slot| slot.path() == path)?))
}
