//! The warnings of one load.

use crate::error::{Checked, Diagnostic};

/// More than this would bury the first, which are the useful ones.
const MAX_WARNINGS: usize = 1000;

/// Collects warnings, and decides whether a breach of the specification is one.
pub(crate) struct Report {
    strict: bool,
    warnings: Vec<Diagnostic>,
    omitted: usize,
}

impl Report {
    pub fn new(strict: bool) -> Self {
        Self { strict, warnings: Vec::new(), omitted: 0 }
    }

    pub fn is_strict(&self) -> bool {
        self.strict
    }

    /// Notes something that is allowed but will not work as the author meant.
    pub fn warn(&mut self, warning: Diagnostic) {
        if self.warnings.len() < MAX_WARNINGS {
            self.warnings.push(warning);
        } else {
            self.omitted += 1;
        }
    }

    /// Notes a breach of the specification that can be played around. Strict loading stops at it.
    pub fn tolerate(&mut self, breach: Diagnostic) -> Checked<()> {
        if self.strict {
            return Err(breach);
        }
        self.warn(breach);
        Ok(())
    }

    /// Notes a breach that changes nothing, and so is not worth a warning. Strict loading stops at it.
    pub fn pardon(&self, breach: impl FnOnce() -> Diagnostic) -> Checked<()> {
        if self.strict { Err(breach()) } else { Ok(()) }
    }

    /// Keeps a part that loaded, and leaves out one that did not.
    pub fn salvage<T>(&mut self, part: Checked<T>) -> Checked<Option<T>> {
        match part {
            Ok(part) => Ok(Some(part)),
            Err(excess) if excess.is_past_limit() => Err(excess),
            Err(breach) => self.tolerate(breach).map(|()| None),
        }
    }

    pub fn into_warnings(mut self) -> Vec<Diagnostic> {
        if self.omitted > 0 {
            self.warnings.push(Diagnostic::new("", format!("{} more warnings are not shown", self.omitted)));
        }
        self.warnings
    }
}
