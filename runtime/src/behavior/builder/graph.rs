//! A program under construction: its registers, its steps and its faults.

use std::collections::{BTreeMap, HashMap};
use std::sync::Arc;

use indexmap::IndexSet;

use super::edits::{Edits, NodeEdit};
use crate::behavior::layout::{Handlers, Layout, Operand, Outputs, Record, StepId, Trigger};
use crate::behavior::program::{Kernel, Program, Step};
use crate::document::{Document, Object, Report};
use crate::error::{Checked, Diagnostic};
use crate::property::ObjectModel;
use crate::scene::InstanceRef;
use crate::value::{ValueType, Word};

/// The asset that a graph is part of.
#[derive(Clone, Copy)]
pub(in crate::behavior) struct Context<'a> {
    pub document: &'a Document,
    /// A fresh instance of the asset, which tells what a pointer refers to.
    pub authored: InstanceRef<'a>,
    pub object_model: &'static ObjectModel,
}

/// A program under construction, and the edits that would mend its graph.
pub(in crate::behavior) struct GraphBuilder<'a> {
    pub program: Program,
    pub document: &'a Document,
    pub authored: InstanceRef<'a>,
    pub report: &'a mut Report,
    pub types: Vec<ValueType>,
    pub(super) constants: HashMap<Vec<Word>, usize>,
    /// The pointers of the objects that are referred to, and that no pointer template can take.
    pub(super) other_objects: IndexSet<String>,
    /// By node, for the nodes compiled so far.
    pub computations: Vec<Computation>,
    /// By node and input flow socket. A step gets its number when a flow first leads to it.
    pub(super) step_ids: HashMap<(usize, String), StepId>,
    /// By node.
    pub(super) incoming_flows: Vec<Vec<IncomingFlow<'a>>>,
    pub(super) handler_outputs: BTreeMap<Trigger, Outputs>,
    /// Once there is one, the program is good only for checking the rest.
    pub edits: Edits,
}

/// A flow that leads to a node, as its source has it.
pub(super) struct IncomingFlow<'a> {
    pub object: Object<'a>,
    pub socket: &'a str,
}

/// What one node computes, for the scheduler to place.
#[derive(Default)]
pub(in crate::behavior) struct Computation {
    /// The value nodes that it reads. All are earlier.
    pub sources: Vec<usize>,
    /// A value node has this.
    pub kernel: Option<Kernel>,
    /// An output, and a kernel that computes all the others.
    pub shortcut: Option<(&'static str, Kernel)>,
    /// A flow node has these: the steps that evaluate its inputs.
    pub steps: Vec<StepId>,
    pub extra_cost: i64,
}

impl<'a> GraphBuilder<'a> {
    pub fn new(graph: &Object, context: Context<'a>, report: &'a mut Report) -> Self {
        let Context { document, authored, object_model } = context;
        Self {
            program: Program {
                layout: Layout::new(graph.pointer(), object_model),
                steps: Vec::new(),
                blocks: Vec::new(),
            },
            document,
            authored,
            report,
            types: Vec::new(),
            constants: HashMap::new(),
            other_objects: IndexSet::new(),
            computations: Vec::new(),
            step_ids: HashMap::new(),
            incoming_flows: Vec::new(),
            handler_outputs: BTreeMap::new(),
            edits: Edits::default(),
        }
    }

    /// Makes room for the flows that lead to each of the graph's nodes.
    pub fn reserve_nodes(&mut self, count: usize) {
        self.incoming_flows.resize_with(count, Vec::new);
    }

