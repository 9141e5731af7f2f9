//! The problems found so far.

use std::fmt::Display;

use crate::error::Diagnostic;

#[derive(Default)]
pub(super) struct Findings {
    pub errors: Vec<Diagnostic>,
    pub warnings: Vec<Diagnostic>,
}

impl Findings {
    pub fn error(&mut self, at: impl Display, message: impl Display) {
        self.errors.push(Diagnostic::new(at.to_string(), message.to_string()));
    }

    /// An error, unless the rule holds.
    pub fn require(&mut self, holds: bool, at: impl Display, rule: impl Display) {
        if !holds {
            self.error(at, rule);
        }
    }

    /// One error for all the elements that break a rule, if any do.
    pub fn require_of_all(&mut self, verdicts: impl Iterator<Item = bool>, at: impl Display, rule: impl Display) {
        let mut offenders = verdicts.enumerate().filter(|(_, holds)| !holds);
        match (offenders.next(), offenders.count()) {
            (None, _) => {}
            (Some((first, _)), 0) => self.error(at, format_args!("{rule}, but element {first} breaks that")),
            (Some((first, _)), more) => {
                self.error(at, format_args!("{rule}, but element {first} and {more} more break that"))
            }
        }
    }

    pub fn warn(&mut self, at: impl Display, message: impl Display) {
        self.warnings.push(Diagnostic::new(at.to_string(), message.to_string()));
    }
}
