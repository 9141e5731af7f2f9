//! The [`Machine`]: all that an operation's code can reach.

use std::ops::Range;

use super::host::{Call, CallSite, HostOperations};
use super::state::GraphState;
use crate::behavior::layout::{Layout, Register, StepId, Trigger};
use crate::error::Diagnostic;
use crate::event::Outbox;
use crate::limits::Limits;
use crate::physics::Physics;
use crate::scene::InstanceMut;
use crate::value::{Packed, Word};

/// The parts of the runtime, outside its instance, that a graph can reach during its tick.
pub(in crate::behavior) struct Services<'a> {
    pub outbox: &'a mut Outbox,
    pub operations: &'a mut HostOperations,
    #[cfg_attr(not(feature = "physics"), expect(dead_code))]
    pub physics: &'a mut Physics,
    pub is_tracing: bool,
}

/// What a machine keeps between ticks that is not state.
#[derive(Default)]
pub(in crate::behavior) struct MachineCaches {
    /// For each declaration, the host's operation that it matches.
    pub host_operations: Vec<Option<usize>>,
    /// Steps to go on with when the current flow ends. It takes the place of the native stack.
    pub continuations: Vec<StepId>,
}

/// Everything that a kernel or an action can reach, for one tick.
pub(in crate::behavior) struct Machine<'a> {
    pub registers: &'a mut [Word],
    pub layout: &'a Layout,
    pub state: &'a mut GraphState,
    pub caches: &'a mut MachineCaches,
    pub instance: InstanceMut<'a>,
    pub services: Services<'a>,
    /// What is left of the tick's budget. It is negative once the graph has halted, for any reason.
    pub fuel: i64,
}

fn budget(limits: &Limits) -> i64 {
    i64::try_from(limits.instructions_per_tick).unwrap_or(i64::MAX)
}

impl<'a> Machine<'a> {
    pub fn new(
        layout: &'a Layout,
        registers: &'a mut [Word],
        state: &'a mut GraphState,
        caches: &'a mut MachineCaches,
        instance: InstanceMut<'a>,
        services: Services<'a>,
    ) -> Self {
        let fuel = budget(&instance.model.limits);
        Self { registers, layout, state, caches, instance, services, fuel }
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

    pub fn has_spent_half_its_budget(&self) -> bool {
        self.fuel < budget(self.limits()) / 2
    }

    /// Runs `step` once the flow that is about to start has run to its end.
    pub fn then(&mut self, step: StepId) {
        self.caches.continuations.push(step);
    }

    /// Stops the graph for good. Only the first reason is kept.
    #[cold]
    pub fn halt(&mut self, node: usize, reason: &str) {
        if self.state.halt.is_none() {
            let message = format!("the graph was halted at {}: {reason}", self.layout.op(node));
            self.state.halt = Some(Diagnostic::new(self.layout.node_pointer(node), message));
        }
        self.fuel = -1;
    }

    pub fn has_halted(&self) -> bool {
        self.state.halt.is_some()
    }

    /// Queues a custom event whose values are in these registers. `node` is the sender.
    pub fn send(&mut self, node: usize, event: usize, values: &[usize]) {
        if !self.layout.handlers.contains_key(&Trigger::Custom(event)) {
            return;
        }
        let limit = self.limits().pending_events;
        if !self.state.enqueue(event, values.iter().map(|at| self.registers[*at]), limit) {
            self.halt(node, &format!("its undelivered events went over the limit pending_events of {limit}"));
        }
    }

    /// Runs the host's operation, if it has one for this node, and returns the id of the flow that it chose.
    pub fn call_host(&mut self, site: &CallSite) -> Option<&'static str> {
        // A block runs to its end even if one of its kernels halts the graph.
        if self.has_halted() {
            return None;
        }
        let body = self.services.operations.body(self.caches.host_operations[site.declaration]?, site.is_action)?;
        let mut call = Call {
            site,
            registers: self.registers,
            instance: self.instance.reborrow(),
            object_model: self.layout.object_model,
            interpolations: &mut self.state.pointer_interpolations,
        };
        match body(&mut call) {
            Ok(flow) => Some(flow),
            Err(error) => {
                self.halt(site.node, &error.to_string());
                None
            }
        }
    }
}
