//! Where a tick's time goes.

use std::time::{Duration, Instant};

use super::Runtime;

#[derive(Default)]
pub(super) struct Profile {
    /// When the last lap ended; `None` unless it is profiling.
    mark: Option<Instant>,
    laps: Vec<(&'static str, Duration)>,
}

impl Profile {
    pub fn start(&mut self) {
        self.laps.clear();
        self.mark = self.mark.map(|_| Instant::now());
    }

    /// Gives a system the time since the last lap.
    #[inline]
    pub fn lap(&mut self, system: &'static str) {
        let Some(mark) = &mut self.mark else { return };
        let before = std::mem::replace(mark, Instant::now());
        match self.laps.iter_mut().find(|(known, _)| *known == system) {
            Some((_, total)) => *total += *mark - before,
            None => self.laps.push((system, *mark - before)),
        }
    }
}

impl Runtime {
    /// Has each tick time its systems, for [`Runtime::tick_times`]. It changes no result.
    pub fn set_profiling(&mut self, is_profiling: bool) {
        self.profile.mark = is_profiling.then(Instant::now);
    }

    /// The real time that each system took in the last tick, if that was profiled.
    /// The names are for people to read, and may change.
    pub fn tick_times(&self) -> impl Iterator<Item = (&str, Duration)> {
        self.profile.laps.iter().copied()
    }
}
