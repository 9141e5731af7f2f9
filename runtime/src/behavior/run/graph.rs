//! One instance's running graph, and the order of things within its tick.

use std::sync::Arc;

use super::activity::Activity;
use super::interpreter::{Interpreter, InterpreterCaches};
use crate::behavior::layout::Trigger;
use crate::behavior::machine::{GraphState, HostOperations, Machine, MachineCaches, Services};
use crate::behavior::program::Program;
use crate::error::Diagnostic;
use crate::event::EventKind;
use crate::math::Random;
use crate::scene::InstanceMut;
use crate::state::{Reader, State, Writer};
use crate::value::Word;

struct GraphCaches {
    machine: MachineCaches,
    interpreter: InterpreterCaches,
}

pub(crate) struct Graph {
    pub(super) program: Arc<Program>,
    pub(super) registers: Box<[Word]>,
    pub(super) state: GraphState,
    caches: GraphCaches,
}

impl State for Graph {
    #[inline]
    fn write<W: Writer>(&self, out: &mut W) {
        if W::IS_HASH {
            for range in &self.program.layout.state {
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
        if let Some(activity) = &mut self.caches.interpreter.activity {
            activity.clear();
        }
    }
}

impl Graph {
    pub(in crate::behavior) fn new(program: &Arc<Program>, seed: u64, operations: &HostOperations) -> Self {
        let mut graph = Self {
            program: program.clone(),
            registers: program.layout.initial_registers.as_slice().into(),
            state: GraphState { random: Random(seed), ..GraphState::default() },
            caches: GraphCaches { machine: MachineCaches::default(), interpreter: InterpreterCaches::new(program) },
        };
        graph.bind(operations);
        graph
    }

    pub fn program(&self) -> &Program {
        &self.program
    }

    /// Matches the graph's declarations to the host's operations.
    pub(in crate::behavior) fn bind(&mut self, operations: &HostOperations) {
        self.caches.machine.host_operations =
            self.program.layout.declarations.iter().map(|signature| operations.find(signature)).collect();
    }

    /// Why the graph has stopped, if it has.
    pub fn halt(&self) -> Option<&Diagnostic> {
        self.state.halt.as_ref()
    }

    pub fn watch(&mut self, is_watched: bool) {
        let activity = &mut self.caches.interpreter.activity;
        if !is_watched {
            *activity = None;
        } else if activity.is_none() {
            *activity = Some(Activity::new(&self.program).into());
        }
    }

    pub(in crate::behavior) fn activity(&self) -> Option<&Activity> {
        self.caches.interpreter.activity.as_deref()
    }

    pub(in crate::behavior) fn tick(&mut self, instance: InstanceMut, services: Services, dt: f64) {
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

        let (program, caches) = (&*self.program, &mut self.caches);
        let machine = Machine::new(
            &program.layout,
            &mut self.registers,
            &mut self.state,
            &mut caches.machine,
            instance,
            services,
        );
        let mut interpreter = Interpreter::new(program, machine, &mut caches.interpreter);
        if is_first {
            interpreter.dispatch(Trigger::Start, &[]);
        }
        interpreter.set_handler_outputs(Trigger::Tick, &times);
        interpreter.finish_animations();
        interpreter.advance_interpolations();
        interpreter.finish_delays();
        interpreter.deliver_inputs();
        interpreter.deliver_events();
        interpreter.dispatch(Trigger::Tick, &times);
        interpreter.deliver_events();

        let Interpreter { machine, caches, .. } = interpreter;
        if let Some(activity) = &mut caches.activity {
            activity.mark_value_nodes(program, machine.services.outbox.tick);
        }
        if let Some(halt) = machine.state.halt.take() {
            machine.services.outbox.push(machine.instance.id, EventKind::Halted(halt.clone()));
            self.state = GraphState { has_started: true, halt: Some(halt), ..GraphState::default() };
            self.caches.machine.continuations.clear();
        }
    }
}
