//! Another file's clip, playing on a character.

use std::sync::Arc;

use super::motion::Motion;
use super::{Characters, Design, Performance};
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
    /// A cache, which is built when the clip first shows.
    motion: Option<Motion>,
}

fn performance(source: &AssetData, clip: usize) -> Result<Arc<Performance>, Error> {
    Design::performance(source.get::<Characters>().map(Arc::as_ref), &source.model, clip, &source.name)
}

impl RetargetedClip {
    /// Fails if the source or the character lacks bones that it needs.
    pub fn new(source: &Arc<AssetData>, track: Track, character: &Design) -> Result<Self, Error> {
        if !performance(source, track.clip)?.bones.is_empty() {
            character.skeleton.check("the character")?;
        }
        Ok(Self { track, source: Some(source.clone()), motion: None })
    }

    /// `model` is the character's.
    pub fn motion(&mut self, character: &Design, model: &Model) -> Option<(&mut Motion, &Track)> {
        if self.motion.is_none() {
            let performance = performance(self.source.as_ref()?, self.track.clip).ok()?;
            self.motion = Some(Motion::new(performance, character, model));
        }
        Some((self.motion.as_mut()?, &self.track))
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
            self.motion = None;
        }
    }
}

impl Blank for RetargetedClip {
    fn blank() -> Self {
        Self { track: Track::blank(), source: None, motion: None }
    }
}
