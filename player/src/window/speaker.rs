//! The window's sound device.

use gltf_runtime::{Asset, Error};

use crate::session::Session;
use crate::terminal;

pub struct Speaker {
    pub volume: f64,
    is_open: bool,
    /// Why the device is not in use. It is not tried again until another scene starts.
    pub failure: Option<String>,
    has_told_of_failure: bool,
}

impl Speaker {
    pub fn new(volume: f64) -> Self {
        Self { volume, is_open: false, failure: None, has_told_of_failure: false }
    }

    pub fn start_afresh(&mut self) {
        (self.is_open, self.failure) = (false, None);
    }

    /// Opens or closes the device. It plays in real time, so at any other pace there is no sound.
    pub fn update(&mut self, session: &mut Session, is_real_time: bool) {
        let runtime = session.stage.runtime_mut();
        let has_sound = session.instances.iter().any(|it| runtime.asset(*it).is_ok_and(Asset::has_sound));
        let is_wanted = has_sound && is_real_time && self.volume > 0.0 && self.failure.is_none();
        runtime.set_master_volume(self.volume);
        let state = match (std::mem::replace(&mut self.is_open, is_wanted), is_wanted) {
            (false, true) => runtime.open_audio_device(),
            (true, true) => runtime.check_audio_device(),
            (_, false) => return runtime.close_audio(),
        };
        state.unwrap_or_else(|error| self.fail(&error));
    }

    fn fail(&mut self, error: &Error) {
        self.failure = Some(error.to_string());
        if !std::mem::replace(&mut self.has_told_of_failure, true) {
            terminal::note(format_args!("warning: {error}; carrying on without sound"));
        }
    }
}
