//! What an operation's definition works with: one node's sockets and configuration, and the means
//! to say what the node does.

use std::collections::BTreeMap;
use std::sync::Arc;

use indexmap::IndexMap;
use serde_json::Value;

use super::edits::NodeEdit;
use super::flows::FlowSockets;
use super::inputs::Input;
use super::schedule::Computation;
use super::{Compiler, filled};
use crate::asset::Model;
use crate::behavior::operations::{self, Overload};
use crate::behavior::program::{CustomEvent, Operand, Outputs, Register, Signature, StepId};
use crate::behavior::run::Machine;
use crate::document::{FromJson, Object, escape_key};
use crate::error::{Checked, Diagnostic};
use crate::property::{Binding, ObjectModel, Property};
use crate::value::{Collection, MAX_WIDTH, Packed, ValueType, Word};

/// Its input value sockets are in [`inputs`](super::inputs), and its flow sockets in [`flows`](super::flows).
pub(in crate::behavior) struct NodeBuilder<'c, 'a> {
    pub(super) compiler: &'c mut Compiler<'a>,
    object: Object<'a>,
    pub(super) index: usize,
    configuration: IndexMap<&'a str, Vec<&'a Value>>,
    pub(super) inputs: IndexMap<&'a str, Input>,
    pub(super) flows: IndexMap<&'a str, StepId>,
    pub(super) flow_sockets: FlowSockets,
    pub(super) outputs: Outputs,
    pub(super) computation: Computation,
    /// They count only if the operation then takes the node.
    mends: Vec<Mend>,
    may_mend: bool,
}

struct Mend {
    edit: NodeEdit,
    /// The fault and what comes of it, unless it has been reported elsewhere.
    breach: Option<(Diagnostic, String)>,
}

/// Reading the node, by the rules that hold for every operation.
impl<'c, 'a> NodeBuilder<'c, 'a> {
    pub(super) fn open(compiler: &'c mut Compiler<'a>, object: Object<'a>, index: usize) -> Checked<Self> {
        let mut node = Self {
            may_mend: !compiler.report.is_strict(),
            compiler,
            object,
            index,
            configuration: IndexMap::new(),
            inputs: IndexMap::new(),
            flows: IndexMap::new(),
            flow_sockets: FlowSockets::default(),
            outputs: Outputs::default(),
            computation: Computation::default(),
            mends: Vec::new(),
        };
        for (key, property) in node.section("configuration")? {
            node.configuration.insert(key, filled(&property, "value")?.required("value")?);
        }
        node.read_inputs()?;
        node.read_flows()?;
        Ok(node)
    }

    pub(super) fn section(&self, key: &str) -> Checked<Vec<(&'a str, Object<'a>)>> {
        filled(&self.object, key)?.named_objects(key)
    }

    pub(super) fn socket_pointer(&self, section: &str, id: &str) -> String {
        format!("{}/{}", self.object.pointer_to(section), escape_key(id))
    }

    /// Compiles the node by the overload that suits it. With none, it is a host's operation.
    pub(super) fn build(mut self, overloads: Option<&[Overload]>) -> Checked<()> {
        match overloads {
            None => operations::host::build(&mut self)?,
            Some([only]) => only(&mut self)?,
            Some(overloads) => self.build_overloaded(overloads)?,
        }
        for Mend { edit, breach } in std::mem::take(&mut self.mends) {
            if let Some((fault, outcome)) = breach {
                self.compiler.breach(fault, &outcome)?;
            }
            self.compiler.edits.add(self.index, edit);
        }
        // A declaration does not list flows, so those of a host's operation are not known.
        let incoming = std::mem::take(&mut self.compiler.incoming_flows[self.index]);
        if overloads.is_some() {
            self.warn_of_unconnected_flows(&incoming);
        }
        self.warn_of_unused_inputs();

        if self.computation.kernel.is_some() {
            Arc::make_mut(&mut self.outputs).values_mut().for_each(|output| output.producer = Some(self.index));
        }
        let configuration = self.whole_config().into_iter().collect();
        let info = &mut self.compiler.program.nodes[self.index];
        info.flows = self.flows.iter().map(|(id, step)| ((*id).into(), *step)).collect();
        (info.configuration, info.outputs) = (configuration, self.outputs);
        info.has_steps = !self.computation.steps.is_empty();
        self.compiler.computations.push(self.computation);
        Ok(())
    }

