//! The warnings of one load.

use crate::error::{Checked, Diagnostic};

/// More than this would bury the first, which are the useful ones.
const MAX_WARNINGS: usize = 1000;

/// Collects warnings, and decides whether a breach of the specification is one.
#[derive(Default)]
pub(crate) struct Report {
    strict: bool,
    warnings: Vec<Diagnostic>,
    omitted: usize,
    /// A thorough load keeps these apart from the warnings.
    sorted: Option<Sorted>,
}

#[derive(Default)]
pub(crate) struct Sorted {
    pub breaches: Vec<Diagnostic>,
    /// The earlier forms that were found.
    pub upgrades: Vec<Diagnostic>,
    pub warnings: Vec<Diagnostic>,
}

impl Report {
    pub fn new(strict: bool) -> Self {
        Self { strict, ..Self::default() }
    }

    /// For the tools. Such a load reads every graph, goes on past each breach that it can, and upgrades only what
    /// is not valid as it stands.
    #[cfg(feature = "tools")]
    pub fn thorough() -> Self {
        Self { sorted: Some(Sorted::default()), ..Self::default() }
    }

    pub fn is_strict(&self) -> bool {
        self.strict
    }

    pub fn is_thorough(&self) -> bool {
        self.sorted.is_some()
    }

    /// Notes something that is allowed but will not work as the author meant.
    pub fn warn(&mut self, warning: Diagnostic) {
        match &mut self.sorted {
            Some(sorted) => sorted.warnings.push(warning),
            None if self.warnings.len() < MAX_WARNINGS => self.warnings.push(warning),
            None => self.omitted += 1,
        }
    }

    /// Notes a breach of the specification that can be played around. Strict loading stops at it.
    pub fn tolerate(&mut self, breach: Diagnostic) -> Checked<()> {
        match &mut self.sorted {
            Some(sorted) => sorted.breaches.push(breach),
            None if self.strict => return Err(breach),
            None => self.warn(breach),
        }
        Ok(())
    }

    /// Notes a breach that changes nothing, and so is not worth a warning. Strict loading stops at it.
    pub fn pardon(&mut self, breach: impl FnOnce() -> Diagnostic) -> Checked<()> {
        if self.strict || self.is_thorough() { self.tolerate(breach()) } else { Ok(()) }
    }

    /// Notes an earlier form that has been upgraded. Strict loading stops at it.
    pub fn upgraded(&mut self, note: Diagnostic) -> Checked<()> {
        match &mut self.sorted {
            Some(sorted) => sorted.upgrades.push(note),
            None => self.tolerate(note)?,
        }
        Ok(())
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

    #[cfg(feature = "tools")]
    pub fn into_parts(self) -> Sorted {
        self.sorted.unwrap_or_default()
    }
}
