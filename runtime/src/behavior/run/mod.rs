//! One instance's running graph, and the order of things within its tick.

mod access;
mod activity;
mod delays;
mod dispatch;
mod easing;
mod interpolations;
mod machine;

use std::collections::VecDeque;
use std::hash::Hasher;
use std::sync::Arc;

pub(super) use delays::Delays;
pub(crate) use dispatch::Input;
pub(super) use easing::Easing;
pub(super) use interpolations::{Interpolation, Interpolations, Target};
pub(super) use machine::Machine;

use self::activity::Activity;
use self::dispatch::Propagation;
use super::host::HostOperations;
use super::program::{Program, StepId, Trigger};
use crate::error::Diagnostic;
use crate::event::{EventKind, Outbox};
use crate::math::{Random, StateHasher, Stopwatch};
use crate::scene::InstanceMut;
use crate::value::Word;

/// What a runtime lends to each graph for its tick.
pub(crate) struct Services<'a> {
    pub outbox: &'a mut Outbox,
    pub operations: &'a mut HostOperations,
    #[cfg(feature = "physics")]
    pub physics: &'a mut crate::physics::Simulation,
    pub is_tracing: bool,
}

/// All that a graph keeps outside its registers.
#[derive(Default)]
pub(super) struct State {
    /// Seconds since the graph's first tick.
    pub clock: Stopwatch,
    pub random: Random,
    pub delays: Delays,
    pub variable_interpolations: Interpolations,
    pub pointer_interpolations: Interpolations,
    /// For each declaration, the host's operation that it matches.
    pub host_operations: Vec<Option<usize>>,
    pub propagation: Propagation,
    /// Custom events that wait for delivery, and their values end to end.
    pending_events: VecDeque<usize>,
    pending_words: VecDeque<Word>,
    inputs: VecDeque<Input>,
    halt: Option<Diagnostic>,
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
    state: State,
    has_started: bool,
}

impl Graph {
    pub fn new(program: &Arc<Program>, seed: u64, operations: &HostOperations) -> Self {
        let state = State { random: Random(seed), evaluated_in: vec![0; program.blocks.len()], ..State::default() };
        let mut graph = Self {
            program: program.clone(),
            registers: program.initial_registers.as_slice().into(),
            state,
            has_started: false,
        };
        graph.bind(operations);
        graph
    }

    pub fn program(&self) -> &Program {
        &self.program
    }

    /// Matches the graph's declarations to the host's operations.
    pub fn bind(&mut self, operations: &HostOperations) {
        self.state.host_operations =
            self.program.declarations.iter().map(|signature| operations.find(signature)).collect();
    }

    /// Why the graph has stopped, if it has.
    pub fn halt(&self) -> Option<&Diagnostic> {
        self.state.halt.as_ref()
    }

    pub fn watch(&mut self, is_watched: bool) {
        let activity = self.state.activity.take();
        self.state.activity = is_watched.then(|| activity.unwrap_or_else(|| Activity::new(&self.program).into()));
    }

    pub(super) fn activity(&self) -> Option<&Activity> {
        self.state.activity.as_deref()
    }

    pub fn tick(&mut self, instance: InstanceMut, services: Services, dt: f64) {
        if self.state.halt.is_some() {
            return;
        }
        let is_first = !std::mem::replace(&mut self.has_started, true);
        if !is_first {
            self.state.clock.advance(dt);
        }
        let times = [self.state.clock.seconds(), if is_first { f64::NAN } else { dt }].map(f64::to_bits);
        // Taken now, so that a delay set in this tick, even of zero seconds, waits for the next.
        self.state.delays.collect_due(self.state.clock.seconds());

        let mut machine = Machine::new(&self.program, &mut self.registers, &mut self.state, instance, services);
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

        if let Some(activity) = &mut machine.state.activity {
            activity.follow_values(&self.program, machine.services.outbox.tick);
        }
        if let Some(halt) = machine.state.halt.take() {
            machine.services.outbox.push(machine.instance.id, EventKind::Halted(halt.clone()));
            self.state = State { halt: Some(halt), activity: self.state.activity.take(), ..State::default() };
        }
    }

    pub fn hash_state(&self, hasher: &mut StateHasher) {
        let state = &self.state;
        for range in &self.program.state {
            hasher.floats(bytemuck::cast_slice(&self.registers[range.clone()]));
        }
        hasher.write_u64(state.random.0);
        hasher.write_u8(state.halt.is_some().into());
        state.pending_events.iter().for_each(|event| hasher.write_usize(*event));
        state.pending_words.iter().for_each(|word| hasher.floats(&[f64::from_bits(*word)]));
        state.delays.hash_state(hasher);
        state.variable_interpolations.hash_state(hasher);
        state.pointer_interpolations.hash_state(hasher);
    }
}
