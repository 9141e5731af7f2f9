//! Gets events to their handlers.

use glam::DVec3;

use super::{GraphState, Machine};
use crate::animation::AnimationState;
use crate::behavior::program::{Handlers, Trigger};
use crate::node_events::{HOVER_IN, HOVER_OUT, Payload, SELECT};
use crate::state::State;
use crate::value::{Collection, MAX_WIDTH, Ref, Word};

/// What a user, or the physics, did to one of the instance's nodes.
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
    pub(super) count: u64,
    stops_bubbling: bool,
    stops_at_once: bool,
}

impl Propagation {
    fn begin(&mut self) {
        *self = Self { count: self.count.wrapping_add(1), ..Self::default() };
    }

    fn event(&self) -> Ref {
        Ref::new(Collection::EVENTS, self.count)
    }

    pub fn stop(&mut self, event: Ref, at_once: bool) {
        if event == self.event() {
            self.stops_bubbling = true;
            self.stops_at_once |= at_once;
        }
    }
}

impl GraphState {
    /// Returns whether there was room for it. An event with many values counts for more than one.
    pub(super) fn enqueue(&mut self, event: usize, values: impl IntoIterator<Item = Word>, limit: usize) -> bool {
        let has_room = self.pending_events.len().max(self.pending_words.len() / MAX_WIDTH) < limit;
        if has_room {
            self.pending_events.push_back(event);
            values.into_iter().for_each(|word| self.pending_words.push_back(word));
        }
        has_room
    }
}

impl<'a> Machine<'a> {
    /// Sets the outputs of a trigger's handlers without running them.
    pub(super) fn publish(&mut self, trigger: Trigger, payload: &[Word]) -> Option<&'a Handlers> {
        let handlers = self.program.handlers.get(&trigger)?;
        self.registers[handlers.payload.clone()].copy_from_slice(payload);
        Some(handlers)
    }

    /// Runs a new event that does not bubble.
    pub(super) fn raise(&mut self, trigger: Trigger, payload: &[Word]) {
        self.state.propagation.begin();
        if let Some(handlers) = self.publish(trigger, payload) {
            self.run_handlers(handlers);
        }
    }

    fn run_handlers(&mut self, handlers: &Handlers) {
        self.set(handlers.event, self.state.propagation.event());
        for &step in &handlers.steps {
            if !self.state.propagation.stops_at_once {
                self.run(Some(step));
            }
        }
    }

    /// Runs a new event at `target` and then at each ancestor, short of any that also holds `outside`.
    fn bubble(&mut self, trigger: fn(usize) -> Trigger, target: usize, outside: Option<usize>, payload: &[Word]) {
        self.state.propagation.begin();
        let model = self.instance.model.clone();
        for node in model.hierarchy.lineage(target) {
            if self.state.propagation.stops_bubbling
                || outside.is_some_and(|outside| model.hierarchy.contains(node, outside))
            {
                break;
            }
            if let Some(handlers) = self.publish(trigger(node), payload) {
                self.run_handlers(handlers);
            }
        }
    }

    pub(super) fn deliver_inputs(&mut self) {
        let mut words = [0; MAX_WIDTH];
        while let Some(input) = self.state.inputs.pop_front() {
            match input {
                Input::Select { node, controller, point, ray_origin } => {
                    let payload = Payload { node: Ref::node(node), controller, point, ray_origin };
                    self.bubble(Trigger::Select, node, None, SELECT.pack(payload, &mut words));
                }
                Input::Crossing { trigger, is_entry, collider, motion } => {
                    self.raise(
                        Trigger::Crossing(trigger, is_entry),
                        &[collider, motion].map(|index| Word::from(index as u32)),
                    );
                }
                Input::Hover { from, to, controller } => {
                    let payload = |node| Payload { node: Ref::node(node), controller, ..Payload::INITIAL };
                    if let Some(node) = from {
                        self.bubble(Trigger::HoverOut, node, to, HOVER_OUT.pack(payload(node), &mut words));
                    }
                    if let Some(node) = to {
                        self.bubble(Trigger::HoverIn, node, from, HOVER_IN.pack(payload(node), &mut words));
                    }
                }
            }
        }
    }

    /// Delivers custom events in the order sent, those that they send included. An event that sends
    /// itself is a legal way to loop, so what does not fit in this tick waits for the next.
    pub(super) fn deliver_events(&mut self) {
        let is_first = |machine: &Self| machine.events_delivered == 0;
        while self.events_delivered < self.limits().events_per_tick
            && (is_first(self) || !self.has_spent_half_its_budget())
        {
            let Some(event) = self.state.pending_events.pop_front() else { return };
            self.events_delivered += 1;
            let handlers = &self.program.handlers[&Trigger::Custom(event)];
            self.registers[handlers.payload.clone()].fill_with(|| self.state.pending_words.pop_front().unwrap_or(0));
            self.state.propagation.begin();
            self.run_handlers(handlers);
        }
    }

    /// Queues a custom event whose values are in these registers. `node` is the sender.
    pub fn send(&mut self, node: usize, event: usize, values: &[usize]) {
        if !self.program.handlers.contains_key(&Trigger::Custom(event)) {
            return;
        }
        let limit = self.limits().pending_events;
        if !self.state.enqueue(event, values.iter().map(|at| self.registers[*at]), limit) {
            self.halt(node, &format!("its undelivered events went over the limit pending_events of {limit}"));
        }
    }

    pub(super) fn finish_animations(&mut self) {
        if !self.instance.model.clips.is_empty() {
            while let Some(done) = self.instance.resource_mut().and_then(AnimationState::next_cue) {
                self.run(Some(done));
            }
        }
    }

    pub(super) fn finish_delays(&mut self) {
        while let Some(done) = self.state.delays.next_due() {
            self.run(done);
        }
    }
}
