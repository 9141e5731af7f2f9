//! The sound of one instance.

use std::sync::Arc;

use super::data::{AudioData, Emitter, EmitterOwner};
use super::source::{Command, Source};
use crate::error::Error;
use crate::key::Key;
use crate::scene::InstanceRef;
use crate::state::{Sparse, State};

/// One of a file's sources, or all the sources of one of its emitters.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Sound {
    key: Key,
    is_emitter: bool,
}

impl Sound {
    /// By name or index.
    pub fn source(key: impl Into<Key>) -> Self {
        Self { key: key.into(), is_emitter: false }
    }

    /// By name or index. A source has one place in its clip, so other emitters that share it follow.
    pub fn emitter(key: impl Into<Key>) -> Self {
        Self { key: key.into(), is_emitter: true }
    }
}

/// A resource of each instance that has sound.
#[derive(State)]
pub(crate) struct AudioState {
    #[state(data)]
    pub(super) data: Arc<AudioData>,
    /// By source: each emitter in the instance's scene that plays it, and where that is.
    #[state(data)]
    pub(super) routes: Vec<Vec<(EmitterOwner, usize)>>,
    pub(super) sources: Sparse<Source>,
    pub(super) emitters: Sparse<Emitter>,
}

impl AudioState {
    pub(super) fn new(data: &Arc<AudioData>, instance: InstanceRef) -> Self {
        let mut nodes = instance.model.scene_nodes(instance.scene);
        nodes.sort_unstable();
        let mut routes = vec![Vec::new(); data.sources.len()];
        for &(owner, emitter) in &data.uses {
            let is_in_scene = match owner {
                EmitterOwner::Scene(scene) => instance.scene == Some(scene),
                EmitterOwner::Node(node) => nodes.binary_search(&node).is_ok(),
            };
            if is_in_scene {
                for &source in &data.emitter_sources[emitter] {
                    routes[source].push((owner, emitter));
                }
            }
        }
        Self { data: data.clone(), routes, sources: data.sources.clone(), emitters: data.emitters.clone() }
    }

    pub fn find_source(&self, key: &Key) -> Result<usize, Error> {
        key.find("audio source", self.data.source_names())
    }

    pub fn apply(&mut self, sound: &Sound, command: Command) -> Result<(), Error> {
        let sources: &[usize] = if sound.is_emitter {
            let names = self.data.emitter_names.iter().map(Option::as_deref);
            &self.data.emitter_sources[sound.key.find("audio emitter", names)?]
        } else {
            &[self.find_source(&sound.key)?]
        };
        for &index in sources {
            if let Some(source) = &mut self.sources[index] {
                source.apply(command);
            }
        }
        Ok(())
    }
}
