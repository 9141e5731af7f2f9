//! The sound of one instance.

use std::sync::Arc;

use super::data::{AudioData, Emitter, EmitterOwner};
use super::doppler::Motion;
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
    /// By source: the uses of emitters that play it in the instance's scene.
    #[state(data)]
    pub(super) routes: Vec<Vec<usize>>,
    pub(super) sources: Sparse<Source>,
    pub(super) emitters: Sparse<Emitter>,
    /// By use of an emitter. It is empty while there is no Doppler shift.
    #[state(unhashed)]
    pub(super) motions: Vec<Motion>,
}

impl AudioState {
    pub(super) fn new(data: &Arc<AudioData>, instance: InstanceRef) -> Self {
        let mut nodes = instance.model.scene_nodes(instance.scene);
        nodes.sort_unstable();
        let mut routes = vec![Vec::new(); data.sources.len()];
        for (route, &(owner, emitter)) in data.uses.iter().enumerate() {
            let is_in_scene = match owner {
                EmitterOwner::Scene(scene) => instance.scene == Some(scene),
                EmitterOwner::Node(node) => nodes.binary_search(&node).is_ok(),
            };
            if is_in_scene {
                for &source in &data.emitter_sources[emitter] {
                    routes[source].push(route);
                }
            }
        }
        let (sources, emitters) = (data.sources.clone(), data.emitters.clone());
        Self { data: data.clone(), routes, sources, emitters, motions: Vec::new() }
    }

    /// Follows silent emitters too, so that a sound has its pitch from its first sample.
    pub(super) fn follow_emitters(&mut self, instance: InstanceRef, dt: f64) {
        self.motions.resize_with(self.data.uses.len(), Motion::default);
        for (motion, (owner, _)) in self.motions.iter_mut().zip(&self.data.uses) {
            if let Some(place) = owner.place(instance) {
                motion.update(place.translation, dt);
            }
        }
    }

    /// Notes each source whose emitters were all on nodes that have been despawned. If it `stops` those, it does so
    /// once, since the host may start them again.
    pub(super) fn note_lost_emitters(&mut self, instance: InstanceRef, stops: bool) {
        for (source, routes) in self.sources.iter_mut().zip(&self.routes) {
            let is_gone = |route: &usize| self.data.uses[*route].0.place(instance).is_none();
            if let Some(source) = source.as_mut().filter(|it| !it.has_lost_emitters && !routes.is_empty())
                && routes.iter().all(is_gone)
            {
                source.has_lost_emitters = true;
                if stops && source.is_playing {
                    source.apply(Command::Stop);
                }
            }
        }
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
