//! Starting and finishing a recording.

use std::io;
use std::path::Path;

use super::Stage;
use crate::scenario::recorder::{EventSummary, Recorder};

impl Stage {
    /// Keeps every action and tick from now on, for a scenario that will be stored in `folder`.
    /// It replays only if you call this first, on a stage that a [`Setup`](crate::scenario::Setup) made.
    pub fn start_recording(&mut self, folder: impl AsRef<Path>) {
        self.recorder = Some(Recorder::new(&self.setup, folder.as_ref()));
        self.event_summary = EventSummary::default();
        self.restart_timeline();
    }

    /// Replaces a file with the recording so far, and adds each later step to it at once. The file is a valid
    /// scenario at every moment, so a crash loses no input. It must be in the folder that
    /// [`Stage::start_recording`] was given; if nothing is recording, this starts.
    ///
    /// # Errors
    ///
    /// If the file cannot be written. The recording goes on in memory, and its end tries the file again.
    pub fn record_to_file(&mut self, path: impl AsRef<Path>) -> io::Result<()> {
        let path = path.as_ref();
        if self.recorder.is_none() {
            self.start_recording(path.parent().unwrap_or(path));
        }
        if let Some(recorder) = &mut self.recorder {
            recorder.set_file(path);
        }
        self.check_recording()
    }

    /// Reports, once, that the file of [`Stage::record_to_file`] has stopped following the recording.
    ///
    /// # Errors
    ///
    /// That of the write that failed, since the last call. The file keeps what it had.
    pub fn check_recording(&mut self) -> io::Result<()> {
        let error = match &mut self.recorder {
            Some(recorder) => recorder.error.take(),
            None => self.recording_error.take(),
        };
        error.map_or(Ok(()), Err)
    }

    /// The scenario's text, or `None` if nothing was recording. It ends by expecting the variables, the custom events
    /// that were sent, and the state hash. After a [seek](Stage::seek), it first returns to the latest tick.
    ///
    /// The text also replaces the file of [`Stage::record_to_file`]; [`Stage::check_recording`] says if that failed.
    pub fn finish_recording(&mut self) -> Option<String> {
        if self.recorder.is_some() && self.is_seeking() {
            self.seek(u64::MAX);
        }
        let recorder = self.recorder.take()?;
        let files: Vec<_> = self.files().map(|(instance, _)| instance).collect();
        let (text, written) = recorder.finish(&self.runtime, &files, &self.event_summary);
        self.recording_error = written.err();
        Some(text)
    }
}
