//! What stands before a graph's nodes: types, variables, events and declarations.

use std::collections::{BTreeMap, HashSet};
use std::sync::Arc;

use serde_json::Value;

use super::{Compiler, filled};
use crate::behavior::operations::catalog;
use crate::behavior::program::{CustomEvent, Record, Signature, Variable};
use crate::document::{FromJson, Object};
use crate::error::Checked;
use crate::property::is_json_pointer;
use crate::value::{Packed, Ref, ValueType, Word};

/// Every node that uses an event or a declaration pays for all its sockets, so these are bounded.
const MAX_EVENT_VALUES: usize = 1024;
const MAX_DECLARED_SOCKETS: usize = 64;

impl<'a> Compiler<'a> {
    pub(super) fn read_preamble(&mut self, graph: &Object<'a>) -> Checked<()> {
        for (index, ty) in self.array(graph, "types")?.iter().enumerate() {
            self.read_type(ty, index)?;
        }
        for variable in self.array(graph, "variables")? {
            let (ty, initial) = self.literal(&variable)?;
            let operand = self.allocate_state(ty, &initial);
            self.program.variables.push(Variable { name: variable.optional("name")?, operand });
        }

        let mut ids = HashSet::new();
        for object in self.array(graph, "events")? {
            let event = self.read_event(&object)?;
            if event.id.as_ref().is_some_and(|id| !ids.insert(id.clone())) {
                return Err(object.error("id", "another event has the same id"));
            }
            self.program.events.push(Arc::new(event));
        }

        let mut declared = HashSet::new();
        for object in self.array(graph, "declarations")? {
            let signature = self.read_declaration(&object)?;
            if !declared.insert((signature.op.clone(), signature.extension.clone(), signature.inputs.clone())) {
                return Err(object.fault(format!("{} is declared twice", signature.op)));
            }
            self.program.declarations.push(signature);
        }
        Ok(())
    }

    fn read_type(&mut self, object: &Object, index: usize) -> Checked<()> {
        let signature = object.required("signature")?;
        let ty = match ValueType::from_signature(signature) {
            Some(ty) if self.types.contains(&ty) => {
                return Err(object.error("signature", format!("{ty} is listed twice")));
            }
            Some(ty) => ty,
            None if signature == "custom" => ValueType::Custom(index as u32),
            None => return Err(object.error("signature", format!("{signature:?} is not a type"))),
        };
        self.types.push(ty);
        Ok(())
    }

    fn read_event(&self, event: &Object) -> Checked<CustomEvent> {
        event.optional::<&str>("name")?;
        let mut values = Record::default();
        for (id, socket) in sockets(event, "values", MAX_EVENT_VALUES)? {
            if id == "event" {
                return Err(socket.fault("the socket id \"event\" is reserved"));
            }
            let (ty, initial) = self.literal(&socket)?;
            values = values.with(id, ty, &initial);
        }
        Ok(CustomEvent { id: event.optional("id")?, values })
    }

    fn read_declaration(&mut self, object: &Object) -> Checked<Signature> {
        let typed = |key| -> Checked<BTreeMap<_, _>> {
            let sockets = sockets(object, key, MAX_DECLARED_SOCKETS)?;
            sockets.iter().map(|(id, socket)| Ok((id.to_string(), self.type_of(socket)?))).collect()
        };
        let signature = Signature {
            op: object.required("op")?,
            extension: object.optional("extension")?,
            inputs: typed("inputValueSockets")?,
            outputs: typed("outputValueSockets")?,
        };
        let (op, is_known) = (&signature.op, catalog().find(&signature).is_some());
        match &signature.extension {
            None if !(signature.inputs.is_empty() && signature.outputs.is_empty()) => {
                return Err(object.fault("only an extension's operation may declare sockets"));
            }
            None if !is_known => {
                return Err(object.error("op", format!("{op:?} is not an operation of KHR_interactivity")));
            }
            // An extension that is enabled and yet not ours is the host's, which may register it later.
            Some(name)
                if !is_known
                    && (catalog().has_extension(name) || !self.authored.model.enabled_extensions.contains(name)) =>
            {
                self.report.warn(
                    object
                        .fault(format!("{op} of {name} is not supported with these sockets, so its nodes do nothing")),
                );
            }
            _ => {}
        }
        Ok(signature)
    }

    pub(super) fn type_of(&self, object: &Object) -> Checked<ValueType> {
        Ok(self.types[object.required_index("type", self.types.len())?])
    }

    /// The type and value of a `{type, value}` object. With no value, it has the type's default.
    pub(super) fn literal(&self, object: &Object) -> Checked<(ValueType, Vec<Word>)> {
        let ty = self.type_of(object)?;
        let mut words = ty.default_words().to_vec();
        let Some(elements) = filled(object, "value")?.optional::<Vec<&Value>>("value")? else { return Ok((ty, words)) };
        if matches!(ty, ValueType::Custom(_)) {
            return Ok((ty, words));
        }
        if elements.len() != words.len() {
            return Err(object.error("value", format!("a {ty} has {} elements, not {}", words.len(), elements.len())));
        }
        for (word, element) in words.chunks_mut(1).zip(elements) {
            let stored = match ty {
                ValueType::Bool => bool::from_json(element).map(|value| value.store(word)),
                ValueType::Int => i32::from_json(element).map(|value| value.store(word)),
                ValueType::Ref => {
                    element.as_str().filter(|text| is_json_pointer(text)).map(|text| self.reference(text).store(word))
                }
                _ => f64::from_json(element).map(|value| value.store(word)),
            };
            stored.ok_or_else(|| object.error("value", format!("{element} is not a valid element of a {ty}")))?;
        }
        Ok((ty, words))
    }

    /// The object at a pointer, or the one that the index at that pointer refers to; otherwise null.
    fn reference(&self, pointer: &str) -> Ref {
        let direct =
            Ref::from_pointer(pointer).filter(|_| self.document.value_at(pointer).is_some_and(Value::is_object));
        let indirect = || {
            let property = self.program.object_model.resolve(pointer)?;
            let (collection, mut index) = (property.definition.refers_to?, [0]);
            property.read(self.authored, &mut index)?;
            Some(Ref::new(collection, index[0]))
        };
        direct.or_else(indirect).unwrap_or(Ref::NULL)
    }
}

fn sockets<'a>(holder: &Object<'a>, key: &str, limit: usize) -> Checked<Vec<(&'a str, Object<'a>)>> {
    let sockets = filled(holder, key)?.named_objects(key)?;
    if sockets.len() > limit {
        return Err(holder.error(key, format!("its {} sockets exceed the limit of {limit}", sockets.len())));
    }
    Ok(sockets)
}
