//! A node's input value sockets: reading them, giving them to its operation, and mending those that do not fit.

use super::edits::{Conversion, NodeEdit};
use super::graph::list_ids;
use super::node::{Input, NodeBuilder};
use crate::behavior::layout::{InputInfo, Operand, Register};
use crate::document::Object;
use crate::error::{Checked, Diagnostic};
use crate::value::{MAX_WIDTH, Packed, Value, ValueType, Word};

/// Reading them, by the rules that hold for every operation.
impl<'a> NodeBuilder<'_, 'a> {
    pub(super) fn read_inputs(&mut self) -> Checked<()> {
        let mut described = Vec::new();
        for (id, input) in self.section("values")? {
            let info = match input.optional::<usize>("node")? {
                Some(source) => self.read_link(id, &input, source)?,
                None => {
                    let (ty, words) = self.graph.literal(&input)?;
                    Some(InputInfo { id: id.into(), operand: self.graph.constant(ty, &words), source: None })
                }
            };
            if info.is_none() {
                self.graph.edits.add(self.index, NodeEdit::RemoveInput(id.into()));
            }
            self.inputs.insert(id, Input { operand: info.as_ref().map(|info| info.operand), is_used: false });
            described.extend(info);
        }
        self.graph.program.layout.nodes[self.index].inputs = described.into();
        Ok(())
    }

    /// `None` for an input that is lost.
    fn read_link(&mut self, id: &str, input: &Object<'a>, source: usize) -> Checked<Option<InputInfo>> {
        if input.has("value") {
            return Err(input.fault("must not have both a node and a value"));
        }
        if source >= self.index {
            return Err(input.error("node", "a value must come from an earlier node, so that values form no cycle"));
        }
        let written = input.or("socket", "value")?;
        if self.graph.edits.skips(source) {
            return Ok(None);
        }
        let (program, mut socket) = (&self.graph.program, written);
        let outputs = program.layout.nodes[source].outputs.clone();
        if !outputs.contains_key(written) {
            let op = program.layout.op(source);
            let fault = input.fault(format!("{op} has no output {written:?}; it has {}", list_ids(outputs.keys())));
            // A slip of case, or a socket left unsaid where there is no choice.
            let is_only_choice = outputs.len() == 1 && !input.has("socket");
            let Some(meant) = outputs.keys().find(|known| is_only_choice || known.eq_ignore_ascii_case(written)) else {
                self.graph.breach(fault, "the input is ignored")?;
                return Ok(None);
            };
            self.graph.breach(fault, &format!("{meant:?} is read"))?;
            self.graph.edits.add(self.index, NodeEdit::SetSocket(id.into(), meant.clone()));
            socket = meant;
        }
        let operand = outputs[socket];
        if input.has("type") && self.graph.type_of(input)? != operand.ty {
            let fault = input.error("type", format!("does not match the {} that the socket gives", operand.ty));
            self.graph.breach(fault, "it is ignored")?;
            self.graph.edits.add(self.index, NodeEdit::SetSocket(id.into(), socket.into()));
        }
        Ok(Some(InputInfo { id: id.into(), operand, source: Some((source, socket.into())) }))
    }

    /// Each input with its type, as a message has them.
    pub(super) fn describe_inputs(&self) -> String {
        let typed = self.inputs.iter().filter_map(|(id, input)| Some(format!("{} {id}", input.operand?.ty)));
        typed.collect::<Vec<_>>().join(", ")
    }

    pub(super) fn warn_of_unused_inputs(&mut self) {
        for (id, _) in self.inputs.iter().filter(|(_, input)| !input.is_used && input.operand.is_some()) {
            let message = format!("{} has no input {id:?}, so that value is ignored", self.declaration().1.op);
            self.graph.report.warn(Diagnostic::new(self.socket_pointer("values", id), message));
        }
    }
}

/// Giving them to the operation. Only inputs that are asked for are ever evaluated.
impl NodeBuilder<'_, '_> {
    /// Whether the file has this input.
    pub fn has_input(&self, id: &str) -> bool {
        self.inputs.contains_key(id)
    }

    /// An input of any type.
    pub fn any_input(&mut self, id: &str) -> Checked<Operand> {
        let Some(Input { operand: Some(operand), is_used }) = self.inputs.get_mut(id) else {
            return Err(self.fault(format!("needs the input {id:?}")));
        };
        *is_used = true;
        let operand = *operand;
        self.computation.sources.extend(operand.producer);
        Ok(operand)
    }

    /// An input without which the node has no meaning. One of another type is converted, if that is plain.
    pub fn input_of(&mut self, id: &str, ty: ValueType) -> Checked<Operand> {
        let operand = match self.any_input(id) {
            // UnityGLTF writes a reference that is unset, or that it could not resolve, with neither type nor value.
            Err(fault) if ty == ValueType::Ref && !self.has_input(id) => {
                self.mend(NodeEdit::SetInput(id.into(), ty, ty.default_words().to_vec()), fault, "null is used")?;
                self.constant(ty, ty.default_words())
            }
            found => found?,
        };
        if operand.ty == ty {
            return Ok(operand);
        }
        let fault = self.fault(format!("needs {id:?} to be {ty}, not {}", operand.ty));
        let Some(conversion) = Conversion::new(operand.ty, ty) else { return Err(fault) };
        self.mend(NodeEdit::ConvertInput(id.into(), conversion), fault, "it is converted")?;
        Ok(self.constant(ty, ty.default_words()))
    }

    pub fn input<T: Packed>(&mut self, id: &str) -> Checked<Register<T>> {
        Ok(self.input_of(id, T::TYPE)?.typed())
    }

    /// An input that the node can do without. If it is missing or of no use, that is a fault, and `default` stands in.
    pub fn input_of_or(&mut self, id: &str, ty: ValueType, default: &[Word]) -> Checked<Operand> {
        let fault = match self.input_of(id, ty) {
            Ok(operand) => return Ok(operand),
            Err(fault) => fault,
        };
        let outcome = match Value::unpack(ty, default) {
            Value::Custom(_) => "the type's default is used".to_owned(),
            default => format!("{default} is used"),
        };
        self.mend_input(id, NodeEdit::SetInput(id.into(), ty, default.to_vec()), fault, &outcome)?;
        Ok(self.constant(ty, default))
    }

    pub fn input_or<T: Packed>(&mut self, id: &str, default: T) -> Checked<Register<T>> {
        let mut words = [0; MAX_WIDTH];
        default.store(&mut words);
        Ok(self.input_of_or(id, T::TYPE, &words[..T::WIDTH])?.typed())
    }

    /// The type for inputs that must all have the same one. If they differ, it is the widest that `accepts` takes.
    pub fn common_type(&mut self, ids: &[impl AsRef<str>], accepts: fn(ValueType) -> bool) -> Checked<ValueType> {
        let given = ids.iter().filter_map(|id| Some(self.inputs.get(id.as_ref())?.operand?.ty));
        let widened = |ty| if ty == ValueType::Int && !accepts(ty) { ValueType::Float } else { ty };
        let precision = |ty: &ValueType| (ty.width(), ty.is_float(), *ty == ValueType::Int);
        if let Some(ty) = given.map(widened).filter(|ty| accepts(*ty)).rev().max_by_key(precision) {
            return Ok(ty);
        }
        let id = ids[0].as_ref();
        let ty = self.any_input(id)?.ty;
        Err(self.fault(format!("does not take a {ty} as {id:?}")))
    }
}
