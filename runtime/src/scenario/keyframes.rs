//! A timeline's storage: keyframes and the input between them, within a time span and a memory budget.

use std::collections::VecDeque;
use std::ops::RangeInclusive;
use std::sync::Arc;

use super::Action;
use super::recorder::EventSummary;
use crate::runtime::Snapshot;

/// The ticks between keyframes while memory allows. A seek replays up to this many.
const KEYFRAME_INTERVAL: u64 = 30;

/// Thinning leaves no more ticks than this between keyframes. Past that, the history gets shorter instead.
const MAX_KEYFRAME_INTERVAL: u64 = 16 * KEYFRAME_INTERVAL;

/// About what an action takes, with its text.
const BYTES_PER_ACTION: usize = size_of::<Action>() + 64;

/// All of a stage that rewinds.
pub(super) struct StageSnapshot {
    pub runtime: Snapshot,
    pub event_summary: EventSummary,
}

pub(super) struct Keyframe {
    /// Taken before the actions that follow its tick.
    pub snapshot: Arc<StageSnapshot>,
    /// The runtime's time, in seconds.
    pub time: f64,
}

impl Keyframe {
    pub fn tick(&self) -> u64 {
        self.snapshot.runtime.ticks()
    }

    fn size_in_bytes(&self) -> usize {
        size_of::<StageSnapshot>() + self.snapshot.runtime.size_in_bytes()
    }
}

/// What follows a tick: some actions, and then the next tick.
#[derive(Default)]
pub(super) struct Input {
    /// How many steps the recording had before these actions.
    pub recorded_steps: usize,
    pub actions: Vec<Action>,
    /// The length of the next tick; `None` until it has run.
    pub dt: Option<f64>,
}

impl Input {
    fn size_in_bytes(&self) -> usize {
        size_of::<Self>() + self.actions.len() * BYTES_PER_ACTION
    }
}

#[derive(Clone, Copy)]
pub(super) struct Budget {
    pub seconds: f64,
    pub bytes: usize,
}

pub(super) struct Keyframes {
    pub budget: Budget,
    /// Oldest first, and never empty.
    keyframes: VecDeque<Keyframe>,
    /// One for each tick from the first keyframe's to the latest.
    inputs: VecDeque<Input>,
    keyframe_bytes: usize,
    input_bytes: usize,
    has_dropped_ticks: bool,
}

impl Keyframes {
    pub fn new(budget: Budget, first: Keyframe, recorded_steps: usize) -> Self {
        let input = Input { recorded_steps, ..Input::default() };
        Self {
            budget,
            keyframe_bytes: first.size_in_bytes(),
            input_bytes: input.size_in_bytes(),
            keyframes: [first].into(),
            inputs: [input].into(),
            has_dropped_ticks: false,
        }
    }

    pub fn last_tick(&self) -> u64 {
        self.keyframes[0].tick() + self.inputs.len() as u64 - 1
    }

    /// The ticks that a seek can reach. The oldest keyframe's own tick cannot be run again for a debugger to watch,
    /// so it is left out, unless the timeline began there.
    pub fn range(&self) -> RangeInclusive<u64> {
        let first = self.keyframes[0].tick() + u64::from(self.has_dropped_ticks);
        first.min(self.last_tick())..=self.last_tick()
    }

    pub fn size_in_bytes(&self) -> usize {
        self.keyframe_bytes + self.input_bytes
    }

    /// The latest keyframe before a tick, or else the first.
    pub fn before(&self, tick: u64) -> &Keyframe {
        &self.keyframes[self.keyframes.partition_point(|keyframe| keyframe.tick() < tick).saturating_sub(1)]
    }

    /// What follows a tick that it holds.
    pub fn input_after(&self, tick: u64) -> &Input {
        &self.inputs[(tick - self.keyframes[0].tick()) as usize]
    }

    pub fn push_action(&mut self, action: Action) {
        if let Some(input) = self.inputs.back_mut() {
            input.actions.push(action);
            self.input_bytes += BYTES_PER_ACTION;
        }
        self.trim_to_bytes();
    }

    pub fn push_tick(&mut self, dt: f64, recorded_steps: usize) {
        if let Some(input) = self.inputs.back_mut() {
            input.dt = Some(dt);
            input.actions.shrink_to_fit();
        }
        self.push_input(recorded_steps);
        self.trim_to_bytes();
    }

    fn push_input(&mut self, recorded_steps: usize) {
        let input = Input { recorded_steps, ..Input::default() };
        self.input_bytes += input.size_in_bytes();
        self.inputs.push_back(input);
    }

    pub fn is_keyframe_due(&self) -> bool {
        self.keyframes.back().is_some_and(|latest| self.last_tick() >= latest.tick() + KEYFRAME_INTERVAL)
    }

    /// Whether the input alone is past its half of the budget, with no older keyframe left to drop.
    pub fn has_too_much_input(&self) -> bool {
        self.keyframes.len() == 1 && self.input_bytes > self.budget.bytes / 2
    }

    pub fn push_keyframe(&mut self, keyframe: Keyframe) {
        let horizon = keyframe.time - self.budget.seconds;
        self.keyframe_bytes += keyframe.size_in_bytes();
        self.keyframes.push_back(keyframe);
        while self.keyframes.get(1).is_some_and(|second| second.time < horizon) {
            self.drop_oldest();
        }
        self.trim_to_bytes();
    }

    /// Drops all that follows a tick before the last, and returns how many steps the recording had there.
    pub fn truncate(&mut self, tick: u64) -> usize {
        let recorded_steps = self.input_after(tick).recorded_steps;
        self.keyframes.retain(|keyframe| keyframe.tick() <= tick);
        self.inputs.truncate((tick - self.keyframes[0].tick()) as usize);
        self.keyframe_bytes = self.keyframes.iter().map(Keyframe::size_in_bytes).sum();
        self.input_bytes = self.inputs.iter().map(Input::size_in_bytes).sum();
        self.push_input(recorded_steps);
        recorded_steps
    }

    fn trim_to_bytes(&mut self) {
        while self.size_in_bytes() > self.budget.bytes && self.keyframes.len() > 1 {
            match self.least_needed() {
                Some(index) if self.input_bytes <= self.budget.bytes / 2 => self.remove(index),
                _ => self.drop_oldest(),
            }
        }
    }

    /// The inner keyframe whose neighbours are closest to each other, if they are close enough.
    fn least_needed(&self) -> Option<usize> {
        let gap = |index: usize| self.keyframes[index + 1].tick() - self.keyframes[index - 1].tick();
        (1..self.keyframes.len() - 1)
            .min_by_key(|index| gap(*index))
            .filter(|index| gap(*index) <= MAX_KEYFRAME_INTERVAL)
    }

    fn remove(&mut self, index: usize) {
        self.keyframe_bytes -= self.keyframes[index].size_in_bytes();
        self.keyframes.remove(index);
    }

    fn drop_oldest(&mut self) {
        let ticks = self.keyframes[1].tick() - self.keyframes[0].tick();
        for input in self.inputs.drain(..ticks as usize) {
            self.input_bytes -= input.size_in_bytes();
        }
        self.remove(0);
        self.has_dropped_ticks = true;
    }
}
