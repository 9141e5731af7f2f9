//! The interpreter. It never recurses, so no graph is too deep for it.

use super::activity::Activity;
use crate::behavior::layout::{Flow, StepId};
use crate::behavior::machine::Machine;
use crate::behavior::program::{Block, Program, Step};
use crate::event::EventKind;

/// What the interpreter keeps between ticks. None of it is state.
pub(super) struct InterpreterCaches {
    /// Kept only while a debugger watches.
    pub activity: Option<Box<Activity>>,
    /// For each block, the number of the evaluation in which it last ran.
    evaluated_in: Vec<u64>,
    evaluations: u64,
    /// Blocks that wait for their dependencies, with how many of those have run.
    evaluating: Vec<(usize, usize)>,
}

impl InterpreterCaches {
    pub fn new(program: &Program) -> Self {
        Self { activity: None, evaluated_in: vec![0; program.blocks.len()], evaluations: 0, evaluating: Vec::new() }
    }
}

/// Runs a program's steps on a machine, for one tick.
pub(super) struct Interpreter<'a> {
    program: &'a Program,
    pub machine: Machine<'a>,
    pub caches: &'a mut InterpreterCaches,
    pub events_delivered: usize,
}

impl<'a> Interpreter<'a> {
    pub fn new(program: &'a Program, machine: Machine<'a>, caches: &'a mut InterpreterCaches) -> Self {
        Self { program, machine, caches, events_delivered: 0 }
    }

    /// Runs a flow, and all that it leads to, to the end.
    pub fn run(&mut self, flow: Flow) {
        // Two copies of the loop, so that the one that nobody observes has no test for it.
        match self.machine.services.is_tracing || self.caches.activity.is_some() {
            true => self.run_steps::<true>(flow),
            false => self.run_steps::<false>(flow),
        }
    }

    fn run_steps<const IS_OBSERVED: bool>(&mut self, mut next: Flow) {
        let (program, mut last_node) = (self.program, None);
        while let Some(id) = next.or_else(|| self.machine.caches.continuations.pop()) {
            let step = &program.steps[id as usize];
            if let Some(index) = step.inputs.filter(|_| self.machine.fuel >= 0) {
                let block = &program.blocks[index];
                if block.dependencies.is_empty() {
                    self.execute(block);
                } else {
                    self.execute_with_dependencies(index);
                }
            }
            self.machine.fuel -= step.cost;
            if self.machine.fuel < 0 {
                return self.halt_out_of_fuel(step);
            }
            if IS_OBSERVED {
                self.observe(id, last_node, next.is_none());
                last_node = Some(step.node);
            }
            next = match &step.action {
                Some(action) => action(&mut self.machine),
                None => None,
            };
        }
    }

    /// Runs a block after the shared blocks that it depends on, each once.
    /// It is kept out of line, so that the common case does not pay for its set-up.
    #[inline(never)]
    fn execute_with_dependencies(&mut self, root: usize) {
        let blocks = &self.program.blocks;
        self.caches.evaluations += 1;
        let mut current = Some((root, 0));
        while let Some((block, done)) = current {
            let InterpreterCaches { evaluated_in, evaluations, evaluating, .. } = &mut *self.caches;
            let dependencies = &blocks[block].dependencies;
            if let Some(pending) =
                (done..dependencies.len()).find(|index| evaluated_in[dependencies[*index]] != *evaluations)
            {
                evaluating.push((block, pending + 1));
                current = Some((dependencies[pending], 0));
            } else {
                evaluated_in[block] = *evaluations;
                current = evaluating.pop();
                self.execute(&blocks[block]);
            }
        }
    }

    #[inline]
    fn execute(&mut self, block: &Block) {
        self.machine.fuel -= block.cost;
        for kernel in &block.kernels {
            kernel(&mut self.machine);
        }
    }

    #[cold]
    fn halt_out_of_fuel(&mut self, step: &Step) {
        self.machine.caches.continuations.clear();
        if self.machine.state.halt.is_none() {
            let limit = self.machine.limits().instructions_per_tick;
            self.machine.halt(step.node, &format!("it went over the limit instructions_per_tick of {limit}"));
        }
    }

    /// `last_node` ran just before. It led here, unless the step `was_waiting` among the continuations.
    fn observe(&mut self, id: StepId, last_node: Option<usize>, was_waiting: bool) {
        if let Some(activity) = &mut self.caches.activity {
            let waiting = self.machine.caches.continuations.len() + usize::from(was_waiting);
            activity.waiting.resize(waiting, last_node.unwrap_or(0));
            let from = if was_waiting { activity.waiting.pop() } else { last_node };
            activity.record(self.program, from, id, self.machine.services.outbox.tick);
        }
        if self.machine.services.is_tracing {
            let step = &self.program.steps[id as usize];
            let layout = &self.program.layout;
            let operation = layout.op(step.node).to_owned();
            let flow =
                EventKind::Flow { node: layout.nodes[step.node].origin, operation, socket: step.socket.to_string() };
            self.machine.services.outbox.push(self.machine.instance.id, flow);
        }
    }
}
