//! What an operation's definition works with: one node's sockets and configuration, and the means
//! to say what the node does.

use std::collections::BTreeMap;
use std::sync::Arc;

use indexmap::IndexMap;
use serde_json::Value;

use super::schedule::Computation;
use super::{Compiler, filled};
use crate::asset::Model;
use crate::behavior::operations::{self, Overload};
use crate::behavior::program::{
    CustomEvent, Flow, InputInfo, Operand, Outputs, Record, Register, Signature, StepId, Trigger,
};
use crate::behavior::run::Machine;
use crate::document::{FromJson, Object};
use crate::error::{Checked, Diagnostic};
use crate::property::{Binding, ObjectModel};
use crate::value::{MAX_WIDTH, Packed, ValueType, Word};

pub(in crate::behavior) struct NodeBuilder<'c, 'a> {
    compiler: &'c mut Compiler<'a>,
    object: Object<'a>,
    index: usize,
    configuration: IndexMap<&'a str, Vec<&'a Value>>,
    inputs: IndexMap<&'a str, Operand>,
    flows: IndexMap<&'a str, StepId>,
    outputs: Outputs,
    computation: Computation,
}

/// Reading the node, by the rules that hold for every operation.
impl<'c, 'a> NodeBuilder<'c, 'a> {
    pub(super) fn open(compiler: &'c mut Compiler<'a>, object: Object<'a>, index: usize) -> Checked<Self> {
        let (configuration, inputs, flows, outputs, computation) = Default::default();
        let mut node = Self { compiler, object, index, configuration, inputs, flows, outputs, computation };
        for (key, property) in node.section("configuration")? {
            node.configuration.insert(key, filled(&property, "value")?.required("value")?);
        }
        let mut described = Vec::new();
        for (id, input) in node.section("values")? {
            let (operand, source) = node.read_input(&input)?;
            node.inputs.insert(id, operand);
            described.push(InputInfo {
                id: id.into(),
                operand,
                source: source.map(|(at, socket)| (at, socket.into())),
            });
        }
        node.compiler.program.nodes[index].inputs = described.into();
        for (id, flow) in node.section("flows")? {
            let target = flow.required_index("node", node.compiler.is_flow_target.len())?;
            if target <= index {
                return Err(flow.error("node", "a flow must lead to a later node, so that flows form no cycle"));
            }
            node.compiler.is_flow_target[target] = true;
            node.flows.insert(id, node.compiler.step_for(target, flow.or("socket", "in")?));
        }
        Ok(node)
    }

    fn section(&self, key: &str) -> Checked<Vec<(&'a str, Object<'a>)>> {
        filled(&self.object, key)?.named_objects(key)
    }

