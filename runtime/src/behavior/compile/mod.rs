//! Checks a graph by every rule of the specification, and compiles it.

mod advice;
mod builder;
mod preamble;
mod schedule;

use std::collections::{BTreeMap, HashMap};
use std::sync::Arc;

pub(super) use builder::NodeBuilder;

use self::schedule::Computation;
use super::operations::catalog;
use super::program::{Handlers, NodeInfo, Operand, Outputs, Program, Step, StepId, Trigger};
use crate::document::{Document, FromJson, Object, Report};
use crate::error::Checked;
use crate::property::ObjectModel;
use crate::scene::InstanceRef;
use crate::value::{ValueType, Word};

struct Compiler<'a> {
    program: Program,
    document: &'a Document,
    /// A fresh instance of the asset, which tells what a pointer refers to.
    authored: InstanceRef<'a>,
    report: &'a mut Report,
    /// Where each node stood in the file, if upgrading moved them.
    origins: Option<&'a [usize]>,
    types: Vec<ValueType>,
    constants: HashMap<Vec<Word>, usize>,
    /// By node, for the nodes compiled so far.
    computations: Vec<Computation>,
    /// By node and input flow socket. A step gets its number when a flow first leads to it.
    step_ids: HashMap<(usize, String), StepId>,
    /// Whether any flow leads to each node.
    is_flow_target: Vec<bool>,
    handler_outputs: BTreeMap<Trigger, Outputs>,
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
    let origins = |index| document.graph_node_origins.get(&index).map(Vec::as_slice);
    if !report.is_thorough() {
        return compile_graph(&graphs[chosen], origins(chosen), (document, authored, object_model), report).map(Some);
    }
    for (index, graph) in graphs.iter().enumerate() {
        match compile_graph(graph, origins(index), (document, authored, object_model), report) {
            Ok(program) => advice::give(&program, &authored.model, report),
            Err(fault) => report.tolerate(fault)?,
        }
    }
    Ok(None)
}

fn compile_graph(
    graph: &Object,
    origins: Option<&[usize]>,
    (document, authored, object_model): (&Document, InstanceRef, &'static ObjectModel),
    report: &mut Report,
) -> Checked<Program> {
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
        computations: Vec::new(),
        step_ids: HashMap::new(),
        is_flow_target: Vec::new(),
        handler_outputs: BTreeMap::new(),
    };
    compiler.read_preamble(graph)?;
    compiler.compile_nodes(graph)?;

    let Compiler { mut program, mut computations, .. } = compiler;
    for (source, socket) in program.nodes.iter().flat_map(|node| &node.inputs).filter_map(|input| input.source.as_ref())
    {
        computations[*source].shortcut.take_if(|(output, _)| *output == &**socket);
    }
    program.blocks = schedule::into_blocks(computations, &mut program.steps);
    Ok(program)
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

    fn compile_nodes(&mut self, graph: &Object<'a>) -> Checked<()> {
        let nodes = self.array(graph, "nodes")?;
        self.is_flow_target = vec![false; nodes.len()];
        let definitions: Vec<_> = self.program.declarations.iter().map(|signature| catalog().find(signature)).collect();
        let (mut first_fault, mut is_broken) = (None, vec![false; nodes.len()]);
        for (index, node) in nodes.into_iter().enumerate() {
            let origin = self.origins.map_or(index, |origins| origins[index]);
            let node = node.relocated(format!("{}/nodes/{origin}", graph.pointer()));
            let declaration = node.required_index("declaration", definitions.len());
            self.program.nodes.push(NodeInfo {
                origin,
                declaration: declaration.clone().unwrap_or(0),
                ..NodeInfo::default()
            });
            let inputs = node.get("values").and_then(|it| it.as_object()).into_iter().flat_map(|it| it.values());
            let mut sources = inputs.filter_map(|input| is_broken.get(usize::from_json(&input["node"])?));
            match declaration.and_then(|it| NodeBuilder::open(self, node, index)?.build(definitions[it])) {
                Ok(()) => continue,
                Err(fault) if !self.report.is_thorough() => return Err(fault),
                // What reads a broken node is not at fault for that.
                Err(_) if sources.any(|is_broken| *is_broken) => {}
                Err(fault) if first_fault.is_none() => first_fault = Some(fault),
                Err(fault) => self.report.tolerate(fault)?,
            }
            is_broken[index] = true;
            self.computations.push(Computation::default());
        }
        first_fault.map_or(Ok(()), Err)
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
