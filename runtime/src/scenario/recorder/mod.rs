//! A recording: actions and ticks as a scenario's text, in memory and in a file.

mod format;
mod journal;
mod summary;

use std::io;
use std::path::{Path, PathBuf};

pub(super) use summary::EventSummary;

use self::journal::Journal;
use super::{Action, Setup};
use crate::runtime::Runtime;
use crate::scene::Instance;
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
    pub error: Option<io::Error>,
}

impl Recorder {
    pub fn new(setup: &Setup, folder: &Path) -> Self {
        let header = format::header(setup, folder);
        Self { folder: folder.to_owned(), header, steps: Vec::new(), path: None, journal: None, error: None }
    }

    /// Replaces a file with the steps so far, and appends the later ones to it.
    pub fn set_file(&mut self, path: &Path) {
        self.path = Some(path.to_owned());
        self.rewrite_file();
    }

    /// The whole scenario, and whether its file could be written. `files` are the instances by number.
    pub fn finish(self, runtime: &Runtime, files: &[Instance], events: &EventSummary) -> (String, io::Result<()>) {
        let mut text = self.text() + "\n\n";
        for line in summary::expectations(runtime, files, events) {
            text += &format!("  {line}\n");
        }
        let (hash, build) = (runtime.state_hash(), format::text(Runtime::BUILD));
        text += &format!("  {{ expect_hash = \"{hash:016x}\", build = {build} }},\n]\n");

        let written = match &self.path {
            Some(path) if journal::is_stream(path) => std::fs::write(path, &text),
            Some(path) => journal::replace_file(path, &text).map(drop),
            None => Ok(()),
        };
        (text, written)
    }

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
