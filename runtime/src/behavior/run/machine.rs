//! The interpreter. It never recurses, so no graph is too deep for it.

use std::ops::Range;

use super::{GraphCaches, GraphState, Services};
use crate::behavior::program::{Block, Flow, Program, Register, Step, StepId};
use crate::error::Diagnostic;
use crate::event::EventKind;
use crate::limits::Limits;
use crate::scene::InstanceMut;
use crate::value::{Packed, Word};

/// Everything that a kernel or an action can reach, for one tick.
pub(in crate::behavior) struct Machine<'a> {
    pub registers: &'a mut [Word],
    pub program: &'a Program,
    pub state: &'a mut GraphState,
    pub caches: &'a mut GraphCaches,
    pub instance: InstanceMut<'a>,
    pub services: Services<'a>,
    /// What is left of the tick's budget. It is negative once the graph has halted, for any reason.
    fuel: i64,
    pub(super) events_delivered: usize,
}

fn budget(limits: &Limits) -> i64 {
    i64::try_from(limits.instructions_per_tick).unwrap_or(i64::MAX)
}

impl<'a> Machine<'a> {
    pub(super) fn new(
        program: &'a Program,
        registers: &'a mut [Word],
        state: &'a mut GraphState,
        caches: &'a mut GraphCaches,
        instance: InstanceMut<'a>,
        services: Services<'a>,
    ) -> Self {
        let fuel = budget(&instance.model.limits);
        Self { registers, program, state, caches, instance, services, fuel, events_delivered: 0 }
    }

    #[inline]
    pub fn get<T: Packed>(&self, register: Register<T>) -> T {
        T::load(&self.registers[register.at..register.at + T::WIDTH])
    }

    #[inline]
    pub fn set<T: Packed>(&mut self, register: Register<T>, value: T) {
        value.store(&mut self.registers[register.at..register.at + T::WIDTH]);
    }

    #[inline]
    pub fn copy(&mut self, from: Range<usize>, to: usize) {
        // A call to memmove costs more than the copy at these sizes.
        match from.len() {
            1 => self.registers[to] = self.registers[from.start],
            3 => self.registers.copy_within(from.start..from.start + 3, to),
            _ => self.registers.copy_within(from, to),
        }
    }

    /// Seconds since the graph's first tick.
    pub fn now(&self) -> f64 {
        self.state.clock.seconds()
    }

    pub fn limits(&self) -> &Limits {
        &self.instance.model.limits
    }

    /// Counts work whose amount is known only at run time.
    pub fn charge(&mut self, instructions: usize) {
        self.fuel -= instructions as i64;
    }

    pub(super) fn has_spent_half_its_budget(&self) -> bool {
        self.fuel < budget(self.limits()) / 2
    }

    /// Runs `step` once the flow that is about to start has run to its end.
    pub fn then(&mut self, step: StepId) {
        self.caches.continuations.push(step);
    }

    /// Stops the graph for good. Only the first reason is kept.
    #[cold]
    pub fn halt(&mut self, node: usize, reason: &str) {
        let info = &self.program.nodes[node];
        let pointer = format!("{}/nodes/{}", self.program.pointer, info.origin);
        let op = &self.program.declarations[info.declaration].op;
        self.state
            .halt
            .get_or_insert_with(|| Diagnostic::new(pointer, format!("the graph was halted at {op}: {reason}")));
        self.fuel = -1;
    }

    pub fn has_halted(&self) -> bool {
        self.state.halt.is_some()
    }

    /// Runs a flow, and all that it leads to, to the end.
    pub(super) fn run(&mut self, flow: Flow) {
        // Two copies of the loop, so that the one that nobody observes has no test for it.
        match self.services.is_tracing || self.caches.activity.is_some() {
            true => self.run_steps::<true>(flow),
            false => self.run_steps::<false>(flow),
        }
    }

    fn run_steps<const IS_OBSERVED: bool>(&mut self, mut next: Flow) {
        let (program, mut last_node) = (self.program, None);
        while let Some(id) = next.or_else(|| self.caches.continuations.pop()) {
            let step = &program.steps[id as usize];
            if let Some(block) = step.inputs.filter(|_| self.fuel >= 0) {
                self.evaluate(block);
            }
            self.fuel -= step.cost;
            if self.fuel < 0 {
                return self.exhaust(step);
            }
            if IS_OBSERVED {
                self.observe(id, last_node.replace(step.node), next.is_none());
            }
            next = step.action.as_ref().and_then(|action| action(self));
        }
    }

    /// Runs a block after the shared blocks that it needs, each once.
    #[inline]
    fn evaluate(&mut self, root: usize) {
        let blocks = &self.program.blocks;
        if blocks[root].needs.is_empty() {
            return self.execute(&blocks[root]);
        }
        self.caches.evaluations += 1;
        let mut current = Some((root, 0));
        while let Some((block, met)) = current {
            let GraphCaches { evaluated_in, evaluations, evaluating, .. } = &mut *self.caches;
            let needs = &blocks[block].needs;
            if let Some(unmet) = (met..needs.len()).find(|need| evaluated_in[needs[*need]] != *evaluations) {
                evaluating.push((block, unmet + 1));
                current = Some((needs[unmet], 0));
            } else {
                evaluated_in[block] = *evaluations;
                current = evaluating.pop();
                self.execute(&blocks[block]);
            }
        }
    }

    #[inline]
    fn execute(&mut self, block: &Block) {
        self.fuel -= block.cost;
        for kernel in &block.kernels {
            kernel(self);
        }
    }

    #[cold]
    fn exhaust(&mut self, step: &Step) {
        self.caches.continuations.clear();
        if self.state.halt.is_none() {
            let limit = self.limits().instructions_per_tick;
            self.halt(step.node, &format!("it went over the limit instructions_per_tick of {limit}"));
        }
    }

    /// `last_node` ran just before. It led here, unless the step `was_waiting` among the continuations.
    fn observe(&mut self, id: StepId, last_node: Option<usize>, was_waiting: bool) {
        if let Some(activity) = &mut self.caches.activity {
            let waiting = self.caches.continuations.len() + usize::from(was_waiting);
            activity.waiting.resize(waiting, last_node.unwrap_or(0));
            let from = if was_waiting { activity.waiting.pop() } else { last_node };
            activity.note(self.program, from, id, self.services.outbox.tick);
        }
        if self.services.is_tracing {
            let step = &self.program.steps[id as usize];
            let info = &self.program.nodes[step.node];
            let operation = self.program.declarations[info.declaration].op.clone();
            let flow = EventKind::Flow { node: info.origin, operation, socket: step.socket.to_string() };
            self.services.outbox.push(self.instance.id, flow);
        }
    }
}