    fn read_input(&mut self, input: &Object<'a>) -> Checked<(Operand, Option<(usize, &'a str)>)> {
        let Some(source) = input.optional::<usize>("node")? else {
            let (ty, words) = self.compiler.literal(input)?;
            return Ok((self.compiler.constant(ty, &words), None));
        };
        if input.has("value") {
            return Err(input.fault("must not have both a node and a value"));
        }
        let outputs = self.compiler.program.nodes[..self.index].get(source).map(|node| &node.outputs);
        let outputs = outputs.ok_or_else(|| {
            input.error("node", "a value must come from an earlier node, so that values form no cycle")
        })?;
        let socket = input.or("socket", "value")?;
        let operand = *outputs.get(socket).ok_or_else(|| {
            let program = &self.compiler.program;
            let op = &program.declarations[program.nodes[source].declaration].op;
            input.fault(format!("{op} has no output {socket:?}; it has {:?}", outputs.keys()))
        })?;
        if input.has("type") && self.compiler.type_of(input)? != operand.ty {
            return Err(input.error("type", format!("does not match the {} that the socket gives", operand.ty)));
        }
        Ok((operand, Some((source, socket))))
    }

    /// Compiles the node by the first overload that takes it. With none, it is a host's operation.
    pub(super) fn build(mut self, overloads: Option<&[Overload]>) -> Checked<()> {
        match overloads {
            None => operations::host::build(&mut self)?,
            Some([only]) => only(&mut self)?,
            Some(overloads) => {
                let is_taken = overloads.iter().any(|overload| {
                    self.computation.sources.clear();
                    overload(&mut self).is_ok()
                });
                if !is_taken {
                    let given: Vec<_> =
                        self.inputs.iter().map(|(id, operand)| format!("{} {id}", operand.ty)).collect();
                    return Err(self.fault(format!("does not take the inputs ({})", given.join(", "))));
                }
            }
        }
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

    /// A reason to reject the graph. `message` follows the operation's name.
    pub fn fault(&self, message: impl AsRef<str>) -> Diagnostic {
        self.object.fault(format!("{} {}", self.declaration().1.op, message.as_ref()))
    }

    pub fn warn(&mut self, message: impl AsRef<str>) {
        let warning = self.fault(message);
        self.compiler.report.warn(warning);
    }

    /// Whether the tools have asked for advice, and these registers are literals that name no property of the asset.
    pub fn is_known_to_lack(&self, binding: &Binding, arguments: &[usize]) -> bool {
        let Compiler { program, report, authored, .. } = &*self.compiler;
        let is_literal =
            |at: &usize| program.nodes[self.index].inputs.iter().any(|it| it.operand.at == *at && it.source.is_none());
        let property = || binding.apply(arguments.iter().map(|at| program.initial_registers[*at]));
        report.is_thorough()
            && arguments.iter().all(is_literal)
            && property().and_then(|it| it.read(*authored, &mut [0; MAX_WIDTH])).is_none()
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

/// Value sockets and state.
impl NodeBuilder<'_, '_> {
    #[cfg(feature = "physics")]
    pub fn has_input(&self, id: &str) -> bool {
        self.inputs.contains_key(id)
    }

    /// An input of any type. Only inputs that are asked for are ever evaluated.
    pub fn any_input(&mut self, id: &str) -> Checked<Operand> {
        let operand = *self.inputs.get(id).ok_or_else(|| self.fault(format!("needs the input {id:?}")))?;
        self.computation.sources.extend(operand.producer);
        Ok(operand)
    }

    pub fn input_where(&mut self, id: &str, accepts: impl Fn(ValueType) -> bool) -> Checked<Operand> {
        let operand = self.any_input(id)?;
        accepts(operand.ty)
            .then_some(operand)
            .ok_or_else(|| self.fault(format!("does not take a {} as {id:?}", operand.ty)))
    }

    pub fn input_of(&mut self, id: &str, ty: ValueType) -> Checked<Operand> {
        let operand = self.any_input(id)?;
        (operand.ty == ty)
            .then_some(operand)
            .ok_or_else(|| self.fault(format!("needs {id:?} to be {ty}, not {}", operand.ty)))
    }

    pub fn input<T: Packed>(&mut self, id: &str) -> Checked<Register<T>> {
        Ok(self.input_of(id, T::TYPE)?.typed())
    }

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

/// What the node does.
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

    pub fn flow(&self, id: &str) -> Flow {
        self.flows.get(id).copied()
    }

    /// Every output flow, in the specification's socket order: by UTF-16 code units.
    pub fn ordered_flows(&self) -> Vec<(String, StepId)> {
        let mut flows: Vec<_> = self.flows.iter().map(|(id, step)| (id.to_string(), *step)).collect();
        flows.sort_by(|(a, _), (b, _)| a.encode_utf16().cmp(b.encode_utf16()));
        flows
    }

    pub fn has_flows(&self) -> bool {
        !self.flows.is_empty() || self.compiler.is_flow_target[self.index]
    }

    /// Runs `action`, with the inputs freshly evaluated, when the `in` flow is activated.
    pub fn on_in(&mut self, action: impl Fn(&mut Machine) -> Flow + Send + Sync + 'static) {
        let step = self.compiler.step_for(self.index, "in");
        self.define_step(step, action);
    }

    /// Runs `action` when another input flow, such as `reset`, is activated. No input is evaluated.
    pub fn on(&mut self, socket: &str, action: impl Fn(&mut Machine) -> Flow + Send + Sync + 'static) {
        if let Some(&step) = self.compiler.step_ids.get(&(self.index, socket.to_owned())) {
            self.compiler.program.steps[step as usize].action = Some(Box::new(action));
        }
    }

    /// A step that only this node can go to, to be given its action by [`Self::define_step`].
    pub fn private_step(&mut self) -> StepId {
        self.compiler.add_step(self.index, "")
    }

    pub fn define_step(&mut self, step: StepId, action: impl Fn(&mut Machine) -> Flow + Send + Sync + 'static) {
        self.compiler.program.steps[step as usize].action = Some(Box::new(action));
        self.computation.steps.push(step);
    }

    /// Makes this an event handler, whose outputs are `payload` and `event`, and which activates `out`.
    pub fn handle(&mut self, trigger: Trigger, payload: &Record) {
        self.outputs = self.compiler.handlers_of(trigger, payload);
        let (step, out) = (self.private_step(), self.flow("out"));
        self.define_step(step, move |_| out);
        self.compiler.program.handlers.entry(trigger).and_modify(|handlers| handlers.steps.push(step));
    }
}
