//! The record of what a scene did and said. Warnings and logs also go to the terminal as they come.

use std::collections::VecDeque;
use std::fmt::Display;

use gltf_runtime::{Diagnostic, Event, EventKind, EventQueue, Instance};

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
    /// Each file's instance and name, by its number.
    pub files: Vec<(Instance, String)>,
    optional: OptionalEvents,
    /// Events that follow `events`, and are still packed.
    backlog: EventQueue,
}

pub struct LogLine {
    pub tick: u64,
    pub is_error: bool,
    pub text: String,
}

/// The kinds of event that are kept only when a flag asks for them.
#[derive(Clone, Copy, Default)]
pub struct OptionalEvents {
    pub contacts: bool,
    pub clip_ends: bool,
}

impl History {
    pub fn new(optional: OptionalEvents) -> Self {
        Self { optional, ..Self::default() }
    }

    /// Forgets the events and log lines of the ticks after this one, which have been undone.
    pub fn truncate(&mut self, tick: u64) {
        self.events.retain(|(_, event)| event.tick <= tick);
        self.log.retain(|line| line.tick <= tick);
    }

    pub fn warn(&mut self, file: usize, warning: Diagnostic) {
        terminal::note(format_args!("warning: {}: {warning}", self.files[file].1));
        self.warnings.push((file, warning));
    }

    pub fn log_error(&mut self, tick: u64, error: &impl Display) {
        terminal::note(format_args!("error: {error}"));
        self.push_log(LogLine { tick, is_error: true, text: error.to_string() });
    }

    fn push_log(&mut self, line: LogLine) {
        if self.log.len() == KEPT_LOG_LINES {
            self.log.pop_front();
        }
        self.log.push_back(line);
    }

    pub fn record(&mut self, event: &Event) {
        if self.report(event) {
            self.push_event(event);
        }
    }

    /// Records a tick's events, but leaves those to be kept packed until [`History::unpack_backlog`]. In a long run,
    /// most are dropped before that.
    pub fn record_packed(&mut self, events: &mut EventQueue) {
        let mut backlog = std::mem::take(&mut self.backlog);
        backlog.append_filtered(events, |event| self.report(event));
        self.earlier_events += backlog.keep_latest(KEPT_EVENTS) as u64;
        self.backlog = backlog;
    }

    pub fn unpack_backlog(&mut self) {
        let mut backlog = std::mem::take(&mut self.backlog);
        while let Some(event) = backlog.pop() {
            self.push_event(event);
        }
    }

    fn file_of(&self, event: &Event) -> usize {
        self.files.iter().position(|(instance, _)| *instance == event.instance).unwrap_or(0)
    }

    /// Prints an event if it is for the terminal. Returns whether it is one to keep instead.
    fn report(&mut self, event: &Event) -> bool {
        match &event.kind {
            EventKind::Log { message, .. } => {
                terminal::note(format_args!("log: {message}"));
                self.push_log(LogLine { tick: event.tick, is_error: false, text: message.clone() });
            }
            EventKind::Flow { node, operation, socket, .. } => {
                terminal::note(format_args!("trace: tick {}: node {node} {operation} {socket}", event.tick));
            }
            EventKind::Halted(cause) => self.warn(self.file_of(event), cause.clone()),
            EventKind::ContactBegin { .. } | EventKind::ContactEnd { .. } if !self.optional.contacts => {}
            EventKind::ClipEnded { .. } if !self.optional.clip_ends => {}
            _ => return true,
        }
        false
    }

    fn push_event(&mut self, event: &Event) {
        let oldest = if self.events.len() == KEPT_EVENTS { self.events.pop_front() } else { None };
        let copy = match oldest {
            Some((_, oldest)) => {
                self.earlier_events += 1;
                clone_into(oldest, event)
            }
            None => event.clone(),
        };
        self.events.push_back((self.file_of(event), copy));
    }
}

/// Clones an event in the memory of an old one.
///
/// A graph may send thousands of events in a tick, and allocating for each would take longer than the tick.
fn clone_into(mut old: Event, event: &Event) -> Event {
    match (&mut old.kind, &event.kind) {
        (EventKind::Custom { id, values, .. }, EventKind::Custom { id: new_id, values: new, .. })
            if id == new_id && values.iter().map(|it| &it.0).eq(new.iter().map(|it| &it.0)) =>
        {
            for ((_, value), (_, new)) in values.iter_mut().zip(new) {
                value.clone_from(new);
            }
            (old.tick, old.instance) = (event.tick, event.instance);
            old
        }
        _ => event.clone(),
    }
}
