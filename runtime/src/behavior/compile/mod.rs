//! Checks a graph by every rule of the specification, and compiles it.
//!
//! Outside strict loading the checks go on past a fault, and note the smallest edit that mends it. The edits are made
//! to a copy of the JSON, which is compiled afresh. So only a valid graph ever runs, and it is the one that a
//! conversion writes. A graph is rejected only for a cycle, for passing a limit, or if none of its nodes is left.

mod advice;
mod builder;
mod edits;
mod flows;
mod inputs;
mod nulls;
mod preamble;
mod schedule;

use std::collections::{BTreeMap, HashMap};
use std::sync::Arc;

use indexmap::IndexSet;
use serde_json::json;

pub(super) use builder::NodeBuilder;

use self::edits::{Edits, NodeEdit};
use self::flows::IncomingFlow;
use self::schedule::Computation;
use super::operations::{Overload, catalog};
use super::program::{Handlers, NodeInfo, Operand, Outputs, Program, Step, StepId, Trigger};
use crate::document::{Document, Object, Repair, Report};
use crate::error::{Checked, Diagnostic};
use crate::property::ObjectModel;
use crate::scene::InstanceRef;
use crate::value::{ValueType, Word};

/// One round of edits is nearly always enough. Merging two declarations can call for a second.
const MAX_ROUNDS: usize = 3;

/// An edit may cost far more than the text that called for it, as when many nodes lack all of an event's values.
const MAX_EDITS: usize = 100_000;

/// The asset that a graph is part of.
#[derive(Clone, Copy)]
struct Context<'a> {
    document: &'a Document,
    /// A fresh instance of the asset, which tells what a pointer refers to.
    authored: InstanceRef<'a>,
    object_model: &'static ObjectModel,
}

struct Compiler<'a> {
    program: Program,
    document: &'a Document,
    authored: InstanceRef<'a>,
    report: &'a mut Report,
    /// Where each node stood in the file, if upgrading or mending moved them.
    origins: Option<&'a [usize]>,
    types: Vec<ValueType>,
    constants: HashMap<Vec<Word>, usize>,
    /// The pointers of the objects that are referred to, and that no pointer template can take.
    other_objects: IndexSet<String>,
    /// By node, for the nodes compiled so far.
    computations: Vec<Computation>,
    /// By node and input flow socket. A step gets its number when a flow first leads to it.
    step_ids: HashMap<(usize, String), StepId>,
    /// By node.
    incoming_flows: Vec<Vec<IncomingFlow<'a>>>,
    handler_outputs: BTreeMap<Trigger, Outputs>,
    /// Once there is one, the program is good only for checking the rest.
    edits: Edits,
}

/// Compiles the document's default graph. `None` if it has no KHR_interactivity. A thorough report gets the faults of
/// every graph, and advice.
pub(crate) fn compile(
    document: &Document,
    authored: InstanceRef,
    object_model: &'static ObjectModel,
    report: &mut Report,
) -> Checked<Option<Program>> {
    let Some(extension) = document.root().extension("KHR_interactivity")? else { return Ok(None) };
    let graphs = filled(&extension, "graphs")?.objects("graphs")?;
    if graphs.is_empty() {
        return Err(extension.missing("graphs"));
    }
    let chosen = extension.index("graph", graphs.len())?.unwrap_or(0);
    if report.is_strict() {
        nulls::refuse(&extension, &graphs[chosen])?;
    }
    let context = Context { document, authored, object_model };
    if !report.is_thorough() {
        return compile_and_mend(&graphs[chosen], chosen, context, report).map(Some);
    }
    for (index, graph) in graphs.iter().enumerate() {
        match compile_and_mend(graph, index, context, report) {
            Ok(_) => {}
            Err(fault) if fault.is_past_limit() => report.tolerate(fault)?,
            Err(fault) => {
                let inert = json!({ "extras": { "rejected": document.value_at(graph.pointer()) } });
                let outcome = "the graph is rejected, and is kept only as the extras of an empty one";
                report.work_around(fault, outcome, [Repair::Set(graph.pointer().to_owned(), inert)])?;
            }
        }
    }
    Ok(None)
}

