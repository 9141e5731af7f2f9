//! Reads a graph's types, variables, events and declarations.

use std::collections::{BTreeMap, HashMap, HashSet};
use std::sync::Arc;

use crate::behavior::builder::{DeclarationEdit, GraphBuilder, non_empty};
use crate::behavior::layout::{CustomEvent, Record, Signature, Variable};
use crate::behavior::operations::catalog;
use crate::document::Object;
use crate::error::Checked;
use crate::value::ValueType;

/// Every node that uses an event or a declaration pays for all its sockets, so these are bounded.
const MAX_EVENT_VALUES: usize = 1024;
const MAX_DECLARED_SOCKETS: usize = 64;

impl<'a> GraphBuilder<'a> {
    pub(super) fn read_preamble(&mut self, graph: &Object<'a>) -> Checked<()> {
        for (index, ty) in self.array(graph, "types")?.iter().enumerate() {
            self.read_type(ty, index)?;
        }
        for variable in self.array(graph, "variables")? {
            let (ty, initial) = self.literal(&variable)?;
            let operand = self.allocate_state(ty, &initial);
            self.program.layout.variables.push(Variable { name: variable.optional("name")?, operand });
        }

        let mut ids = HashSet::new();
        for object in self.array(graph, "events")? {
            let event = self.read_event(&object)?;
            if let Some(id) = &event.id {
                if ids.contains(id) {
                    return Err(object.error("id", "another event has the same id"));
                }
                ids.insert(id.clone());
            }
            self.program.layout.events.push(Arc::new(event));
        }

        let mut declared = HashMap::new();
        for (index, object) in self.array(graph, "declarations")?.iter().enumerate() {
            let signature = self.read_declaration(object, index)?;
            let key = (signature.op.clone(), signature.extension.clone(), signature.inputs.clone());
            let is_kept = !self.edits.removes_declaration(index);
            let first = if is_kept { *declared.entry(key).or_insert(index) } else { index };
            if first != index {
                let fault = object.fault(format!("{} is declared twice", signature.op));
                self.breach(fault, &format!("declaration {first} is used for both"))?;
                // An operation that we support is known by its exact outputs.
                let adds_outputs = catalog().find(&self.program.layout.declarations[first]).is_none();
                self.edits.add_for_declaration(index, DeclarationEdit::Merge { into: first, adds_outputs });
            }
            self.program.layout.declarations.push(signature);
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

    fn read_event(&mut self, event: &Object) -> Checked<CustomEvent> {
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

    fn read_declaration(&mut self, object: &Object, index: usize) -> Checked<Signature> {
        let typed = |key| -> Checked<BTreeMap<_, _>> {
            let sockets = sockets(object, key, MAX_DECLARED_SOCKETS)?;
            sockets.iter().map(|(id, socket)| Ok((id.to_string(), self.type_of(socket)?))).collect()
        };
        let op = object.required::<String>("op");
        let mut signature = Signature {
            op: op.clone().unwrap_or_default(),
            extension: object.optional("extension")?,
            inputs: typed("inputValueSockets")?,
            outputs: typed("outputValueSockets")?,
        };
        let is_known = catalog().find(&signature).is_some();
        let has_sockets = !(signature.inputs.is_empty() && signature.outputs.is_empty());
        if signature.extension.is_none() && has_sockets {
            self.breach(object.fault("only an extension's operation may declare sockets"), "they are ignored")?;
            self.edits.add_for_declaration(index, DeclarationEdit::RemoveSockets);
            signature.inputs.clear();
            signature.outputs.clear();
        }
        let fault = match (op, &signature.extension) {
            (Err(fault), _) => fault,
            (Ok(_), _) if is_known => return Ok(signature),
            (Ok(op), None) => object.error("op", format!("{op:?} is not an operation of KHR_interactivity")),
            (Ok(op), Some(name)) => {
                // An extension that is enabled and yet not ours is the host's, which may register it later.
                if catalog().has_extension(name) || !self.authored.model.enabled_extensions.contains(name) {
                    let message =
                        format!("{op} of {name} is not supported with these sockets, so its nodes do nothing");
                    self.report.warn(object.fault(message));
                }
                return Ok(signature);
            }
        };
        self.breach(fault, "its nodes are skipped")?;
        self.edits.add_for_declaration(index, DeclarationEdit::Remove);
        Ok(signature)
    }
}

fn sockets<'a>(holder: &Object<'a>, key: &str, limit: usize) -> Checked<Vec<(&'a str, Object<'a>)>> {
    let sockets = non_empty(holder, key)?.named_objects(key)?;
    if sockets.len() > limit {
        return Err(holder.error(key, format!("its {} sockets exceed the limit of {limit}", sockets.len())));
    }
    Ok(sockets)
}
