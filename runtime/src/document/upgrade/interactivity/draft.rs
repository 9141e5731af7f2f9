//! A graph's JSON, opened for editing.

use std::collections::HashMap;

use serde_json::{Map, Value, json};

use crate::document::FromJson;

pub(super) const EMPTY_CONTAINERS: &str = "empty objects and arrays are left out";

/// An output value socket: a node's index and the socket's id.
pub(super) type Socket = (usize, String);

/// The five arrays of a graph. Every element is an object, so indexing one by a key cannot panic.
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
    added_declarations: HashMap<String, usize>,
    /// The node that additions are made for.
    origin: usize,
}

const ARRAYS: [&str; 5] = ["types", "variables", "events", "declarations", "nodes"];

impl Draft {
    /// Takes the arrays out of `graph`, unless its shape is beyond any draft's.
    pub fn open(graph: &mut Map<String, Value>) -> Option<Self> {
        let holds_objects = |array: &Value| array.as_array().is_some_and(|array| array.iter().all(Value::is_object));
        if !ARRAYS.iter().filter_map(|key| graph.get(*key)).all(holds_objects) {
            return None;
        }
        let had_empty = ARRAYS.iter().any(|key| graph.get(*key) == Some(&json!([])));
        let [types, variables, events, declarations, nodes] = ARRAYS.map(|key| match graph.shift_remove(key) {
            Some(Value::Array(array)) => array,
            _ => Vec::new(),
        });
        let origins = (0..nodes.len()).collect();
        let (notes, added_declarations) = Default::default();
        let mut draft =
            Self { types, variables, events, declarations, nodes, origins, notes, added_declarations, origin: 0 };
        if had_empty {
            draft.note(EMPTY_CONTAINERS);
        }
        Some(draft)
    }

    pub fn close(self, graph: &mut Map<String, Value>) -> (Vec<usize>, Vec<&'static str>) {
        let arrays = [self.types, self.variables, self.events, self.declarations, self.nodes];
        for (key, array) in ARRAYS.into_iter().zip(arrays).filter(|(_, array)| !array.is_empty()) {
            graph.insert(key.to_owned(), array.into());
        }
        (self.origins, self.notes)
    }

    /// The path of a node's first index that lies past the end of its array.
    pub fn dangling_index(&self) -> Option<String> {
        let dangles =
            |index: &Value, array: &[Value]| usize::from_json(index).is_some_and(|index| index >= array.len());
        for (index, node) in self.nodes.iter().enumerate() {
            if dangles(&node["declaration"], &self.declarations) {
                return Some(format!("nodes/{index}/declaration"));
            }
            let links =
                [("values", "node", &self.nodes), ("values", "type", &self.types), ("flows", "node", &self.nodes)];
            for (section, key, array) in links {
                if node[section].as_object().is_some_and(|links| links.values().any(|link| dangles(&link[key], array)))
                {
                    return Some(format!("nodes/{index}/{section}"));
                }
            }
        }
        None
    }

    pub fn note(&mut self, change: &'static str) {
        if !self.notes.contains(&change) {
            self.notes.push(change);
        }
    }

    pub fn is_draft(&self) -> bool {
        !self.notes.is_empty()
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
        self.types.iter().position(|ty| ty["signature"] == signature).unwrap_or_else(|| {
            self.types.push(json!({ "signature": signature }));
            self.types.len() - 1
        })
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
        self.take(node, "values", old).map(|input| self.put(node, "values", new, input)).is_some()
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

pub(super) fn same_operation(a: &Value, b: &Value) -> bool {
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
