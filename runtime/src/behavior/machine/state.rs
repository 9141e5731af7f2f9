//! A graph's state outside its registers, and the events that wait for it.

use std::collections::VecDeque;

use glam::DVec3;

use super::delays::Delays;
use super::interpolations::Interpolations;
use crate::error::Diagnostic;
use crate::math::{Clock, Random};
use crate::state::State;
use crate::value::{Collection, MAX_WIDTH, Ref, Word};

/// A graph's state outside its registers.
#[derive(Default, State)]
pub(in crate::behavior) struct GraphState {
    pub has_started: bool,
    /// Seconds since the graph's first tick.
    pub clock: Clock,
    pub random: Random,
    pub delays: Delays,
    pub variable_interpolations: Interpolations,
    pub pointer_interpolations: Interpolations,
    pub propagation: Propagation,
    /// Custom events that wait for delivery, and their values end to end.
    pub pending_events: VecDeque<usize>,
    pub pending_words: VecDeque<Word>,
    pub inputs: VecDeque<Input>,
    /// Why the graph has stopped, if it has.
    pub halt: Option<Diagnostic>,
}

/// A selection, a hover or a trigger crossing on one of the instance's nodes.
#[derive(State)]
pub(crate) enum Input {
    /// Positions are in the file's own space, and NaN when there was no ray.
    Select { node: usize, controller: i32, point: DVec3, ray_origin: DVec3 },
    /// The hover moved. A node of another instance counts as none.
    Hover { from: Option<usize>, to: Option<usize>, controller: i32 },
    /// A collider entered or left a trigger. An index is -1 for none.
    Crossing { trigger: usize, is_entry: bool, collider: i32, motion: i32 },
}

/// The event whose handlers are running. Sent events are queued, so there is only ever one.
#[derive(Default, State)]
pub(in crate::behavior) struct Propagation {
    pub count: u64,
    pub stops_bubbling: bool,
    pub stops_immediately: bool,
}

impl Propagation {
    pub fn begin(&mut self) {
        *self = Self { count: self.count.wrapping_add(1), ..Self::default() };
    }

    pub fn event(&self) -> Ref {
        Ref::new(Collection::EVENTS, self.count)
    }

    pub fn stop(&mut self, event: Ref, is_immediate: bool) {
        if event == self.event() {
            self.stops_bubbling = true;
            self.stops_immediately |= is_immediate;
        }
    }
}

impl GraphState {
    /// Queues a custom event, and returns whether there was room for it. An event with many values counts for more than one.
    pub fn enqueue(&mut self, event: usize, values: impl IntoIterator<Item = Word>, limit: usize) -> bool {
        let has_room = self.pending_events.len().max(self.pending_words.len() / MAX_WIDTH) < limit;
        if has_room {
            self.pending_events.push_back(event);
            for word in values {
                self.pending_words.push_back(word);
            }
        }
        has_room
    }
}
