//! Another file's clip, playing on a character.

use std::sync::Arc;

use super::Characters;
use super::data::CharacterData;
use super::retargeter::Retargeter;
use super::source_clip::SourceClip;
use crate::animation::Track;
use crate::asset::Model;
use crate::error::Error;
use crate::state::{Blank, Reader, State, Writer};
use crate::subsystem::AssetData;

pub(super) struct RetargetedClip {
    /// Its clip is one of `source`'s.
    pub track: Track,
    /// `None` only in a blank one.
    pub source: Option<Arc<AssetData>>,
    /// A cache, which is built when the clip is first applied.
    retargeter: Option<Retargeter>,
}

fn source_clip(source: &AssetData, clip: usize) -> Result<Arc<SourceClip>, Error> {
    CharacterData::source_clip(source.get::<Characters>().map(Arc::as_ref), &source.model, clip, &source.name)
}

impl RetargetedClip {
    /// Fails if the source or the character lacks bones that it needs.
    pub fn new(source: &Arc<AssetData>, track: Track, character: &CharacterData) -> Result<Self, Error> {
        if !source_clip(source, track.clip)?.bones.is_empty() {
            character.skeleton.check("the character")?;
        }
        Ok(Self { track, source: Some(source.clone()), retargeter: None })
    }

    /// `model` is the character's.
    pub fn retargeter(&mut self, character: &CharacterData, model: &Model) -> Option<(&mut Retargeter, &Track)> {
        if self.retargeter.is_none() {
            let source_clip = source_clip(self.source.as_ref()?, self.track.clip).ok()?;
            self.retargeter = Some(Retargeter::new(source_clip, character, model));
        }
        Some((self.retargeter.as_mut()?, &self.track))
    }
}

impl State for RetargetedClip {
    fn write<W: Writer>(&self, out: &mut W) {
        self.track.write(out);
        if let Some(source) = &self.source {
            out.attach(source.clone(), 0);
        }
    }

    fn read(&mut self, input: &mut Reader) {
        let clip = self.track.clip;
        self.track.read(input);
        let source = input.attachment::<Arc<AssetData>>();
        if clip != self.track.clip || source.map(Arc::as_ptr) != self.source.as_ref().map(Arc::as_ptr) {
            self.source = source.cloned();
            self.retargeter = None;
        }
    }
}

impl Blank for RetargetedClip {
    fn blank() -> Self {
        Self { track: Track::blank(), source: None, retargeter: None }
    }
}
