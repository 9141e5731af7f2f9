//! Recording a stage's actions and ticks as a scenario.

mod format;
mod journal;
mod summary;

use std::io;
use std::path::{Path, PathBuf};

pub(super) use summary::EventSummary;

use self::journal::Journal;
use super::{Action, Stage};
use crate::runtime::Runtime;
use crate::value::Value;

const FRAMES_PER_LINE: usize = 10;

enum RecordedStep {
    /// A tick of this many seconds. Several share a `frames` step.
    Tick(f64),
    /// The keys of any other step.
    Keys(String),
}

pub(super) struct Recorder {
    /// What its paths are relative to.
    folder: PathBuf,
    header: String,
    steps: Vec<RecordedStep>,
    /// The file that it is written to, if any.
    path: Option<PathBuf>,
    /// That file, while steps can be appended to it.
    journal: Option<Journal>,
    /// Why they no longer can, until the host asks.
    error: Option<io::Error>,
}

impl Stage {
    /// Keeps every action and tick from now on, for a scenario that will be stored in `folder`.
    /// It replays only if you call this first, on a stage that a [`Setup`](super::Setup) made.
    pub fn start_recording(&mut self, folder: impl AsRef<Path>) {
        let folder = folder.as_ref().to_owned();
        let header = format::header(&self.setup, &folder);
        self.recorder = Some(Recorder { folder, header, steps: Vec::new(), path: None, journal: None, error: None });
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
            recorder.path = Some(path.to_owned());
            recorder.rewrite_file();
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
        let mut text = recorder.text() + "\n\n";
        for line in summary::expectations(self) {
            text += &format!("  {line}\n");
        }
        let (hash, build) = (self.runtime.state_hash(), format::text(Runtime::BUILD));
        text += &format!("  {{ expect_hash = \"{hash:016x}\", build = {build} }},\n]\n");

        self.recording_error = match &recorder.path {
            Some(path) if journal::is_stream(path) => std::fs::write(path, &text).err(),
            Some(path) => journal::replace_file(path, &text).err(),
            None => None,
        };
        Some(text)
    }
}

impl Recorder {
    pub fn step_count(&self) -> usize {
        self.steps.len()
    }

    pub fn push_tick(&mut self, dt: f64) {
        self.push(RecordedStep::Tick(dt));
    }

    pub fn push_action(&mut self, action: &Action) {
        // A custom value has no written form.
        if !matches!(action, Action::SetVariable(_, Value::Custom(_))) {
            self.push(RecordedStep::Keys(format::step(action, &self.folder)));
        }
    }

    pub fn push_load(&mut self, save: &Path) {
        self.push(RecordedStep::Keys(format!("load = {}", format::path(save, &self.folder))));
    }

    pub fn truncate(&mut self, step_count: usize) {
        self.steps.truncate(step_count);
        self.rewrite_file();
    }

    fn push(&mut self, step: RecordedStep) {
        if let Some(journal) = &mut self.journal {
            let appended = match &step {
                RecordedStep::Tick(dt) => journal.append(&frames(&[*dt])),
                RecordedStep::Keys(keys) => journal.append(keys),
            };
            if let Err(error) = appended {
                (self.journal, self.error) = (None, Some(error));
            }
        }
        self.steps.push(step);
    }

    fn rewrite_file(&mut self) {
        self.journal = None;
        let Some(path) = self.path.as_ref().filter(|path| !journal::is_stream(path)) else { return };
        match Journal::create(path, &self.text()) {
            Ok(journal) => self.journal = Some(journal),
            Err(error) => self.error = Some(error),
        }
    }

    /// The scenario up to the comma after its last step.
    fn text(&self) -> String {
        let mut text = self.header.clone();
        let mut lengths = Vec::new();
        for (index, step) in self.steps.iter().enumerate() {
            match step {
                RecordedStep::Keys(keys) => text.extend(["\n  { ", keys, " },"]),
                RecordedStep::Tick(dt) => {
                    lengths.push(*dt);
                    let has_more = matches!(self.steps.get(index + 1), Some(RecordedStep::Tick(_)));
                    if !has_more || lengths.len() == FRAMES_PER_LINE {
                        text.extend(["\n  { ", &frames(&lengths), " },"]);
                        lengths.clear();
                    }
                }
            }
        }
        text
    }
}

fn frames(lengths: &[f64]) -> String {
    format!("frames = {}", format::floats(lengths))
}
