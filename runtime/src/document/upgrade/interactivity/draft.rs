//! A graph's JSON, opened for editing.

use std::collections::HashMap;

use serde_json::{Map, Value, json};

use crate::document::FromJson;
use crate::document::json::{brief, escape_key};

pub(super) const EMPTY_CONTAINERS: &str = "empty objects and arrays are left out";

/// An output value socket: a node's index and the socket's id.
pub(super) type Socket = (usize, String);

/// The five arrays of a graph. Every element is an object, so indexing one by a key cannot panic.
#[derive(Default)]
pub(super) struct Draft {
    pub types: Vec<Value>,
    pub variables: Vec<Value>,
    pub events: Vec<Value>,
    pub declarations: Vec<Value>,
    pub nodes: Vec<Value>,
    /// For each node, the node of the file that it is or that it was added for.
    pub origins: Vec<usize>,
    /// One line for each kind of change made.
    notes: Vec<&'static str>,
    /// The path below the graph of each fault that was mended, and what was wrong there.
    pub breaches: Vec<(String, String)>,
    /// Whether it has a form that only drafts from before the `ref` type had. Other forms do not tell its age.
    pub has_obsolete_form: bool,
    added_declarations: HashMap<String, usize>,
    /// The node that additions are made for.
    origin: usize,
}

/// What was done to a graph.
pub(super) struct Changes {
    pub origins: Vec<usize>,
    pub notes: Vec<&'static str>,
    pub breaches: Vec<(String, String)>,
}

pub(super) const ARRAYS: [&str; 5] = ["types", "variables", "events", "declarations", "nodes"];

/// The properties of an array's element that hold objects by id.
pub(super) const SECTIONS: [&str; 5] = ["configuration", "values", "flows", "inputValueSockets", "outputValueSockets"];

impl Draft {
    /// Takes the arrays out of `graph`, unless its nodes or its declarations are not a list at all.
    pub fn open(graph: &mut Map<String, Value>) -> Option<Self> {
        let is_empty = |array: &Value| *array == json!([]) || *array == json!({});
        let is_list = |array: &Value| array.is_array() || array.is_null() || is_empty(array);
        if !["nodes", "declarations"].iter().filter_map(|key| graph.get(*key)).all(is_list) {
            return None;
        }
        let had_empty = ARRAYS.iter().any(|key| graph.get(*key).is_some_and(is_empty));
        let mut breaches = Vec::new();
        let [types, variables, events, declarations, nodes] = ARRAYS.map(|key| match graph.shift_remove(key) {
            Some(Value::Array(mut array)) => {
                for (index, element) in array.iter_mut().enumerate().filter(|(_, element)| !element.is_object()) {
                    let message = format!("must be an object, not {}; it is read as an empty one", brief(element));
                    breaches.push((format!("{key}/{index}"), message));
                    *element = json!({});
                }
                array
            }
            Some(other) if !is_list(&other) => {
                breaches.push((key.into(), format!("must be an array, not {}; it is ignored", brief(&other))));
                Vec::new()
            }
            _ => Vec::new(),
        });
        let origins = (0..nodes.len()).collect();
        let mut draft = Self { types, variables, events, declarations, nodes, origins, breaches, ..Self::default() };
        if had_empty {
            draft.note(EMPTY_CONTAINERS);
        }
        Some(draft)
    }

    pub fn close(self, graph: &mut Map<String, Value>) -> Changes {
        let arrays = [self.types, self.variables, self.events, self.declarations, self.nodes];
        for (key, array) in ARRAYS.into_iter().zip(arrays).filter(|(_, array)| !array.is_empty()) {
            graph.insert(key.to_owned(), array.into());
        }
        Changes { origins: self.origins, notes: self.notes, breaches: self.breaches }
    }

    /// The elements of all five arrays.
    pub fn elements_mut(&mut self) -> impl Iterator<Item = &mut Value> {
        [&mut self.types, &mut self.variables, &mut self.events, &mut self.declarations, &mut self.nodes]
            .into_iter()
            .flatten()
    }

    pub fn note(&mut self, change: &'static str) {
        if !self.notes.contains(&change) {
            self.notes.push(change);
        }
    }

    /// Notes a form that shows the graph to be from before the `ref` type, if it lacks that type.
    pub fn note_obsolete(&mut self, change: &'static str) {
        self.has_obsolete_form = true;
        self.note(change);
    }

    pub fn has_type(&self, signature: &str) -> bool {
        self.types.iter().any(|ty| ty["signature"] == signature)
    }

    /// The signature that a type index stands for; empty if it is not a valid one.
    pub fn signature(&self, ty: &Value) -> &str {
        element(&self.types, ty)["signature"].as_str().unwrap_or_default()
    }

    /// The index of a type, which is added if need be.
    pub fn type_index(&mut self, signature: &str) -> usize {
        if let Some(index) = self.types.iter().position(|ty| ty["signature"] == signature) {
            return index;
        }
        self.types.push(json!({ "signature": signature }));
        self.types.len() - 1
    }

    pub fn declaration(&self, node: usize) -> &Value {
        self.nodes.get(node).map_or(&Value::Null, |node| element(&self.declarations, &node["declaration"]))
    }

    /// A node's operation; empty if it has none.
    pub fn op(&self, node: usize) -> &str {
        self.declaration(node)["op"].as_str().unwrap_or_default()
    }

