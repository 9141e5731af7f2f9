//! The running interpolations of `variable/interpolate` and `pointer/interpolate`.

use indexmap::IndexMap;

use super::{Easing, GraphState, Machine};
use crate::behavior::program::Flow;
use crate::math::{TIME_SLACK, slerp};
use crate::property::Property;
use crate::state::State;
use crate::value::{MAX_WIDTH, Packed, Word};

#[derive(Clone, Copy, PartialEq, Eq, Hash, State)]
pub(in crate::behavior) enum Target {
    /// By its first register.
    Variable(usize),
    Property(Property),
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
    /// Those that ran out in this tick, oldest last.
    #[state(cache)]
    ended: Vec<(u64, Target)>,
}

impl Interpolations {
    /// Replaces any other on the same target. Returns `None` if that would make more than `limit`.
    pub fn start(&mut self, target: Target, interpolation: Interpolation, limit: usize) -> Option<()> {
        (self.running.len() < limit || self.running.contains_key(&target)).then(|| {
            self.started += 1;
            self.running.insert(target, (self.started, interpolation));
        })
    }

    #[inline]
    pub fn cancel(&mut self, target: Target) {
        if !self.running.is_empty() {
            self.running.swap_remove(&target);
        }
    }

    /// Takes the next one that ran out, unless an earlier one's flow has cancelled or replaced it.
    fn next_ended(&mut self) -> Option<(Target, Interpolation)> {
        loop {
            let (serial, target) = self.ended.pop()?;
            if self.running.get(&target).is_some_and(|(current, _)| *current == serial) {
                return self.running.swap_remove(&target).map(|(_, interpolation)| (target, interpolation));
            }
        }
    }

    /// Oldest first.
    pub(super) fn in_order(&self) -> Vec<(Target, &Interpolation)> {
        let mut running: Vec<_> = self.running.iter().collect();
        running.sort_unstable_by_key(|(_, (serial, _))| *serial);
        running.into_iter().map(|(target, (_, interpolation))| (*target, interpolation)).collect()
    }
}

impl Machine<'_> {
    pub(super) fn advance_interpolations(&mut self) {
        self.advance(|state| &mut state.variable_interpolations);
        self.advance(|state| &mut state.pointer_interpolations);
    }

    fn advance(&mut self, choose: fn(&mut GraphState) -> &mut Interpolations) {
        let now = self.now();
        for index in 0..choose(self.state).running.len() {
            let Interpolations { running, ended, .. } = choose(self.state);
            let Some((&target, (serial, interpolation))) = running.get_index(index) else { break };
            let elapsed = now - interpolation.began;
            if elapsed + TIME_SLACK >= interpolation.duration {
                ended.push((*serial, target));
            } else if elapsed > 0.0 {
                let (words, width) = (interpolation.value_at(elapsed / interpolation.duration), interpolation.width);
                self.write_target(target, &words[..width]);
            }
        }
        choose(self.state).ended.sort_unstable_by_key(|(serial, _)| std::cmp::Reverse(*serial));
        while let Some((target, interpolation)) = choose(self.state).next_ended() {
            self.write_target(target, &interpolation.to[..interpolation.width]);
            self.run(interpolation.done);
        }
    }

    fn write_target(&mut self, target: Target, words: &[Word]) {
        match target {
            Target::Variable(at) => self.registers[at..at + words.len()].copy_from_slice(words),
            Target::Property(property) => drop(property.write(&mut self.instance, words)),
        }
    }
}
