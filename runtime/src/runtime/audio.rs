//! The host's side of sound.

use super::Runtime;
use crate::audio::{AudioState, Command, Output, Sound, SoundStatus, Spatialization};
use crate::error::Error;
use crate::key::Key;
use crate::scene::{Instance, Viewpoint};

impl Runtime {
    /// Mixes what the listener hears in each tick from now on, for [`Runtime::drain_audio`].
    /// The same run gives the same samples, bit for bit. The rate is held to 8,000 to 384,000 Hz.
    pub fn mix_audio(&mut self, sample_rate: u32) {
        self.subsystems.audio.output = Output::offline(sample_rate.clamp(8000, 384_000));
    }

    /// Takes the frames mixed since the last call: left and right, from -1 to 1. They pile up until you do.
    pub fn drain_audio(&mut self) -> impl Iterator<Item = [f32; 2]> {
        self.subsystems.audio.output.drain().into_iter().flatten()
    }

    /// Plays on the system's default sound device from now on, in place of any other output.
    ///
    /// If that changes its format, or goes away and comes back, sound goes on from where the sources then are.
    ///
    /// # Errors
    ///
    /// [`Error::AudioDevice`] if there is none, or it cannot be opened.
    #[cfg(feature = "audio-device")]
    pub fn open_audio_device(&mut self) -> Result<(), Error> {
        self.subsystems.audio.output = Output::device()?;
        Ok(())
    }

    /// Checks that the sound device is still there. The runtime goes on without one that is not, and plays on the
    /// default device again when there is one.
    ///
    /// # Errors
    ///
    /// [`Error::AudioDevice`], once each time that the device has gone away.
    #[cfg(feature = "audio-device")]
    pub fn check_audio_device(&mut self) -> Result<(), Error> {
        self.subsystems.audio.output.take_failure().map_or(Ok(()), Err)
    }

    /// Whether a sound device is open and was there at the last tick or [check](Runtime::check_audio_device).
    #[cfg(feature = "audio-device")]
    pub fn has_audio_device(&self) -> bool {
        self.subsystems.audio.output.has_device()
    }

    /// Stops mixing and closes any device. Sources go on playing, unheard.
    pub fn close_audio(&mut self) {
        self.subsystems.audio.output = Output::default();
    }

    /// Makes the ticks until [`Runtime::end_silence`] unheard. It returns a device, which must not get them. The
    /// offline mixer stays, since its voices are state.
    pub(crate) fn begin_silence(&mut self) -> Option<Output> {
        let output = &mut self.subsystems.audio.output;
        if output.is_offline() { None } else { Some(std::mem::take(output)) }
    }

    /// Puts the device back, or drops all that the offline mixer has mixed.
    pub(crate) fn end_silence(&mut self, device: Option<Output>) {
        match device {
            Some(device) => self.subsystems.audio.output = device,
            None => drop(self.drain_audio()),
        }
    }

    /// Sets a factor on all sound. It starts as 1.
    pub fn set_master_volume(&mut self, volume: f64) {
        self.subsystems.audio.volume = volume;
    }

    /// How the directions of positional emitters are rendered.
    pub fn spatialization(&self) -> Spatialization {
        self.subsystems.audio.spatialization
    }

    /// Chooses how the directions of positional emitters are rendered. It starts as [`Spatialization::Pan`].
    pub fn set_spatialization(&mut self, spatialization: Spatialization) {
        self.subsystems.audio.spatialization = spatialization;
    }

    /// The strength of the Doppler effect.
    pub fn doppler_factor(&self) -> f64 {
        self.subsystems.audio.doppler_factor()
    }

    /// Makes the pitch of positional emitters follow their closing speed. It starts as 0, which is off; 1 is true to
    /// sound at 343 m/s. A negative factor counts as 0, and one that is not finite is ignored.
    ///
    /// It changes only what is heard: a source's position and its end are as without it.
    pub fn set_doppler_factor(&mut self, factor: f64) {
        self.subsystems.audio.set_doppler_factor(factor);
    }

    /// Listens from a viewpoint of its own, or with `None` from the active camera, as it does at first.
    pub fn set_listener(&mut self, listener: Option<Viewpoint>) {
        self.subsystems.audio.listener = listener;
    }

    /// Plays from where it was paused or moved to, or else from the beginning.
    ///
    /// # Errors
    ///
    /// [`Error::NoSuchInstance`] if the instance is gone; [`Error::NoAudio`] if its file has no sound;
    /// [`Error::NotFound`] or [`Error::Ambiguous`] if the key names no sound, or several.
    pub fn play_sound(&mut self, instance: Instance, sound: Sound) -> Result<(), Error> {
        self.command(instance, &sound, Command::Play)
    }

    /// Stops a sound where it is.
    ///
    /// # Errors
    ///
    /// [`Error::NoSuchInstance`] if the instance is gone; [`Error::NoAudio`] if its file has no sound;
    /// [`Error::NotFound`] or [`Error::Ambiguous`] if the key names no sound, or several.
    pub fn pause_sound(&mut self, instance: Instance, sound: Sound) -> Result<(), Error> {
        self.command(instance, &sound, Command::Pause)
    }

    /// Stops a sound and takes it back to its beginning.
    ///
    /// # Errors
    ///
    /// [`Error::NoSuchInstance`] if the instance is gone; [`Error::NoAudio`] if its file has no sound;
    /// [`Error::NotFound`] or [`Error::Ambiguous`] if the key names no sound, or several.
    pub fn stop_sound(&mut self, instance: Instance, sound: Sound) -> Result<(), Error> {
        self.command(instance, &sound, Command::Stop)
    }

    /// Moves a sound to a time in its clip, whether or not it is playing.
    ///
    /// # Errors
    ///
    /// [`Error::NoSuchInstance`] if the instance is gone; [`Error::NoAudio`] if its file has no sound;
    /// [`Error::NotFound`] or [`Error::Ambiguous`] if the key names no sound, or several.
    pub fn seek_sound(&mut self, instance: Instance, sound: Sound, seconds: f64) -> Result<(), Error> {
        self.command(instance, &sound, Command::Seek(seconds))
    }

    /// A source's playback state, by name or index. It needs no output.
    ///
    /// # Errors
    ///
    /// [`Error::NoSuchInstance`] if the instance is gone; [`Error::NoAudio`] if its file has no sound;
    /// [`Error::NotFound`] or [`Error::Ambiguous`] if the key names no source, or several.
    pub fn sound_status(&self, instance: Instance, source: impl Into<Key>) -> Result<SoundStatus, Error> {
        let instance = self.instance(instance)?;
        let state = instance.resource::<AudioState>().ok_or(Error::NoAudio)?;
        Ok(self.subsystems.audio.status(&self.scene, instance, &state, state.find_source(&source.into())?))
    }

    fn command(&mut self, instance: Instance, sound: &Sound, command: Command) -> Result<(), Error> {
        self.instance_mut(instance)?.resource_mut::<AudioState>().ok_or(Error::NoAudio)?.apply(sound, command)
    }
}
