//! The window's sound device.

use std::time::{Duration, Instant};

use gltf_runtime::audio::Spatialization;
use gltf_runtime::{Asset, Error};

use crate::cli::WindowArgs;
use crate::session::Session;
use crate::terminal;

/// How often a device that has played before is tried again, if it cannot be opened.
const RETRY_WAIT: Duration = Duration::from_secs(2);

/// How the user wants to listen. A restart or a rewind leaves it as it is.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct SoundSettings {
    pub volume: f64,
    pub spatialization: Spatialization,
    pub doppler_factor: f64,
}

impl Default for SoundSettings {
    fn default() -> Self {
        Self { volume: 1.0, spatialization: Spatialization::Pan, doppler_factor: 0.0 }
    }
}

#[derive(Default)]
pub struct AudioOutput {
    pub settings: SoundSettings,
    is_open: bool,
    /// Why the device is not in use.
    pub failure: Option<String>,
    failed_at: Option<Instant>,
    has_played: bool,
    has_reported_failure: bool,
}

impl AudioOutput {
    pub fn new(args: &WindowArgs) -> Self {
        let (spatialization, doppler_factor) =
            (args.sound.spatial.unwrap_or_default(), args.sound.doppler.unwrap_or(0.0));
        Self { settings: SoundSettings { volume: args.volume, spatialization, doppler_factor }, ..Self::default() }
    }

    pub fn reset(&mut self) {
        (self.is_open, self.failure, self.failed_at) = (false, None, None);
    }

    /// Opens or closes the device. It plays in real time, so at any other speed there is no sound.
    pub fn update(&mut self, session: &mut Session, is_real_time: bool) {
        let runtime = session.stage.runtime_mut();
        runtime.set_master_volume(self.settings.volume);
        runtime.set_spatialization(self.settings.spatialization);
        runtime.set_doppler_factor(self.settings.doppler_factor);

        let has_sound = session.instances.iter().any(|it| runtime.asset(*it).is_ok_and(Asset::has_sound));
        let is_wanted = has_sound && is_real_time && self.settings.volume > 0.0;
        // A machine that has never had a device is not asked again until another scene starts.
        let may_open = self.failed_at.is_none_or(|time| self.has_played && time.elapsed() > RETRY_WAIT);
        let mut outcome = Ok(());
        if !is_wanted {
            runtime.close_audio();
            self.is_open = false;
        } else if self.is_open {
            outcome = runtime.check_audio_device();
        } else if may_open {
            outcome = runtime.open_audio_device();
            self.is_open = outcome.is_ok();
        }
        if let Err(error) = outcome {
            self.fail(&error);
        }
        if runtime.has_audio_device() {
            (self.has_played, self.failure, self.failed_at) = (true, None, None);
        }
    }

    fn fail(&mut self, error: &Error) {
        (self.failure, self.failed_at) = (Some(error.to_string()), Some(Instant::now()));
        if !self.has_reported_failure {
            self.has_reported_failure = true;
            terminal::note(format_args!("warning: {error}; carrying on without sound"));
        }
    }
}
