//! The window's sound device.

use gltf_runtime::{Asset, Error};

use crate::session::Session;
use crate::terminal;

pub struct AudioOutput {
    pub volume: f64,
    is_open: bool,
    /// Why the device is not in use. It is not tried again until another scene starts.
    pub failure: Option<String>,
    has_reported_failure: bool,
}

impl AudioOutput {
    pub fn new(volume: f64) -> Self {
        Self { volume, is_open: false, failure: None, has_reported_failure: false }
    }

    pub fn reset(&mut self) {
        (self.is_open, self.failure) = (false, None);
    }

    /// Opens or closes the device. It plays in real time, so at any other speed there is no sound.
    pub fn update(&mut self, session: &mut Session, is_real_time: bool) {
        let runtime = session.stage.runtime_mut();
        let has_sound = session.instances.iter().any(|it| runtime.asset(*it).is_ok_and(Asset::has_sound));
        let is_wanted = has_sound && is_real_time && self.volume > 0.0 && self.failure.is_none();
        runtime.set_master_volume(self.volume);
        let state = match (self.is_open, is_wanted) {
            (false, true) => runtime.open_audio_device(),
            (true, true) => runtime.check_audio_device(),
            (_, false) => {
                runtime.close_audio();
                Ok(())
            }
        };
        self.is_open = is_wanted;
        if let Err(error) = state {
            self.fail(&error);
        }
    }

    fn fail(&mut self, error: &Error) {
        self.failure = Some(error.to_string());
        if !self.has_reported_failure {
            self.has_reported_failure = true;
            terminal::note(format_args!("warning: {error}; carrying on without sound"));
        }
    }
}
