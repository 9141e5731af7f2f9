//! What a layer plays: a clip, or a blend of clips.

use std::sync::Arc;

use crate::animation::period;
use crate::error::Error;
use crate::state::{Blank, Reader, State, Writer};
use crate::subsystem::AssetData;

/// A clip, or a blend of clips by one parameter, for a [`Layer`](super::Layer) to play. It is cheap to clone.
///
/// An instance plays a clip of its own file as it is. Another file's is retargeted, so both must be humanoids.
#[derive(Clone)]
#[doc(alias = "BlendSpace", alias = "BlendTree")]
pub struct Motion {
    /// At least one, in the order of their places.
    pub(super) clips: Arc<[MotionClip]>,
}

#[derive(Clone)]
pub(crate) struct MotionClip {
    /// The parameter at which it has all the weight.
    pub place: f64,
    /// `None` only in a blank one.
    pub source: Option<Arc<AssetData>>,
    pub clip: usize,
    /// Whether it is retargeted even to its own file.
    pub always_retargets: bool,
}

impl Motion {
    pub(crate) fn new(mut clips: Vec<MotionClip>) -> Result<Self, Error> {
        clips.sort_by(|a, b| a.place.total_cmp(&b.place));
        let is_ordered = clips.is_sorted_by(|a, b| a.place < b.place);
        if clips.is_empty() || !is_ordered || !clips.iter().all(|clip| clip.place.is_finite()) {
            return Err(Error::InvalidBlend);
        }
        Ok(Self { clips: clips.into() })
    }
}

impl std::fmt::Debug for Motion {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let clips = self.clips.iter().map(|it| (it.place, it.source.as_ref().map(|source| &source.name), it.clip));
        f.debug_tuple("Motion").field(&clips.collect::<Vec<_>>()).finish()
    }
}

/// Whether two assets have the same clips. One file may have been loaded twice.
pub(super) fn is_same_file(a: &AssetData, b: &AssetData) -> bool {
    Arc::ptr_eq(&a.model, &b.model)
        || a.content.document == b.content.document && a.content.resources == b.content.resources
}

impl MotionClip {
    pub fn new(place: f64, source: &Arc<AssetData>, clip: usize) -> Self {
        Self { place, source: Some(source.clone()), clip, always_retargets: false }
    }

    /// Its length in seconds.
    pub(super) fn period(&self) -> f64 {
        self.source.as_ref().map_or(0.0, |source| period(&source.model, self.clip))
    }

    pub(super) fn is_same_as(&self, other: &Self) -> bool {
        let sources = self.source.as_deref().zip(other.source.as_deref());
        (self.place, self.clip) == (other.place, other.clip) && sources.is_some_and(|(a, b)| is_same_file(a, b))
    }

    /// Tells it from any other that is sampled differently.
    pub(super) fn identity(&self) -> (Option<usize>, usize, bool) {
        (self.source.as_ref().map(|source| Arc::as_ptr(source).addr()), self.clip, self.always_retargets)
    }
}

impl State for MotionClip {
    fn write<W: Writer>(&self, out: &mut W) {
        (self.place, self.clip, self.always_retargets).write(out);
        match &self.source {
            Some(source) if W::IS_HASH => out.word(source.content.document.fingerprint().into()),
            Some(source) => out.attach(source.clone(), 0),
            None => {}
        }
    }

    fn read(&mut self, input: &mut Reader) {
        (self.place, self.clip, self.always_retargets) = input.value();
        self.source = input.attachment::<Arc<AssetData>>().cloned();
    }
}

impl Blank for MotionClip {
    fn blank() -> Self {
        Self { place: 0.0, source: None, clip: 0, always_retargets: false }
    }
}
