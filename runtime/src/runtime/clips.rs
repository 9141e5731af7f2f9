//! Playing animation clips. Each is given by name or index.

use super::Runtime;
use crate::animation::{AnimationState, Playback, Track};
use crate::error::Error;
use crate::key::Key;
use crate::scene::Instance;

impl Runtime {
    /// Plays a clip from its start, beside any others. It first shows in the next tick.
    ///
    /// # Errors
    ///
    /// [`Error::NoSuchInstance`] if the instance is gone; [`Error::NotFound`] or [`Error::Ambiguous`] if the key names
    /// no clip, or several.
    pub fn play(&mut self, instance: Instance, clip: impl Into<Key>, playback: Playback) -> Result<(), Error> {
        self.with_clip(instance, &clip.into(), |animation, clip, period| {
            animation.start(Track::new(clip, period, playback))
        })
    }

    /// Fades a clip in over `seconds`, and all others out. One that is already playing keeps its place.
    ///
    /// # Errors
    ///
    /// [`Error::NoSuchInstance`] if the instance is gone; [`Error::NotFound`] or [`Error::Ambiguous`] if the key names
    /// no clip, or several.
    pub fn cross_fade(
        &mut self,
        instance: Instance,
        clip: impl Into<Key>,
        playback: Playback,
        seconds: f64,
    ) -> Result<(), Error> {
        self.with_clip(instance, &clip.into(), |animation, clip, period| {
            animation.cross_fade(clip, period, playback, seconds)
        })
    }

    /// Moves a playing clip's [weight](Playback::weight) to a new value over `seconds`, which may be 0.
    ///
    /// # Errors
    ///
    /// [`Error::NoSuchInstance`] if the instance is gone; [`Error::NotFound`] or [`Error::Ambiguous`] if the key names
    /// no clip, or several.
    pub fn set_clip_weight(
        &mut self,
        instance: Instance,
        clip: impl Into<Key>,
        weight: f64,
        seconds: f64,
    ) -> Result<(), Error> {
        self.with_clip(instance, &clip.into(), |animation, clip, _| {
            if let Some(track) = animation.track_mut(clip) {
                track.fade_to(weight, seconds);
            }
        })
    }

    /// Stops a clip, and leaves what it drove as it stands.
    ///
    /// # Errors
    ///
    /// [`Error::NoSuchInstance`] if the instance is gone; [`Error::NotFound`] or [`Error::Ambiguous`] if the key names
    /// no clip, or several.
    pub fn stop(&mut self, instance: Instance, clip: impl Into<Key>) -> Result<(), Error> {
        self.with_clip(instance, &clip.into(), |animation, clip, _| animation.stop(clip))
    }

    /// Calls `act` with the clip's index and its length in seconds.
    fn with_clip(
        &mut self,
        instance: Instance,
        key: &Key,
        act: impl FnOnce(&mut AnimationState, usize, f64),
    ) -> Result<(), Error> {
        let clip = key.find("animation", self.asset(instance)?.clip_names())?;
        let mut instance = self.instance_mut(instance)?;
        let period = instance.model.clips[clip].as_ref().map_or(0.0, |clip| clip.max_time);
        act(instance.resource_mut().ok_or(Error::NoSuchInstance)?, clip, period);
        Ok(())
    }
}
