//! Sound, as the portable part of a save has it. `docs/saves.md` has the format.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::source::{Command, Source};
use super::spatial::Spatialization;
use super::state::AudioState;
use crate::scene::{Mismatch, SavedViewpoint};
use crate::value::portable;

#[derive(Serialize, Deserialize)]
pub(crate) struct SavedAudio {
    #[serde(with = "portable")]
    pub(super) volume: f64,
    pub(super) listener: Option<SavedViewpoint>,
    #[serde(default)]
    pub(super) spatialization: Spatialization,
    #[serde(default, rename = "dopplerFactor", with = "portable")]
    pub(super) doppler_factor: f64,
    /// By instance.
    pub(super) sources: BTreeMap<u32, SavedSources>,
}

/// One instance's, by index.
#[derive(Serialize, Deserialize)]
#[serde(transparent)]
pub(super) struct SavedSources(BTreeMap<usize, SavedSource>);

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
struct SavedSource {
    playing: bool,
    #[serde(with = "portable")]
    position: f64,
    /// Loading the `playing` pointer changes it, so it is given here.
    autoplay: bool,
    /// Whether `autoplay` was set to true since the last tick, and in it.
    autoplay_written: [bool; 2],
}

impl SavedSources {
    pub fn of(state: &AudioState) -> Self {
        let save = |(index, source): (usize, &Option<Source>)| {
            let Source { is_playing: playing, position, autoplay, autoplay_written, .. } = *source.as_ref()?;
            Some((index, SavedSource { playing, position, autoplay, autoplay_written }))
        };
        Self(state.sources.iter().enumerate().filter_map(save).collect())
    }

    pub fn load(&self, state: &mut AudioState) -> Result<(), Mismatch> {
        for (index, saved) in &self.0 {
            let source = Mismatch::find(state.sources.get_mut(*index).and_then(Option::as_mut), "source", index)?;
            source.apply(Command::Seek(saved.position));
            source.apply(if saved.playing { Command::Play } else { Command::Pause });
            (source.autoplay, source.autoplay_written) = (saved.autoplay, saved.autoplay_written);
        }
        Ok(())
    }
}