    /// Takes the first overload that fits as the node stands, or else the one that needs the least mending.
    fn build_overloaded(&mut self, overloads: &[Overload]) -> Checked<()> {
        let may_mend = std::mem::replace(&mut self.may_mend, false);
        let fits = overloads.iter().any(|overload| self.try_overload(overload).is_ok());
        self.may_mend = may_mend;
        if fits {
            return Ok(());
        }
        let is_lossy = |mend: &&Mend| matches!(mend.edit, NodeEdit::ConvertInput(_, it) if it.loses_precision());
        let mut candidates = Vec::new();
        for overload in overloads {
            if self.try_overload(overload).is_ok() {
                candidates.push(((self.mends.iter().filter(is_lossy).count(), self.mends.len()), overload));
            }
        }
        match candidates.into_iter().min_by_key(|(cost, _)| *cost) {
            Some((_, overload)) => self.try_overload(overload),
            None => Err(self.fault(format!("does not take the inputs ({})", self.describe_inputs()))),
        }
    }

    fn try_overload(&mut self, overload: &Overload) -> Checked<()> {
        self.computation = Computation::default();
        self.mends.clear();
        Arc::make_mut(&mut self.outputs).clear();
        overload(self)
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

/// The node's surroundings.
impl<'a> NodeBuilder<'_, 'a> {
    pub fn index(&self) -> usize {
        self.index
    }

    pub fn declaration(&self) -> (usize, &Signature) {
        let index = self.compiler.program.nodes[self.index].declaration;
        (index, &self.compiler.program.declarations[index])
    }

    pub fn model(&self) -> &Model {
        &self.compiler.authored.model
    }

    pub fn object_model(&self) -> &'static ObjectModel {
        self.compiler.program.object_model
    }

    /// A fault of this node. `message` follows the operation's name.
    pub fn fault(&self, message: impl AsRef<str>) -> Diagnostic {
        self.object.fault(format!("{} {}", self.declaration().1.op, message.as_ref()))
    }

    pub fn warn(&mut self, message: impl AsRef<str>) {
        let warning = self.fault(message);
        self.compiler.report.warn(warning);
    }

    /// Whether these registers are literals that name no property of the asset.
    pub fn is_known_to_lack(&self, binding: &Binding, arguments: &[usize]) -> bool {
        let Compiler { program, authored, .. } = &*self.compiler;
        let is_literal =
            |at: &usize| program.nodes[self.index].inputs.iter().any(|it| it.operand.at == *at && it.source.is_none());
        let exists = |property: Property| match property.definition.walks_hierarchy {
            true => property.indices[0] < authored.model.nodes.len(),
            false => property.read(*authored, &mut [0; MAX_WIDTH]).is_some(),
        };
        arguments.iter().all(is_literal)
            && !binding.apply(arguments.iter().map(|at| program.initial_registers[*at])).is_some_and(exists)
    }

    /// How many objects of a kind the asset has.
    pub fn count(&self, collection: Collection) -> usize {
        self.compiler.document.value_at(collection.pointer()).and_then(Value::as_array).map_or(0, Vec::len)
    }

    pub fn variable(&self, index: usize) -> Option<Operand> {
        self.compiler.program.variables.get(index).map(|variable| variable.operand)
    }

    pub fn event(&self, index: usize) -> Option<Arc<CustomEvent>> {
        self.compiler.program.events.get(index).cloned()
    }

    pub fn value_type(&self, index: usize) -> Option<ValueType> {
        self.compiler.types.get(index).copied()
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

    /// An output that is simply a value that already lives somewhere. It costs nothing to read.
    pub fn expose(&mut self, id: &str, operand: Operand) {
        Arc::make_mut(&mut self.outputs).insert(id.to_owned(), operand);
    }

    pub fn constant(&mut self, ty: ValueType, words: &[Word]) -> Operand {
        self.compiler.constant(ty, words)
    }

    /// Registers whose contents do not matter between steps.
    pub fn scratch(&mut self, ty: ValueType) -> Operand {
        self.compiler.allocate(ty, ty.default_words())
    }

    /// The node's internal state, as raw words.
    pub fn state_words(&mut self, ty: ValueType, initial: &[Word]) -> Operand {
        self.compiler.allocate_state(ty, initial)
    }

    /// Internal state that is also an output, if it has an id.
    pub fn state<T: Packed>(&mut self, id: Option<&str>, initial: T) -> Register<T> {
        let mut words = [0; MAX_WIDTH];
        initial.store(&mut words);
        let operand = self.state_words(T::TYPE, &words[..T::WIDTH]);
        id.inspect(|id| self.expose(id, operand));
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
