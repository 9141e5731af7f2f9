//! Delivers events to their handlers, and runs the `done` flows of whatever has ended.

use super::interpreter::Interpreter;
use crate::animation::AnimationState;
use crate::behavior::layout::{Handlers, Trigger};
use crate::behavior::machine::{GraphState, Input, Interpolations, Machine};
use crate::node_events::{HOVER_IN, HOVER_OUT, Payload, SELECT};
use crate::value::{MAX_WIDTH, Ref, Word};

impl<'a> Interpreter<'a> {
    /// Sets the outputs of a trigger's handlers without running them.
    pub(super) fn set_handler_outputs(&mut self, trigger: Trigger, payload: &[Word]) -> Option<&'a Handlers> {
        let handlers = self.machine.layout.handlers.get(&trigger)?;
        self.machine.registers[handlers.payload.clone()].copy_from_slice(payload);
        Some(handlers)
    }

    /// Runs a new event that does not bubble.
    pub(super) fn dispatch(&mut self, trigger: Trigger, payload: &[Word]) {
        self.machine.state.propagation.begin();
        if let Some(handlers) = self.set_handler_outputs(trigger, payload) {
            self.run_handlers(handlers);
        }
    }

    fn run_handlers(&mut self, handlers: &Handlers) {
        self.machine.set(handlers.event, self.machine.state.propagation.event());
        for &step in &handlers.steps {
            if !self.machine.state.propagation.stops_immediately {
                self.run(Some(step));
            }
        }
    }

    /// Runs a new event at `target` and then at each ancestor, short of any that also holds `outside`.
    fn bubble(&mut self, trigger: fn(usize) -> Trigger, target: usize, outside: Option<usize>, payload: &[Word]) {
        self.machine.state.propagation.begin();
        let model = self.machine.instance.model.clone();
        for node in model.hierarchy.lineage(target) {
            if self.machine.state.propagation.stops_bubbling
                || outside.is_some_and(|outside| model.hierarchy.contains(node, outside))
            {
                break;
            }
            if let Some(handlers) = self.set_handler_outputs(trigger(node), payload) {
                self.run_handlers(handlers);
            }
        }
    }

    pub(super) fn deliver_inputs(&mut self) {
        let mut words = [0; MAX_WIDTH];
        while let Some(input) = self.machine.state.inputs.pop_front() {
            match input {
                Input::Select { node, controller, point, ray_origin } => {
                    let payload = Payload { node: Ref::node(node), controller, point, ray_origin };
                    self.bubble(Trigger::Select, node, None, SELECT.pack(payload, &mut words));
                }
                Input::Crossing { trigger, is_entry, collider, motion } => {
                    self.dispatch(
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
        // A loop sends many of one kind, so their handlers are looked up once.
        let mut last = None;
        while self.events_delivered < self.machine.limits().events_per_tick
            && (self.events_delivered == 0 || !self.machine.has_spent_half_its_budget())
        {
            let Some(event) = self.machine.state.pending_events.pop_front() else { return };
            self.events_delivered += 1;
            let handlers = match last {
                Some((known, handlers)) if known == event => handlers,
                _ => &self.machine.layout.handlers[&Trigger::Custom(event)],
            };
            last = Some((event, handlers));
            for register in &mut self.machine.registers[handlers.payload.clone()] {
                *register = self.machine.state.pending_words.pop_front().unwrap_or(0);
            }
            self.machine.state.propagation.begin();
            self.run_handlers(handlers);
        }
    }

    pub(super) fn finish_animations(&mut self) {
        if !self.machine.instance.model.clips.is_empty() {
            while let Some(done) = self.machine.instance.resource_mut().and_then(AnimationState::next_cue) {
                self.run(Some(done));
            }
        }
    }

    pub(super) fn advance_interpolations(&mut self) {
        self.advance(|state| &mut state.variable_interpolations);
        self.advance(|state| &mut state.pointer_interpolations);
    }

    fn advance(&mut self, table: fn(&mut GraphState) -> &mut Interpolations) {
        let now = self.machine.now();
        let Machine { state, registers, instance, .. } = &mut self.machine;
        table(state).advance(now, |target, words| target.store(words, registers, instance));
        while let Some((target, ended)) = table(self.machine.state).next_ended() {
            target.store(&ended.to[..ended.width], self.machine.registers, &mut self.machine.instance);
            self.run(ended.done);
        }
    }

    pub(super) fn finish_delays(&mut self) {
        while let Some(done) = self.machine.state.delays.next_due() {
            self.run(done);
        }
    }
}
