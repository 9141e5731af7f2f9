//! The system's default sound device, through changes of its format and through being unplugged.
//!
//! A thread of its own opens it, again and again if need be, since that can block. Each stream gets a new mixer, whose
//! voices start where their sources then are.

mod host;
mod playback;

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{Receiver, Sender, channel};
use std::sync::{Arc, OnceLock};
use std::thread::{self, JoinHandle};
use std::time::Duration;

use cpal::ErrorKind;

pub(super) use host::SystemHost;

use self::host::Host;
use super::realtime::RealtimeVoices;
use super::voice_mixer::VoiceSender;
use super::voices::SourceView;

/// The waits before each try at opening a device again: the first, and the longest that they double up to.
const RETRY_WAITS: [Duration; 2] = [Duration::from_millis(20), Duration::from_secs(2)];

/// A stream that lasts this long resets the wait. One that fails at once must not be reopened in a tight loop.
const STEADY: Duration = Duration::from_secs(1);

/// What the device's thread tells the tick's.
enum Change {
    Opened(VoiceSender),
    Lost(String),
}

pub(super) struct Device {
    /// `None` while the device is away.
    voices: Option<RealtimeVoices>,
    /// Why it went away, until the host asks.
    failure: Option<String>,
    changes: Receiver<Change>,
    is_closed: Arc<AtomicBool>,
    thread: Option<JoinHandle<()>>,
}

impl Device {
    pub fn open(host: impl Host) -> Result<Self, String> {
        let ((sender, changes), is_closed) = (channel(), Arc::<AtomicBool>::default());
        let shared = is_closed.clone();
        let thread = thread::Builder::new().name("audio device".into());
        let thread = thread.spawn(move || keep_open(&host, &sender, &shared)).map_err(|error| error.to_string())?;
        let first = changes.recv().map_err(|error| error.to_string())?;
        let mut device = Self { voices: None, failure: None, changes, is_closed, thread: Some(thread) };
        device.apply(first);
        device.failure.take().map_or(Ok(device), Err)
    }

    /// As of the last tick or [`Device::take_failure`].
    pub fn is_playing(&self) -> bool {
        self.voices.is_some()
    }

    pub fn take_failure(&mut self) -> Option<String> {
        self.receive_changes();
        self.failure.take()
    }

    pub fn play(&mut self, sources: &[SourceView], dt: f64, end: f64) {
        self.receive_changes();
        if let Some(voices) = &mut self.voices {
            voices.play(sources, dt, end);
        }
    }

    pub fn note_restore(&mut self) {
        if let Some(voices) = &mut self.voices {
            voices.note_restore();
        }
    }

    fn receive_changes(&mut self) {
        while let Ok(change) = self.changes.try_recv() {
            self.apply(change);
        }
    }

    fn apply(&mut self, change: Change) {
        match change {
            Change::Opened(sender) => self.voices = Some(RealtimeVoices::new(sender)),
            Change::Lost(cause) => (self.voices, self.failure) = (None, Some(cause)),
        }
    }
}

impl Drop for Device {
    fn drop(&mut self) {
        self.receive_changes();
        self.is_closed.store(true, Ordering::SeqCst);
        let Some(thread) = self.thread.take() else { return };
        thread.thread().unpark();
        // So that the device is free to open again. While it is away, the thread may be stuck in a driver.
        if self.is_playing() {
            thread.join().ok();
        }
    }
}

/// Keeps a stream playing until `is_closed`. It gives up only if the very first cannot be opened.
fn keep_open(host: &impl Host, changes: &Sender<Change>, is_closed: &AtomicBool) {
    let (mut has_opened, mut is_lost, mut wait) = (false, false, RETRY_WAITS[0]);
    while !is_closed.load(Ordering::SeqCst) {
        let failure = Arc::<OnceLock<cpal::Error>>::default();
        let cause = match playback::start(host, report_to(failure.clone())) {
            Err(error) => Some(error),
            Ok((stream, sender)) => {
                changes.send(Change::Opened(sender)).ok();
                (has_opened, is_lost) = (true, false);
                let began = std::time::Instant::now();
                while failure.get().is_none() && !is_closed.load(Ordering::SeqCst) {
                    thread::park();
                }
                drop(stream);
                if began.elapsed() > STEADY {
                    wait = RETRY_WAITS[0];
                }
                // This is how CoreAudio and WASAPI tell of a new rate or a new default device. Nothing has been lost.
                failure.get().filter(|error| error.kind() != ErrorKind::StreamInvalidated).cloned()
            }
        };
        if let Some(cause) = cause.filter(|_| !is_lost) {
            changes.send(Change::Lost(cause.to_string())).ok();
            is_lost = true;
        }
        if !has_opened || is_closed.load(Ordering::SeqCst) {
            return;
        }
        thread::park_timeout(wait);
        wait = (2 * wait).min(RETRY_WAITS[1]);
    }
}

/// A stream's error callback. It wakes the calling thread if the stream cannot go on.
fn report_to(failure: Arc<OnceLock<cpal::Error>>) -> impl FnMut(cpal::Error) + Send {
    let owner = thread::current();
    move |error| {
        if !matches!(error.kind(), ErrorKind::Xrun | ErrorKind::DeviceChanged | ErrorKind::RealtimeDenied) {
            failure.set(error).ok();
            owner.unpark();
        }
    }
}

#[cfg(test)]
mod tests;