    /// One of the graph's five arrays.
    pub fn array(&self, graph: &Object<'a>, key: &str) -> Checked<Vec<Object<'a>>> {
        let limit = self.authored.model.limits.graph_nodes;
        match graph.get(key).and_then(|array| array.as_array()) {
            Some(array) if array.len() > limit => {
                Err(graph.error(key, format!("its {} elements exceed the limit graph_nodes of {limit}", array.len())))
            }
            _ => non_empty(graph, key)?.objects(key),
        }
    }

    /// Reports a fault with what comes of it. Strict loading stops at the fault.
    pub fn breach(&mut self, fault: Diagnostic, outcome: &str) -> Checked<()> {
        self.edits.first_breach.get_or_insert_with(|| (fault.clone(), outcome.to_owned()));
        self.report.work_around(fault, outcome, [])
    }

    /// Leaves a node out of the program, and notes the edit that skips it.
    pub fn skip(&mut self, node: usize) {
        self.edits.add(node, NodeEdit::Skip);
        self.computations.push(Computation::default());
    }

    pub(super) fn allocate(&mut self, ty: ValueType, initial: &[Word]) -> Operand {
        let at = self.program.layout.initial_registers.len();
        self.program.layout.initial_registers.extend(initial);
        Operand { ty, at, producer: None }
    }

    pub fn allocate_state(&mut self, ty: ValueType, initial: &[Word]) -> Operand {
        let operand = self.allocate(ty, initial);
        self.program.layout.state.push(operand.at..operand.at + initial.len());
        operand
    }

    pub(super) fn constant(&mut self, ty: ValueType, words: &[Word]) -> Operand {
        if let Some(&at) = self.constants.get(words) {
            return Operand { ty, at, producer: None };
        }
        let operand = self.allocate(ty, words);
        self.constants.insert(words.to_vec(), operand.at);
        operand
    }

    pub(super) fn add_step(&mut self, node: usize, socket: &str) -> StepId {
        self.program.steps.push(Step { node, socket: socket.into(), inputs: None, cost: 1, action: None });
        (self.program.steps.len() - 1) as StepId
    }

    pub(super) fn step_for(&mut self, node: usize, socket: &str) -> StepId {
        let key = (node, socket.to_owned());
        if let Some(&step) = self.step_ids.get(&key) {
            return step;
        }
        let step = self.add_step(node, socket);
        self.step_ids.insert(key, step);
        step
    }

    /// The outputs that all handlers of a trigger share.
    pub(super) fn handlers_of(&mut self, trigger: Trigger, payload: &Record) -> Outputs {
        if !self.handler_outputs.contains_key(&trigger) {
            let start = self.allocate_state(ValueType::FloatArray, &payload.initial).at;
            let event = self.allocate_state(ValueType::Ref, ValueType::Ref.default_words());
            let fields = payload
                .layout()
                .map(|(id, ty, offset)| (id.to_owned(), Operand { ty, at: start + offset, producer: None }));
            self.handler_outputs.insert(trigger, Arc::new(fields.chain([("event".to_owned(), event)]).collect()));
            self.program
                .layout
                .handlers
                .insert(trigger, Handlers { payload: start..event.at, event: event.typed(), steps: Vec::new() });
        }
        self.handler_outputs[&trigger].clone()
    }
}

/// Passes an object on, unless one of its properties is an empty array or object, which glTF forbids.
pub(in crate::behavior) fn non_empty<'o, 'a>(object: &'o Object<'a>, key: &str) -> Checked<&'o Object<'a>> {
    let is_empty = |value: &serde_json::Value| {
        value.as_array().is_some_and(Vec::is_empty) || value.as_object().is_some_and(|fields| fields.is_empty())
    };
    match object.get(key) {
        Some(value) if is_empty(value) => Err(object.error(key, "must not be empty; leave it out instead")),
        _ => Ok(object),
    }
}

/// The ids of a node's sockets, as a message has them.
pub(super) fn list_ids(ids: impl ExactSizeIterator<Item = impl AsRef<str>>) -> String {
    const SHOWN: usize = 16;
    let count = ids.len();
    let shown: Vec<_> = ids.take(SHOWN).map(|id| format!("{:?}", id.as_ref())).collect();
    match count {
        0 => "none".into(),
        1..=SHOWN => shown.join(", "),
        _ => format!("{} and {} more", shown.join(", "), count - SHOWN),
    }
}
