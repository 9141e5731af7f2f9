//! One node under construction: its configuration, its outputs, its state and its kernel.

use std::collections::BTreeMap;
use std::sync::Arc;

use indexmap::{IndexMap, IndexSet};
use serde_json::Value;

use super::edits::NodeEdit;
use super::graph::{Computation, GraphBuilder, non_empty};
use crate::asset::Model;
use crate::behavior::layout::{CustomEvent, Operand, Outputs, Register, Signature, StepId};
use crate::behavior::machine::Machine;
use crate::document::{FromJson, Object, escape_key};
use crate::error::{Checked, Diagnostic};
use crate::property::ObjectModel;
use crate::scene::InstanceRef;
use crate::value::{Collection, MAX_WIDTH, Packed, ValueType, Word};

/// What an operation's definition works with.
///
/// Its input value sockets are in [`inputs`](super::inputs), and its flow sockets in [`flows`](super::flows).
pub(in crate::behavior) struct NodeBuilder<'c, 'a> {
    pub(super) graph: &'c mut GraphBuilder<'a>,
    pub(super) object: Object<'a>,
    pub(super) index: usize,
    pub(super) configuration: IndexMap<&'a str, Vec<&'a Value>>,
    pub(super) inputs: IndexMap<&'a str, Input>,
    pub(super) flows: IndexMap<&'a str, StepId>,
    pub(super) flow_sockets: FlowSockets,
    pub(super) outputs: Outputs,
    pub(super) computation: Computation,
    /// They count only if the operation then takes the node.
    pub(super) mends: Vec<Mend>,
    pub(super) may_mend: bool,
}

pub(super) struct Input {
    /// `None` if the input is lost: what it reads does not exist, and that has been reported.
    pub operand: Option<Operand>,
    pub is_used: bool,
}

/// The ids of the flow sockets that the operation has been found to have.
#[derive(Default)]
pub(super) struct FlowSockets {
    pub inputs: IndexSet<String>,
    pub outputs: IndexSet<String>,
}

pub(super) struct Mend {
    pub edit: NodeEdit,
    /// The fault and what comes of it, unless it has been reported elsewhere.
    pub breach: Option<(Diagnostic, String)>,
}

impl<'a> NodeBuilder<'_, 'a> {
    pub(super) fn section(&self, key: &str) -> Checked<Vec<(&'a str, Object<'a>)>> {
        non_empty(&self.object, key)?.named_objects(key)
    }

    pub(super) fn socket_pointer(&self, section: &str, id: &str) -> String {
        format!("{}/{}", self.object.pointer_to(section), escape_key(id))
    }
}

/// Mending a fault, where that costs less than the node. In strict loading each of these returns the fault.
impl NodeBuilder<'_, '_> {
    /// `outcome` tells the author what comes of the fault.
    pub(super) fn mend(&mut self, edit: NodeEdit, fault: Diagnostic, outcome: &str) -> Checked<()> {
        if !self.may_mend {
            return Err(fault);
        }
        self.mends.push(Mend { edit, breach: Some((fault, outcome.to_owned())) });
        Ok(())
    }

    pub fn has_lost_input(&self) -> bool {
        self.inputs.values().any(|input| input.operand.is_none())
    }

    /// Whether an input's fault has been reported already, where it reads something that does not exist.
    fn is_lost(&self, id: &str) -> bool {
        self.inputs.get(id).is_some_and(|input| input.operand.is_none())
    }

    /// For a fault of one input, which may be that it is lost.
    pub(super) fn mend_input(&mut self, id: &str, edit: NodeEdit, fault: Diagnostic, outcome: &str) -> Checked<()> {
        if !self.is_lost(id) {
            return self.mend(edit, fault, outcome);
        }
        self.mends.push(Mend { edit, breach: None });
        Ok(())
    }

    /// Replaces a configuration property.
    pub fn mend_config(
        &mut self,
        key: &'static str,
        value: Vec<Value>,
        fault: Diagnostic,
        outcome: &str,
    ) -> Checked<()> {
        let edit = NodeEdit::SetConfiguration(key, value);
        if !self.has_lost_input() {
            return self.mend(edit, fault, outcome);
        }
        self.mends.push(Mend { edit, breach: None });
        Ok(())
    }

    /// Replaces the `type` configuration.
    pub fn mend_type_config(&mut self, ty: ValueType, fault: Diagnostic) -> Checked<()> {
        self.mend(NodeEdit::SetType(ty), fault, &format!("{ty} is used"))
    }
}