fn compile_and_mend(graph: &Object, index: usize, context: Context, report: &mut Report) -> Checked<Program> {
    let origins = context.document.graph_node_origins.get(&index);
    let (program, mut edits) = compile_graph(graph, origins.map(Vec::as_slice), context, report)?;
    if edits.is_empty() {
        if report.is_thorough() {
            advice::give(&program, &context.authored.model, report);
        }
        return Ok(program);
    }

    let first_breach = edits.first_breach.take();
    let mut json = context.document.value_at(graph.pointer()).cloned().unwrap_or_default();
    let mut origins = origins.cloned().unwrap_or_else(|| (0..program.nodes.len()).collect());
    for _ in 0..MAX_ROUNDS {
        origins = edits.apply(&mut json, &origins);
        let mended = Object::at(&json, graph.pointer().to_owned())?;
        // The first pass has said all that there is to say of the file.
        let (program, further_edits) = compile_graph(&mended, Some(&origins), context, &mut Report::new(false))?;
        if further_edits.is_empty() {
            if let Some((fault, outcome)) = first_breach {
                report.work_around(fault, &outcome, [Repair::Set(graph.pointer().to_owned(), json)])?;
            }
            return Ok(program);
        }
        edits = further_edits;
    }
    Err(graph.fault("mending its faults only leads to others"))
}

fn compile_graph(
    graph: &Object,
    origins: Option<&[usize]>,
    Context { document, authored, object_model }: Context,
    report: &mut Report,
) -> Checked<(Program, Edits)> {
    let mut compiler = Compiler {
        program: Program {
            pointer: graph.pointer().to_owned(),
            object_model,
            initial_registers: Vec::new(),
            state: Vec::new(),
            steps: Vec::new(),
            blocks: Vec::new(),
            handlers: BTreeMap::new(),
            variables: Vec::new(),
            events: Vec::new(),
            declarations: Vec::new(),
            nodes: Vec::new(),
        },
        document,
        authored,
        report,
        origins,
        types: Vec::new(),
        constants: HashMap::new(),
        other_objects: IndexSet::new(),
        computations: Vec::new(),
        step_ids: HashMap::new(),
        incoming_flows: Vec::new(),
        handler_outputs: BTreeMap::new(),
        edits: Edits::default(),
    };
    compiler.read_preamble(graph)?;
    compiler.compile_nodes(graph)?;

    let Compiler { mut program, mut computations, edits, .. } = compiler;
    for (source, socket) in program.nodes.iter().flat_map(|node| &node.inputs).filter_map(|input| input.source.as_ref())
    {
        computations[*source].shortcut.take_if(|(output, _)| *output == &**socket);
    }
    program.blocks = schedule::into_blocks(computations, &mut program.steps);
    Ok((program, edits))
}

/// Passes an object on, unless one of its properties is an empty array or object, which glTF forbids.
fn filled<'o, 'a>(object: &'o Object<'a>, key: &str) -> Checked<&'o Object<'a>> {
    let is_empty = |value: &serde_json::Value| {
        value.as_array().is_some_and(Vec::is_empty) || value.as_object().is_some_and(|fields| fields.is_empty())
    };
    match object.get(key) {
        Some(value) if is_empty(value) => Err(object.error(key, "must not be empty; leave it out instead")),
        _ => Ok(object),
    }
}

/// The ids of a node's sockets, as a message has them.
fn list_ids(ids: impl ExactSizeIterator<Item = impl AsRef<str>>) -> String {
    const SHOWN: usize = 16;
    let count = ids.len();
    let shown: Vec<_> = ids.take(SHOWN).map(|id| format!("{:?}", id.as_ref())).collect();
    match count {
        0 => "none".into(),
        1..=SHOWN => shown.join(", "),
        _ => format!("{} and {} more", shown.join(", "), count - SHOWN),
    }
}

