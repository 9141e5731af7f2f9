//! Removes the smallest part that holds a property of the wrong kind, or an index that refers to nothing.
//! Elements of the graph's arrays stay in their places, so that every other index keeps its meaning.

use serde_json::Value;

use super::draft::{Draft, path_of, retain_sockets};
use crate::document::FromJson;
use crate::document::json::brief;
use crate::value::ValueType;

pub(super) fn mend(draft: &mut Draft) {
    let mut mender = Mender {
        type_count: draft.types.len(),
        declaration_count: draft.declarations.len(),
        node_count: draft.nodes.len(),
        breaches: &mut draft.breaches,
    };
    mender.each("types", &mut draft.types, Mender::mend_type);
    mender.each("variables", &mut draft.variables, |_, _, _| {});
    mender.each("events", &mut draft.events, Mender::mend_event);
    mender.each("declarations", &mut draft.declarations, Mender::mend_declaration);
    mender.each("nodes", &mut draft.nodes, Mender::mend_node);
}

struct Mender<'a> {
    type_count: usize,
    declaration_count: usize,
    node_count: usize,
    breaches: &'a mut Vec<(String, String)>,
}

/// Why a value is not an index into an array of this length, if it is not.
pub(super) fn index_fault(index: &Value, count: usize) -> Option<String> {
    match usize::from_json(index) {
        Some(index) if index < count => None,
        Some(index) => Some(format!("index {index} is out of range")),
        None if index.is_null() => Some("is required but missing".into()),
        None => Some(format!("must be an index, not {}", brief(index))),
    }
}

fn remove(object: &mut Value, key: &str) {
    if let Some(fields) = object.as_object_mut() {
        fields.shift_remove(key);
    }
}

impl Mender<'_> {
    fn report(&mut self, path: &str, key: &str, message: String) {
        self.breaches.push((path_of(path, key), message));
    }

    fn each(&mut self, array: &str, elements: &mut [Value], mend: fn(&mut Self, &mut Value, &str)) {
        for (index, element) in elements.iter_mut().enumerate() {
            let path = format!("{array}/{index}");
            self.mend_string(element, &path, "name");
            mend(self, element, &path);
        }
    }

    /// Makes an optional property a string, or absent.
    fn mend_string(&mut self, object: &mut Value, path: &str, key: &str) {
        match object.get_mut(key) {
            None | Some(Value::String(_)) => {}
            Some(number @ Value::Number(_)) => {
                self.report(path, key, format!("must be a string, not {number}; it is read as one"));
                *number = number.to_string().into();
            }
            Some(other) => {
                self.report(path, key, format!("must be a string, not {}; it is ignored", brief(other)));
                remove(object, key);
            }
        }
    }

    /// Whether a required index is valid. If it is not, `outcome` says what comes of that.
    fn check_index(&mut self, object: &Value, path: &str, key: &str, count: usize, outcome: &str) -> bool {
        let Some(fault) = index_fault(&object[key], count) else { return true };
        self.report(path, key, format!("{fault}; {outcome}"));
        false
    }

    /// Leaves a section absent, or an object of the objects that `keep` has passed.
    fn mend_section(
        &mut self,
        holder: &mut Value,
        path: &str,
        section: &str,
        keep: fn(&mut Self, &mut Value, &str) -> bool,
    ) {
        if let Some(other) = holder.get(section).filter(|sockets| !sockets.is_object()) {
            self.report(path, section, format!("must be an object, not {}; it is ignored", brief(other)));
            remove(holder, section);
        }
        retain_sockets(holder, path, section, |socket, path| {
            if !socket.is_object() {
                self.breaches.push((path.into(), format!("must be an object, not {}; it is ignored", brief(socket))));
                return false;
            }
            keep(self, socket, path)
        });
    }

    fn mend_type(&mut self, ty: &mut Value, path: &str) {
        let is_known = |signature: &str| signature == "custom" || ValueType::from_signature(signature).is_some();
        let written = ty["signature"].as_str().unwrap_or_default();
        // Drafts had these two, and have an upgrade of their own.
        if is_known(written) || matches!(written, "int[]" | "string") {
            return;
        }
        let meant = Some(written.to_lowercase()).filter(|it| is_known(it)).unwrap_or_else(|| "custom".into());
        self.report(path, "signature", format!("{} is not a type; it is read as {meant:?}", brief(&ty["signature"])));
        ty["signature"] = meant.into();
    }

    fn mend_event(&mut self, event: &mut Value, path: &str) {
        self.mend_string(event, path, "id");
        self.mend_section(event, path, "values", |mender, _, path| {
            let is_reserved = path.ends_with("/event");
            if is_reserved {
                mender.breaches.push((path.into(), "the socket id \"event\" is reserved; it is ignored".into()));
            }
            !is_reserved
        });
    }

    fn mend_declaration(&mut self, declaration: &mut Value, path: &str) {
        self.mend_string(declaration, path, "extension");
        for section in ["inputValueSockets", "outputValueSockets"] {
            self.mend_section(declaration, path, section, |mender, socket, path| {
                mender.check_index(socket, path, "type", mender.type_count, "the socket is ignored")
            });
        }
    }

    fn mend_node(&mut self, node: &mut Value, path: &str) {
        // The compiler skips a node that has no declaration, and says so.
        if node.get("declaration").is_some()
            && !self.check_index(node, path, "declaration", self.declaration_count, "it is ignored")
        {
            remove(node, "declaration");
        }
        self.mend_section(node, path, "configuration", Self::mend_property);
        self.mend_section(node, path, "values", Self::mend_input);
        self.mend_section(node, path, "flows", |mender, flow, path| {
            mender.mend_string(flow, path, "socket");
            mender.check_index(flow, path, "node", mender.node_count, "the flow is left unconnected")
        });
    }

    fn mend_property(&mut self, property: &mut Value, path: &str) -> bool {
        let has_value = property["value"].is_array();
        if !has_value {
            self.report(path, "value", "is required but missing; the property is ignored".into());
        }
        has_value
    }

    /// Mends a link. Inline values are left to [`typed_values`](super::typed_values).
    fn mend_input(&mut self, input: &mut Value, path: &str) -> bool {
        if input.get("node").is_none() {
            remove(input, "socket");
            return true;
        }
        if let Some(value) = input.get("value") {
            // The Khronos authoring tool's engine takes the value, and its editor leaves nulls in one that is not used.
            let is_filled = value.as_array().is_none_or(|elements| !elements.iter().all(Value::is_null));
            let (kept, ignored) = if is_filled { ("value", "node") } else { ("node", "value") };
            self.breaches.push((path.into(), format!("must not have both a node and a value; the {kept} is used")));
            remove(input, ignored);
            return self.mend_input(input, path);
        }
        self.mend_string(input, path, "socket");
        if input.get("type").is_some() && !self.check_index(input, path, "type", self.type_count, "it is ignored") {
            remove(input, "type");
        }
        self.check_index(input, path, "node", self.node_count, "the input is ignored")
    }
}
