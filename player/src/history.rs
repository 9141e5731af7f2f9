//! The record of what a scene did and said. Warnings and logs also go to the terminal as they come.

use std::collections::VecDeque;
use std::fmt::Display;

use gltf_runtime::{Asset, Diagnostic, Event, EventKind};

use crate::terminal;

const KEPT_EVENTS: usize = 10_000;
const KEPT_LOG_LINES: usize = 1000;

/// Events and warnings each have the number of the file that they came from.
#[derive(Default)]
pub struct History {
    pub events: VecDeque<(usize, Event)>,
    /// How many events came before those that are kept.
    pub earlier_events: u64,
    pub warnings: Vec<(usize, Diagnostic)>,
    pub log: VecDeque<LogLine>,
    file_names: Vec<String>,
    keeps_contacts: bool,
}

pub struct LogLine {
    pub tick: u64,
    pub is_error: bool,
    pub text: String,
}

impl History {
    /// It starts with the warnings that the files got as they loaded.
    pub fn new<'a>(files: impl Iterator<Item = &'a Asset>, keeps_contacts: bool) -> Self {
        let mut history = Self { keeps_contacts, ..Self::default() };
        for (number, file) in files.enumerate() {
            history.file_names.push(file.name().to_owned());
            file.warnings().iter().for_each(|warning| history.warn(number, warning.clone()));
        }
        history
    }

    pub fn warn(&mut self, file: usize, warning: Diagnostic) {
        terminal::note(format_args!("warning: {}: {warning}", self.file_names[file]));
        self.warnings.push((file, warning));
    }

    pub fn complain(&mut self, tick: u64, error: &impl Display) {
        terminal::note(format_args!("error: {error}"));
        self.keep(LogLine { tick, is_error: true, text: error.to_string() });
    }

    fn keep(&mut self, line: LogLine) {
        if self.log.len() == KEPT_LOG_LINES {
            self.log.pop_front();
        }
        self.log.push_back(line);
    }

    pub fn record(&mut self, file: usize, event: &Event) {
        match &event.kind {
            EventKind::Log { message, .. } => {
                terminal::note(format_args!("log: {message}"));
                self.keep(LogLine { tick: event.tick, is_error: false, text: message.clone() });
            }
            EventKind::Flow { node, operation, socket, .. } => {
                terminal::note(format_args!("trace: tick {}: node {node} {operation} {socket}", event.tick));
            }
            EventKind::Halted(cause) => self.warn(file, cause.clone()),
            EventKind::ContactBegin { .. } | EventKind::ContactEnd { .. } if !self.keeps_contacts => {}
            _ => {
                let oldest = if self.events.len() == KEPT_EVENTS { self.events.pop_front() } else { None };
                self.earlier_events += u64::from(oldest.is_some());
                self.events
                    .push_back((file, oldest.map_or_else(|| event.clone(), |(_, spent)| copy_over(spent, event))));
            }
        }
    }
}

/// A graph may send thousands of events in a tick, and allocating for each would take longer than the tick.
fn copy_over(mut spent: Event, event: &Event) -> Event {
    match (&mut spent.kind, &event.kind) {
        (EventKind::Custom { id, values, .. }, EventKind::Custom { id: new_id, values: new, .. })
            if id == new_id && values.iter().map(|it| &it.0).eq(new.iter().map(|it| &it.0)) =>
        {
            values.iter_mut().zip(new).for_each(|((_, value), (_, new))| value.clone_from(new));
            (spent.tick, spent.instance) = (event.tick, event.instance);
            spent
        }
        _ => event.clone(),
    }
}
