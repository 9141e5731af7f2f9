//! The warnings of one load, and the repairs that would mend the file.

use std::cell::RefCell;
use std::collections::HashSet;
use std::rc::Rc;

use serde_json::Value;

use crate::error::{Checked, Diagnostic};
use crate::progress::Tracker;

/// The most warnings that a load keeps. The first are the useful ones.
const MAX_WARNINGS: usize = 1000;

/// An edit that makes a document say what the loader took it to mean. Pointers are into the upgraded JSON.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Repair {
    /// Removes a property, or an element of an array.
    Remove(String),
    /// Replaces a value, or adds a property.
    Set(String, Value),
}

#[derive(Clone, Copy, Default, PartialEq)]
enum Mode {
    /// A breach is a warning.
    #[default]
    Lenient,
    /// A breach is an error.
    Strict,
    /// Breaches, upgrades and warnings are kept apart, with no limit.
    Thorough,
}

/// Collects warnings, and decides whether a breach of the specification is one. Clones share what is collected.
#[derive(Clone, Default)]
pub(crate) struct Report {
    mode: Mode,
    log: Rc<RefCell<Log>>,
    /// It goes wherever the report does, so every reader stops once the load is cancelled.
    pub tracker: Tracker,
}

#[derive(Default)]
struct Log {
    found: Findings,
    /// The faults so far. Several readers may pass over one property, and its fault is reported once.
    reported: HashSet<(String, String)>,
    omitted: usize,
}

/// What a load has found. Only a thorough one fills more than `warnings`.
#[derive(Default)]
pub(crate) struct Findings {
    pub breaches: Vec<Diagnostic>,
    /// The earlier forms that were found.
    pub upgrades: Vec<Diagnostic>,
    pub warnings: Vec<Diagnostic>,
    /// The breaches that were worked around, each with its outcome in its message, and with the edits that mend it.
    /// A breach in binary data has no edits.
    pub repairs: Vec<(Diagnostic, Vec<Repair>)>,
}

impl Report {
    pub fn new(strict: bool) -> Self {
        Self { mode: if strict { Mode::Strict } else { Mode::Lenient }, ..Self::default() }
    }

    pub fn tracked_by(self, tracker: &Tracker) -> Self {
        Self { tracker: tracker.clone(), ..self }
    }

    /// For the tools. Such a load reads every graph, goes on past each breach that it can, and upgrades only what
    /// is not valid as it stands.
    #[cfg(feature = "tools")]
    pub fn thorough() -> Self {
        Self { mode: Mode::Thorough, ..Self::default() }
    }

    pub fn is_strict(&self) -> bool {
        self.mode == Mode::Strict
    }

    pub fn is_thorough(&self) -> bool {
        self.mode == Mode::Thorough
    }

    /// Notes something that is allowed but will not work as the author meant.
    pub fn warn(&self, warning: Diagnostic) {
        let mut log = self.log.borrow_mut();
        if self.is_thorough() || log.found.warnings.len() < MAX_WARNINGS {
            log.found.warnings.push(warning);
        } else {
            log.omitted += 1;
        }
    }

    /// Notes a breach of the specification that can be played around. Strict loading stops at it.
    pub fn warn_or_fail(&self, breach: Diagnostic) -> Checked<()> {
        self.repair(breach, [])
    }

    /// Like [`Report::warn_or_fail`], with the edits that mend the breach.
    pub fn repair(&self, breach: Diagnostic, repairs: impl IntoIterator<Item = Repair>) -> Checked<()> {
        let warning = breach.clone();
        self.record(breach, warning, repairs)
    }

    /// Like [`Report::repair`], with an `outcome` for the warning. The error of a strict load has none.
    /// A fault that is past a limit is never worked around.
    pub fn work_around(
        &self,
        breach: Diagnostic,
        outcome: &str,
        repairs: impl IntoIterator<Item = Repair>,
    ) -> Checked<()> {
        if breach.is_past_limit() {
            return Err(breach);
        }
        let warning = breach.clone().with_outcome(outcome);
        self.record(breach, warning, repairs)
    }

    fn record(
        &self,
        breach: Diagnostic,
        warning: Diagnostic,
        repairs: impl IntoIterator<Item = Repair>,
    ) -> Checked<()> {
        self.tracker.check()?;
        if self.is_strict() {
            return Err(breach);
        }
        let is_new = self.log.borrow_mut().reported.insert((warning.pointer.clone(), warning.message.clone()));
        if self.is_thorough() {
            let repairs: Vec<_> = repairs.into_iter().collect();
            let found = &mut self.log.borrow_mut().found;
            if !repairs.is_empty() || warning != breach {
                found.repairs.push((warning, repairs));
            }
            if is_new {
                found.breaches.push(breach);
            }
        } else if is_new {
            self.warn(warning);
        }
        Ok(())
    }

    /// Notes a breach that changes nothing, and so is not worth a warning. Strict loading stops at it.
    pub fn fail_if_strict(&self, breach: impl FnOnce() -> Diagnostic) -> Checked<()> {
        if self.mode == Mode::Lenient { Ok(()) } else { self.warn_or_fail(breach()) }
    }

    /// Notes an earlier form that has been upgraded. Strict loading stops at it.
    pub fn upgraded(&self, note: Diagnostic) -> Checked<()> {
        if !self.is_thorough() {
            return self.warn_or_fail(note);
        }
        self.log.borrow_mut().found.upgrades.push(note);
        Ok(())
    }

    /// The first breach so far whose pointer `is_wanted`.
    pub fn first_breach(&self, is_wanted: impl Fn(&str) -> bool) -> Option<Diagnostic> {
        let found = &self.log.borrow().found;
        found.breaches.iter().chain(&found.warnings).find(|breach| is_wanted(&breach.pointer)).cloned()
    }

    pub fn into_warnings(self) -> Vec<Diagnostic> {
        let Log { found: Findings { mut warnings, .. }, omitted, .. } = self.log.take();
        if omitted > 0 {
            warnings.push(Diagnostic::new("", format!("{omitted} more warnings are not shown")));
        }
        warnings
    }

    #[cfg(feature = "tools")]
    pub fn into_parts(self) -> Findings {
        self.log.take().found
    }
}