/// The node's declaration, graph and asset.
impl<'a> NodeBuilder<'_, 'a> {
    pub fn index(&self) -> usize {
        self.index
    }

    pub fn declaration(&self) -> (usize, &Signature) {
        let index = self.graph.program.layout.nodes[self.index].declaration;
        (index, &self.graph.program.layout.declarations[index])
    }

    pub fn model(&self) -> &Model {
        &self.graph.authored.model
    }

    pub fn object_model(&self) -> &'static ObjectModel {
        self.graph.program.layout.object_model
    }

    /// A fault of this node. `message` follows the operation's name.
    pub fn fault(&self, message: impl AsRef<str>) -> Diagnostic {
        self.object.fault(format!("{} {}", self.declaration().1.op, message.as_ref()))
    }

    pub fn warn(&mut self, message: impl AsRef<str>) {
        let warning = self.fault(message);
        self.graph.report.warn(warning);
    }

    /// A fresh instance of the asset.
    pub fn authored(&self) -> InstanceRef<'a> {
        self.graph.authored
    }

    /// The first word of the input at this register, if that input is a literal.
    pub fn literal_at(&self, at: usize) -> Option<Word> {
        let layout = &self.graph.program.layout;
        let is_literal = layout.nodes[self.index].inputs.iter().any(|it| it.operand.at == at && it.source.is_none());
        is_literal.then(|| layout.initial_registers[at])
    }

    /// How many objects of a kind the asset has.
    pub fn count(&self, collection: Collection) -> usize {
        self.graph.document.value_at(collection.pointer()).and_then(Value::as_array).map_or(0, Vec::len)
    }

    pub fn variable(&self, index: usize) -> Option<Operand> {
        self.graph.program.layout.variables.get(index).map(|variable| variable.operand)
    }

    pub fn event(&self, index: usize) -> Option<Arc<CustomEvent>> {
        self.graph.program.layout.events.get(index).cloned()
    }

    pub fn value_type(&self, index: usize) -> Option<ValueType> {
        self.graph.types.get(index).copied()
    }
}

/// Configuration. A property that is absent or invalid is `None`.
impl<'a> NodeBuilder<'_, 'a> {
    pub fn config<T: FromJson<'a>>(&self, key: &str) -> Option<T> {
        match self.configuration.get(key)?.as_slice() {
            [only] => T::from_json(only),
            _ => None,
        }
    }

    pub fn config_list<T: FromJson<'a>>(&self, key: &str) -> Option<Vec<T>> {
        self.configuration.get(key)?.iter().map(|element| T::from_json(element)).collect()
    }

    /// A property without a default, looked up by `find`.
    pub fn required_config<T: FromJson<'a>, R>(&self, key: &str, find: impl Fn(&Self, T) -> Option<R>) -> Checked<R> {
        self.config(key)
            .and_then(|value| find(self, value))
            .ok_or_else(|| self.fault(format!("needs a valid {key:?} configuration")))
    }

    /// Takes the default configuration in place of one that is not valid, and says so.
    pub fn config_or<T>(&mut self, configured: Option<T>, default: T) -> T {
        if configured.is_none() && !self.configuration.is_empty() {
            self.warn("has an invalid configuration, so the default one is used");
        }
        configured.unwrap_or(default)
    }

    pub fn whole_config(&self) -> BTreeMap<String, Vec<Value>> {
        self.configuration
            .iter()
            .map(|(key, values)| (key.to_string(), values.iter().copied().cloned().collect()))
            .collect()
    }
}

/// Output value sockets and state.
impl NodeBuilder<'_, '_> {
    /// An output for the node's kernel to write. It starts as the type's default.
    pub fn output_of(&mut self, id: &str, ty: ValueType) -> Operand {
        let operand = self.scratch(ty);
        self.expose(id, operand);
        operand
    }

    pub fn output<T: Packed>(&mut self, id: &str) -> Register<T> {
        self.output_of(id, T::TYPE).typed()
    }

    /// An output that is an alias of existing registers. It costs nothing to read.
    pub fn expose(&mut self, id: &str, operand: Operand) {
        Arc::make_mut(&mut self.outputs).insert(id.to_owned(), operand);
    }

    pub fn constant(&mut self, ty: ValueType, words: &[Word]) -> Operand {
        self.graph.constant(ty, words)
    }

    /// Registers whose contents do not matter between steps.
    pub fn scratch(&mut self, ty: ValueType) -> Operand {
        self.graph.allocate(ty, ty.default_words())
    }

    /// The node's internal state, as raw words. Saves hold it in the order declared, so that order must not change.
    pub fn state_words(&mut self, ty: ValueType, initial: &[Word]) -> Operand {
        let operand = self.graph.allocate_state(ty, initial);
        self.graph.program.layout.nodes[self.index].state.push(operand.at..operand.at + initial.len());
        operand
    }

    /// Internal state that is also an output, if it has an id.
    pub fn state<T: Packed>(&mut self, id: Option<&str>, initial: T) -> Register<T> {
        let mut words = [0; MAX_WIDTH];
        initial.store(&mut words);
        let operand = self.state_words(T::TYPE, &words[..T::WIDTH]);
        if let Some(id) = id {
            self.expose(id, operand);
        }
        operand.typed()
    }
}

/// What a value node does, and what any node costs.
impl NodeBuilder<'_, '_> {
    /// Makes this a value node: `kernel` runs, after those of its inputs, in each step that reads it.
    pub fn compute(&mut self, kernel: impl Fn(&mut Machine) + Send + Sync + 'static) {
        self.computation.kernel = Some(Box::new(kernel));
    }

    /// Gives a value node a cheaper kernel, which runs in place of its own if no node reads `output`.
    pub fn compute_without(&mut self, output: &'static str, kernel: impl Fn(&mut Machine) + Send + Sync + 'static) {
        self.computation.shortcut = Some((output, Box::new(kernel)));
    }

    /// Counts this many more instructions against the budget whenever the node runs.
    pub fn add_cost(&mut self, instructions: usize) {
        self.computation.extra_cost += instructions as i64;
    }
}