impl<'a> Compiler<'a> {
    /// One of the graph's five arrays.
    fn array(&self, graph: &Object<'a>, key: &str) -> Checked<Vec<Object<'a>>> {
        let limit = self.authored.model.limits.graph_nodes;
        match graph.get(key).and_then(|array| array.as_array()) {
            Some(array) if array.len() > limit => {
                Err(graph.error(key, format!("its {} elements exceed the limit graph_nodes of {limit}", array.len())))
            }
            _ => filled(graph, key)?.objects(key),
        }
    }

    /// Reports a fault with what comes of it. Strict loading stops at the fault.
    fn breach(&mut self, fault: Diagnostic, outcome: &str) -> Checked<()> {
        self.edits.first_breach.get_or_insert_with(|| (fault.clone(), outcome.to_owned()));
        self.report.work_around(fault, outcome, [])
    }

    fn compile_nodes(&mut self, graph: &Object<'a>) -> Checked<()> {
        let nodes = self.array(graph, "nodes")?;
        if !nodes.is_empty() && self.program.declarations.is_empty() {
            nodes[0].required_index("declaration", 0)?;
        }
        self.incoming_flows.resize_with(nodes.len(), Vec::new);
        let definitions: Vec<_> = self.program.declarations.iter().map(|signature| catalog().find(signature)).collect();
        let mut rejection = None;
        for (index, node) in nodes.into_iter().enumerate() {
            let origin = self.origins.map_or(index, |origins| origins[index]);
            let node = node.relocated(format!("{}/nodes/{origin}", graph.pointer()));
            self.program.nodes.push(NodeInfo { origin, ..NodeInfo::default() });
            match self.compile_node(node, index, &definitions) {
                Ok(()) => {}
                Err(fault) if !self.report.is_thorough() => return Err(fault),
                Err(fault) => {
                    self.skip(index);
                    if let Some(earlier) = rejection.replace(fault) {
                        self.report.tolerate(earlier)?;
                    }
                }
            }
            if self.edits.len() > MAX_EDITS {
                return Err(graph.fault(format!("mending it would take more than {MAX_EDITS} changes")));
            }
        }
        let count = self.program.nodes.len();
        if count > 0 && (0..count).all(|node| self.edits.skips(node)) && !self.report.is_thorough() {
            rejection = self.edits.first_breach.take().map(|(fault, _)| fault);
        }
        rejection.map_or(Ok(()), Err)
    }

    /// Whatever an operation finds wrong costs only its node. Outside strict loading, the only error is a cycle.
    fn compile_node(&mut self, object: Object<'a>, index: usize, definitions: &[Option<&[Overload]>]) -> Checked<()> {
        const SKIPPED: &str = "the node is skipped";
        let declaration = match object.required_index("declaration", definitions.len()) {
            Ok(declaration) => declaration,
            Err(fault) => {
                self.skip(index);
                return self.breach(fault, SKIPPED);
            }
        };
        self.program.nodes[index].declaration = declaration;
        let node = NodeBuilder::open(self, object, index)?;
        // Such a node is not at fault for what its declaration or its source has been blamed for.
        let is_blamed_elsewhere = node.has_lost_input();
        if node.compiler.edits.removes_declaration(declaration) {
            self.skip(index);
        } else if let Err(fault) = node.build(definitions[declaration]) {
            self.skip(index);
            if !is_blamed_elsewhere {
                self.breach(fault, SKIPPED)?;
            }
        }
        Ok(())
    }

    fn skip(&mut self, node: usize) {
        self.edits.add(node, NodeEdit::Skip);
        self.computations.push(Computation::default());
    }

    fn allocate(&mut self, ty: ValueType, initial: &[Word]) -> Operand {
        let at = self.program.initial_registers.len();
        self.program.initial_registers.extend(initial);
        Operand { ty, at, producer: None }
    }

    fn allocate_state(&mut self, ty: ValueType, initial: &[Word]) -> Operand {
        let operand = self.allocate(ty, initial);
        self.program.state.push(operand.at..operand.at + initial.len());
        operand
    }

    fn constant(&mut self, ty: ValueType, words: &[Word]) -> Operand {
        let at = self.constants.get(words).copied().unwrap_or_else(|| {
            let at = self.allocate(ty, words).at;
            self.constants.insert(words.to_vec(), at);
            at
        });
        Operand { ty, at, producer: None }
    }

    fn add_step(&mut self, node: usize, socket: &str) -> StepId {
        self.program.steps.push(Step { node, socket: socket.into(), inputs: None, cost: 1, action: None });
        (self.program.steps.len() - 1) as StepId
    }

    fn step_for(&mut self, node: usize, socket: &str) -> StepId {
        let key = (node, socket.to_owned());
        self.step_ids.get(&key).copied().unwrap_or_else(|| {
            let step = self.add_step(node, socket);
            self.step_ids.insert(key, step);
            step
        })
    }

    /// The outputs that all handlers of a trigger share.
    fn handlers_of(&mut self, trigger: Trigger, payload: &super::program::Record) -> Outputs {
        if !self.handler_outputs.contains_key(&trigger) {
            let start = self.allocate_state(ValueType::FloatArray, &payload.initial).at;
            let event = self.allocate_state(ValueType::Ref, ValueType::Ref.default_words());
            let fields = payload
                .layout()
                .map(|(id, ty, offset)| (id.to_owned(), Operand { ty, at: start + offset, producer: None }));
            self.handler_outputs.insert(trigger, Arc::new(fields.chain([("event".to_owned(), event)]).collect()));
            self.program
                .handlers
                .insert(trigger, Handlers { payload: start..event.at, event: event.typed(), steps: Vec::new() });
        }
        self.handler_outputs[&trigger].clone()
    }
}
