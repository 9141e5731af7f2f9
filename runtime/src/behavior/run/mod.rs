//! One instance's running graph, and the order of things within its tick.

mod access;
mod activity;
mod delays;
mod dispatch;
mod easing;
mod interpolations;
mod machine;
mod saved;

use std::collections::VecDeque;
use std::sync::Arc;

pub(super) use delays::Delays;
pub(crate) use dispatch::Input;
pub(super) use easing::Easing;
pub(super) use interpolations::{Interpolation, Interpolations, Target};
pub(super) use machine::Machine;
pub(crate) use saved::SavedGraph;

use self::activity::Activity;
use self::dispatch::Propagation;
use super::host::HostOperations;
use super::program::{Program, StepId, Trigger};
use crate::error::Diagnostic;
use crate::event::{EventKind, Outbox};
use crate::math::{Clock, Random};
use crate::physics::Physics;
use crate::scene::InstanceMut;
use crate::state::{Reader, State, Writer};
use crate::value::Word;

/// What a runtime lends to each graph for its tick.
pub(crate) struct Services<'a> {
    pub outbox: &'a mut Outbox,
    pub operations: &'a mut HostOperations,
    #[cfg_attr(not(feature = "physics"), expect(dead_code))]
    pub physics: &'a mut Physics,
    pub is_tracing: bool,
}

/// All that a graph keeps outside its registers.
#[derive(Default, State)]
pub(super) struct GraphState {
    has_started: bool,
    /// Seconds since the graph's first tick.
    pub clock: Clock,
    pub random: Random,
    pub delays: Delays,
    pub variable_interpolations: Interpolations,
    pub pointer_interpolations: Interpolations,
    pub propagation: Propagation,
    /// Custom events that wait for delivery, and their values end to end.
    pending_events: VecDeque<usize>,
    pending_words: VecDeque<Word>,
    inputs: VecDeque<Input>,
    halt: Option<Diagnostic>,
}

#[derive(Default)]
pub(super) struct GraphCaches {
    /// For each declaration, the host's operation that it matches.
    pub host_operations: Vec<Option<usize>>,
    /// Kept only while a debugger watches.
    activity: Option<Box<Activity>>,

    /// Steps to go on with when the current flow ends; it stands in for the native stack.
    continuations: Vec<StepId>,
    /// For each block, the number of the evaluation in which it last ran.
    evaluated_in: Vec<u64>,
    evaluations: u64,
    /// Blocks that wait for their needs, with how many of those are met.
    evaluating: Vec<(usize, usize)>,
}

pub(crate) struct Graph {
    program: Arc<Program>,
    registers: Box<[Word]>,
    state: GraphState,
    caches: GraphCaches,
}

impl State for Graph {
    #[inline]
    fn write<W: Writer>(&self, out: &mut W) {
        if W::IS_HASH {
            for range in &self.program.state {
                out.float_bits(&self.registers[range.clone()]);
            }
        } else {
            // One copy is faster than many, and a debugger shows the other registers.
            out.float_bits(&self.registers);
        }
        self.state.write(out);
    }

    #[inline]
    fn read(&mut self, input: &mut Reader) {
        input.float_bits(&mut self.registers);
        self.state.read(input);
        if let Some(activity) = &mut self.caches.activity {
            activity.clear();
        }
    }
}

impl Graph {
    pub fn new(program: &Arc<Program>, seed: u64, operations: &HostOperations) -> Self {
        let mut graph = Self {
            program: program.clone(),
            registers: program.initial_registers.as_slice().into(),
            state: GraphState { random: Random(seed), ..GraphState::default() },
            caches: GraphCaches { evaluated_in: vec![0; program.blocks.len()], ..GraphCaches::default() },
        };
        graph.bind(operations);
        graph
    }

    pub fn program(&self) -> &Program {
        &self.program
    }

    /// Matches the graph's declarations to the host's operations.
    pub fn bind(&mut self, operations: &HostOperations) {
        self.caches.host_operations =
            self.program.declarations.iter().map(|signature| operations.find(signature)).collect();
    }

    /// Why the graph has stopped, if it has.
    pub fn halt(&self) -> Option<&Diagnostic> {
        self.state.halt.as_ref()
    }

    pub fn watch(&mut self, is_watched: bool) {
        let activity = self.caches.activity.take();
        self.caches.activity = is_watched.then(|| activity.unwrap_or_else(|| Activity::new(&self.program).into()));
    }

    pub(super) fn activity(&self) -> Option<&Activity> {
        self.caches.activity.as_deref()
    }

    pub fn tick(&mut self, instance: InstanceMut, services: Services, dt: f64) {
        if self.state.halt.is_some() {
            return;
        }
        let is_first = !self.state.has_started;
        self.state.has_started = true;
        if !is_first {
            self.state.clock.advance(dt);
        }
        let times = [self.state.clock.seconds(), if is_first { f64::NAN } else { dt }].map(f64::to_bits);
        // Taken now, so that a delay set in this tick, even of zero seconds, waits for the next.
        self.state.delays.collect_due(self.state.clock.seconds());

        let mut machine =
            Machine::new(&self.program, &mut self.registers, &mut self.state, &mut self.caches, instance, services);
        if is_first {
            machine.raise(Trigger::Start, &[]);
        }
        machine.publish(Trigger::Tick, &times);
        machine.finish_animations();
        machine.advance_interpolations();
        machine.finish_delays();
        machine.deliver_inputs();
        machine.deliver_events();
        machine.raise(Trigger::Tick, &times);
        machine.deliver_events();

        if let Some(activity) = &mut machine.caches.activity {
            activity.follow_values(&self.program, machine.services.outbox.tick);
        }
        if let Some(halt) = machine.state.halt.take() {
            machine.services.outbox.push(machine.instance.id, EventKind::Halted(halt.clone()));
            self.state = GraphState { has_started: true, halt: Some(halt), ..GraphState::default() };
            self.caches.continuations.clear();
        }
    }
}
