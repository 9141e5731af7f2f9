//! Playing animation clips. Each is given by name or index.

use super::{Asset, Runtime};
use crate::animation::{AnimationState, Playback, Track, period};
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

    /// Fades a clip in over `seconds`, and all others out. One that is already playing keeps its place, and takes on the
    /// speed and the looping of `playback`.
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

    /// Changes a playing clip's [speed](Playback::speed) from where it is. 0 pauses it, and one that has just ended can
    /// be sent back. A speed that is not finite is ignored.
    ///
    /// # Errors
    ///
    /// [`Error::NoSuchInstance`] if the instance is gone; [`Error::NotFound`] or [`Error::Ambiguous`] if the key names
    /// no clip, or several.
    pub fn set_clip_speed(&mut self, instance: Instance, clip: impl Into<Key>, speed: f64) -> Result<(), Error> {
        self.with_clip(instance, &clip.into(), |animation, clip, _| {
            animation.retime(clip, |track| track.set_speed(speed))
        })
    }

    /// Moves a clip that is playing, or has just ended, to a time in seconds. A loop wraps it, and any other clamps it.
    /// A time that is not finite is ignored.
    ///
    /// # Errors
    ///
    /// [`Error::NoSuchInstance`] if the instance is gone; [`Error::NotFound`] or [`Error::Ambiguous`] if the key names
    /// no clip, or several.
    pub fn seek_clip(&mut self, instance: Instance, clip: impl Into<Key>, seconds: f64) -> Result<(), Error> {
        self.with_clip(instance, &clip.into(), |animation, clip, _| animation.retime(clip, |track| track.seek(seconds)))
    }

    /// The seconds from the start of a clip to where it is. `None` unless it is playing or has just ended, which is to
    /// say that no clip has been started or stopped since.
    ///
    /// # Errors
    ///
    /// [`Error::NoSuchInstance`] if the instance is gone; [`Error::NotFound`] or [`Error::Ambiguous`] if the key names
    /// no clip, or several.
    pub fn clip_position(&self, instance: Instance, clip: impl Into<Key>) -> Result<Option<f64>, Error> {
        let clip = clip.into().find("animation", self.asset(instance)?.clip_names())?;
        Ok(self.instance(instance)?.resource::<AnimationState>().and_then(|animation| animation.position(clip)))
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
        let period = period(&instance.model, clip);
        act(instance.resource_mut().ok_or(Error::NoSuchInstance)?, clip, period);
        Ok(())
    }
}

impl Asset {
    /// A clip's length in seconds.
    ///
    /// # Errors
    ///
    /// [`Error::NotFound`] or [`Error::Ambiguous`] if the key names no clip, or several.
    pub fn clip_length(&self, clip: impl Into<Key>) -> Result<f64, Error> {
        Ok(period(&self.0.model, clip.into().find("animation", self.clip_names())?))
    }
}
