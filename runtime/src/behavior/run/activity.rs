//! What has run, and when, while a debugger watches.

use std::collections::HashMap;

use crate::behavior::layout::StepId;
use crate::behavior::program::Program;

/// Ticks count from 1, so 0 is never.
pub(in crate::behavior) struct Activity {
    /// By node: the tick in which it last ran or was read.
    pub nodes: Vec<u64>,
    /// The tick in which a node last led to a step. The node is `None` for a `done` flow, which no step leads to.
    /// Only for look-ups, so its order does not matter.
    pub flows: HashMap<(Option<usize>, StepId), u64>,
    /// By node: the tick in which its inputs were last read.
    reads: Vec<u64>,
    /// The node that left each of the machine's continuations.
    pub(super) waiting: Vec<usize>,
}

impl Activity {
    pub(super) fn new(program: &Program) -> Self {
        let never = vec![0; program.layout.nodes.len()];
        Self { nodes: never.clone(), flows: HashMap::new(), reads: never, waiting: Vec::new() }
    }

    pub(super) fn clear(&mut self) {
        self.nodes.fill(0);
        self.reads.fill(0);
        self.flows.clear();
    }

    pub(super) fn record(&mut self, program: &Program, from: Option<usize>, id: StepId, tick: u64) {
        let step = &program.steps[id as usize];
        self.nodes[step.node] = tick;
        self.flows.insert((from, id), tick);
        if matches!(&*step.socket, "in" | "") {
            self.reads[step.node] = tick;
        }
    }

    /// Counts a value node as run if a node that ran has read it. Values come from earlier nodes.
    pub(super) fn mark_value_nodes(&mut self, program: &Program, tick: u64) {
        for (index, node) in program.layout.nodes.iter().enumerate().rev() {
            let sources = node.inputs.iter().filter_map(|input| Some(input.source.as_ref()?.0));
            if self.reads[index] == tick {
                for source in sources.filter(|source| !program.layout.nodes[*source].has_steps) {
                    (self.nodes[source], self.reads[source]) = (tick, tick);
                }
            }
        }
    }
}
