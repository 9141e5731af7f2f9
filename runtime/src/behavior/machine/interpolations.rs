//! The running interpolations of `variable/interpolate` and `pointer/interpolate`.

use indexmap::IndexMap;

use super::easing::Easing;
use crate::behavior::layout::Flow;
use crate::math::{TIME_SLACK, slerp};
use crate::property::Property;
use crate::scene::InstanceMut;
use crate::state::State;
use crate::value::{MAX_WIDTH, Packed, Word};

#[derive(Clone, Copy, PartialEq, Eq, Hash, State)]
pub(in crate::behavior) enum Target {
    /// By its first register.
    Variable(usize),
    Property(Property),
}

impl Target {
    pub fn store(self, words: &[Word], registers: &mut [Word], instance: &mut InstanceMut) {
        match self {
            Self::Variable(at) => registers[at..at + words.len()].copy_from_slice(words),
            Self::Property(property) => _ = property.write(instance, words),
        }
    }
}

#[derive(State)]
pub(in crate::behavior) struct Interpolation {
    /// On the graph's clock.
    pub began: f64,
    pub duration: f64,
    pub easing: Easing,
    pub from: [Word; MAX_WIDTH],
    pub to: [Word; MAX_WIDTH],
    pub width: usize,
    pub is_spherical: bool,
    pub done: Flow,
}

impl Interpolation {
    fn value_at(&self, progress: f64) -> [Word; MAX_WIDTH] {
        let eased = self.easing.ease(progress);
        let mut words = [0; MAX_WIDTH];
        if self.is_spherical {
            slerp(Packed::load(&self.from), Packed::load(&self.to), eased).store(&mut words);
        } else {
            for (word, (from, to)) in words.iter_mut().zip(self.from.iter().zip(&self.to)).take(self.width) {
                *word = ((1.0 - eased) * f64::from_bits(*from) + eased * f64::from_bits(*to)).to_bits();
            }
        }
        words
    }
}

/// At most one interpolation for each target.
#[derive(Default, State)]
pub(in crate::behavior) struct Interpolations {
    /// Each with a serial number, which gives the order that they began in.
    running: IndexMap<Target, (u64, Interpolation)>,
    started: u64,
    /// Those that ended in this tick, oldest last.
    #[state(cache)]
    ended: Vec<(u64, Target)>,
}

impl Interpolations {
    /// Starts one in place of any other on the same target, unless that makes more than `limit`. Returns whether it did.
    pub fn start(&mut self, target: Target, interpolation: Interpolation, limit: usize) -> bool {
        if self.running.len() >= limit && !self.running.contains_key(&target) {
            return false;
        }
        self.started += 1;
        self.running.insert(target, (self.started, interpolation));
        true
    }

    /// Gives `write` the value at `now` of each that is under way, and collects those that have ended.
    #[inline]
    pub fn advance(&mut self, now: f64, mut write: impl FnMut(Target, &[Word])) {
        for (&target, (serial, interpolation)) in &self.running {
            let elapsed = now - interpolation.began;
            if elapsed + TIME_SLACK >= interpolation.duration {
                self.ended.push((*serial, target));
            } else if elapsed > 0.0 {
                write(target, &interpolation.value_at(elapsed / interpolation.duration)[..interpolation.width]);
            }
        }
        self.ended.sort_unstable_by_key(|(serial, _)| std::cmp::Reverse(*serial));
    }

    #[inline]
    pub fn cancel(&mut self, target: Target) {
        if !self.running.is_empty() {
            self.running.swap_remove(&target);
        }
    }

    /// Takes the next one that ended, unless an earlier one's flow has cancelled or replaced it.
    pub fn next_ended(&mut self) -> Option<(Target, Interpolation)> {
        loop {
            let (serial, target) = self.ended.pop()?;
            if self.running.get(&target).is_some_and(|(current, _)| *current == serial) {
                return self.running.swap_remove(&target).map(|(_, interpolation)| (target, interpolation));
            }
        }
    }

    /// Oldest first.
    pub fn in_order(&self) -> Vec<(Target, &Interpolation)> {
        let mut running: Vec<_> = self.running.iter().collect();
        running.sort_unstable_by_key(|(_, (serial, _))| *serial);
        running.into_iter().map(|(target, (_, interpolation))| (*target, interpolation)).collect()
    }
}