    /// The nodes that use one of the specification's own operations.
    pub fn nodes_using(&self, ops: &[&str]) -> Vec<usize> {
        let uses = |node: &usize| ops.contains(&self.op(*node)) && self.declaration(*node)["extension"].is_null();
        (0..self.nodes.len()).filter(uses).collect()
    }

    /// The first value of a configuration property.
    pub fn config(&self, node: usize, key: &str) -> &Value {
        &self.nodes[node]["configuration"][key]["value"][0]
    }

    /// A node's `configuration`, `values` or `flows`, if it has that object.
    pub fn section(&mut self, node: usize, name: &str) -> Option<&mut Map<String, Value>> {
        self.nodes[node].get_mut(name)?.as_object_mut()
    }

    pub fn put(&mut self, node: usize, section: &str, key: &str, value: Value) {
        let section = &mut self.nodes[node][section];
        if section.is_null() || section.is_object() {
            section[key] = value;
        }
    }

    /// Removes one property of a section, and the section if that was its last.
    pub fn take(&mut self, node: usize, section: &str, key: &str) -> Option<Value> {
        let fields = self.section(node, section)?;
        let value = fields.shift_remove(key)?;
        if fields.is_empty() {
            self.nodes[node].as_object_mut()?.shift_remove(section);
        }
        Some(value)
    }

    pub fn rename_input(&mut self, node: usize, old: &str, new: &str) -> bool {
        if !self.nodes[node]["values"][new].is_null() {
            return false;
        }
        let Some(input) = self.take(node, "values", old) else { return false };
        self.put(node, "values", new, input);
        true
    }

    /// Every input that reads another node, with what it reads.
    pub fn links(&self) -> Vec<(usize, String, Socket)> {
        let inputs = self.nodes.iter().enumerate().flat_map(|(node, json)| {
            json["values"].as_object().into_iter().flatten().map(move |(id, input)| (node, id, input))
        });
        inputs.filter_map(|(node, id, input)| Some((node, id.clone(), source(input)?))).collect()
    }

    /// Attributes the nodes added from now on to `node`.
    pub fn adding_for(&mut self, node: usize) {
        self.origin = self.origins[node];
    }

    pub fn constant(&mut self, signature: &str, value: impl Into<Value>) -> Value {
        let value = match value.into() {
            Value::Array(components) => components,
            scalar => vec![scalar],
        };
        json!({ "type": self.type_index(signature), "value": value })
    }

    /// Adds a node, for [`order::sort`](super::order::sort) to put in its place.
    pub fn add_node(&mut self, declaration: Value, mut node: Value) -> usize {
        let next = self.declarations.len();
        let existing = || self.declarations.iter().position(|known| same_operation(known, &declaration));
        let index =
            *self.added_declarations.entry(declaration.to_string()).or_insert_with(|| existing().unwrap_or(next));
        if index == next {
            self.declarations.push(declaration);
        }
        node["declaration"] = index.into();
        self.nodes.push(node);
        self.origins.push(self.origin);
        self.nodes.len() - 1
    }

    /// Adds a value node, and returns an input that reads its `value`.
    pub fn compute(&mut self, op: &str, values: Value) -> Value {
        let node = if values.is_null() { json!({}) } else { json!({ "values": values }) };
        json!({ "node": self.add_node(json!({ "op": op }), node) })
    }
}

/// The path of an object's property.
pub(super) fn path_of(object: &str, key: &str) -> String {
    format!("{object}/{}", escape_key(key))
}

/// The members of one of the [`SECTIONS`].
pub(super) fn sockets_mut<'a>(holder: &'a mut Value, section: &str) -> impl Iterator<Item = &'a mut Value> + use<'a> {
    holder.get_mut(section).and_then(Value::as_object_mut).into_iter().flat_map(Map::values_mut)
}

/// Keeps the members of a section that pass, given each with its path. A section that is left empty is removed.
pub(super) fn retain_sockets(
    holder: &mut Value,
    path: &str,
    section: &str,
    mut keep: impl FnMut(&mut Value, &str) -> bool,
) {
    let Some(holder) = holder.as_object_mut() else { return };
    let Some(Value::Object(sockets)) = holder.get_mut(section) else { return };
    let path = path_of(path, section);
    sockets.retain(|id, socket| keep(socket, &path_of(&path, id)));
    if sockets.is_empty() {
        holder.shift_remove(section);
    }
}

fn same_operation(a: &Value, b: &Value) -> bool {
    a["op"] == b["op"] && a["extension"] == b["extension"]
}

/// The element that a JSON index refers to; null if there is none.
pub(super) fn element<'a>(array: &'a [Value], index: &Value) -> &'a Value {
    usize::from_json(index).and_then(|index| array.get(index)).unwrap_or(&Value::Null)
}

/// The socket that an input reads, unless it is a constant.
pub(super) fn source(input: &Value) -> Option<Socket> {
    let socket = input.get("socket").map_or(Some("value"), Value::as_str)?;
    Some((usize::from_json(&input["node"])?, socket.to_owned()))
}

/// An input that reads another socket of the node that `input` reads.
pub(super) fn output(input: &Value, socket: impl ToString) -> Value {
    json!({ "node": input["node"], "socket": socket.to_string() })
}

/// The ids of `math/combine*`'s inputs, paired with what feeds them.
pub(super) fn components(inputs: impl IntoIterator<Item = Value>) -> Value {
    ('a'..='p').map(String::from).zip(inputs).collect::<Map<_, _>>().into()
}
