//! The changes to a graph's JSON that mend its faults.

use std::collections::{BTreeMap, HashMap};

use serde_json::{Map, Value, json};

use crate::document::FromJson;
use crate::error::Diagnostic;
use crate::value::{ValueType, Word};

pub(super) enum NodeEdit {
    /// The node does nothing but pass an activation on to `out`, and has no outputs.
    Skip,
    RemoveInput(String),
    /// Gives an input this inline value.
    SetInput(String, ValueType, Vec<Word>),
    /// Has an input read this socket of its node, whatever type that has.
    SetSocket(String, String),
    /// Passes an input through new nodes.
    ConvertInput(String, Conversion),
    SetConfiguration(&'static str, Vec<Value>),
    /// Sets the `type` configuration.
    SetType(ValueType),
}

pub(in crate::behavior) enum DeclarationEdit {
    /// Its nodes have been skipped.
    Remove,
    RemoveSockets,
    /// Its nodes take an earlier declaration, which may gain its outputs.
    Merge {
        into: usize,
        adds_outputs: bool,
    },
}

/// A change of type that has one plain meaning: between scalars, or from a number to a vector of its copies.
#[derive(Clone, Copy)]
pub(super) struct Conversion {
    from: ValueType,
    to: ValueType,
}

impl Conversion {
    pub fn new(from: ValueType, to: ValueType) -> Option<Self> {
        use ValueType::{Bool, Float, Int};
        let is_plain = match to {
            Bool | Int | Float => matches!(from, Bool | Int | Float),
            _ => to.is_vector() && matches!(from, Int | Float),
        };
        is_plain.then_some(Self { from, to })
    }

    pub fn loses_precision(self) -> bool {
        matches!((self.from, self.to), (_, ValueType::Bool) | (ValueType::Float, ValueType::Int))
    }

    /// Each operation in turn, with how many of its inputs take the value.
    fn operations(self) -> Vec<(String, usize)> {
        let (scalar, name) = match self.to {
            ValueType::Bool => (self.to, "Bool"),
            ValueType::Int => (self.to, "Int"),
            _ => (ValueType::Float, "Float"),
        };
        let mut operations = Vec::new();
        if self.from != scalar {
            operations.push((format!("type/{}To{name}", self.from), 1));
        }
        if self.to != scalar {
            operations.push((format!("math/combine{}", self.to.width()), self.to.width()));
        }
        operations
    }
}

#[derive(Default)]
pub(in crate::behavior) struct Edits {
    /// In the order of their nodes.
    nodes: Vec<(usize, NodeEdit)>,
    declarations: BTreeMap<usize, Vec<DeclarationEdit>>,
    /// The first fault that called for an edit, with its outcome. The mended graph is recorded as its repair.
    pub first_breach: Option<(Diagnostic, String)>,
}

impl Edits {
    pub fn len(&self) -> usize {
        self.nodes.len() + self.declarations.len()
    }

    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// No later node may have an edit yet, and [`NodeEdit::Skip`] must be its node's last.
    pub(super) fn add(&mut self, node: usize, edit: NodeEdit) {
        self.nodes.push((node, edit));
    }

    pub fn add_for_declaration(&mut self, declaration: usize, edit: DeclarationEdit) {
        self.declarations.entry(declaration).or_default().push(edit);
    }

    pub fn skips(&self, node: usize) -> bool {
        let end = self.nodes.partition_point(|(index, _)| *index <= node);
        matches!(self.nodes[..end].last(), Some((index, NodeEdit::Skip)) if *index == node)
    }

    pub fn removes_declaration(&self, declaration: usize) -> bool {
        self.declarations.get(&declaration).into_iter().flatten().any(|edit| matches!(edit, DeclarationEdit::Remove))
    }

    /// Edits a graph that the compiler has read. `origins` has an element for each node, and so has the result.
    pub fn apply(self, graph: &mut Value, origins: &[usize]) -> Vec<usize> {
        let Some(graph) = graph.as_object_mut() else { return Vec::new() };
        let [types, declarations, nodes] =
            ["types", "declarations", "nodes"].map(|key| match graph.shift_remove(key) {
                Some(Value::Array(array)) => array,
                _ => Vec::new(),
            });
        let mut editor = Editor { types, ..Editor::default() };
        let new_declarations = editor.edit_declarations(declarations, &self.declarations);

        let (mut new_nodes, mut new_origins) = (Vec::new(), Vec::new());
        let mut edits = self.nodes.into_iter().peekable();
        for (index, mut node) in nodes.into_iter().enumerate() {
            renumber(node.get_mut("declaration"), &new_declarations);
            // Values come from earlier nodes, which have their new places by now.
            renumber_links(&mut node, "values", &new_nodes);
            while let Some((_, edit)) = edits.next_if(|(edited, _)| *edited == index) {
                editor.edit_node(&mut node, edit);
            }
            new_nodes.push(editor.nodes.len());
            editor.nodes.push(node);
            new_origins.resize(editor.nodes.len(), origins[index]);
        }
        for node in &mut editor.nodes {
            renumber_links(node, "flows", &new_nodes);
        }

        for (key, array) in [("types", editor.types), ("declarations", editor.declarations), ("nodes", editor.nodes)] {
            if !array.is_empty() {
                graph.insert(key.into(), array.into());
            }
        }
        new_origins
    }
}

/// The arrays of the edited graph.
#[derive(Default)]
struct Editor {
    types: Vec<Value>,
    declarations: Vec<Value>,
    nodes: Vec<Value>,
    /// The declaration of each of the specification's operations.
    declared: HashMap<String, usize>,
}

impl Editor {
    /// Returns each declaration's new index.
    fn edit_declarations(&mut self, old: Vec<Value>, edits: &BTreeMap<usize, Vec<DeclarationEdit>>) -> Vec<usize> {
        let mut new_indices: Vec<usize> = Vec::new();
        for (index, mut declaration) in old.into_iter().enumerate() {
            let mut replacement = None;
            for edit in edits.get(&index).into_iter().flatten() {
                match *edit {
                    DeclarationEdit::Remove => replacement = Some(0),
                    DeclarationEdit::RemoveSockets => {
                        remove(&mut declaration, "inputValueSockets");
                        remove(&mut declaration, "outputValueSockets");
                    }
                    DeclarationEdit::Merge { into, adds_outputs } => {
                        replacement = Some(new_indices[into]);
                        if adds_outputs {
                            add_outputs(&mut self.declarations[new_indices[into]], &declaration);
                        }
                    }
                }
            }
            new_indices.push(replacement.unwrap_or(self.declarations.len()));
            if replacement.is_none() {
                if let Some(op) = declaration["op"].as_str().filter(|_| declaration["extension"].is_null()) {
                    self.declared.insert(op.to_owned(), self.declarations.len());
                }
                self.declarations.push(declaration);
            }
        }
        new_indices
    }

    fn edit_node(&mut self, node: &mut Value, edit: NodeEdit) {
        match edit {
            NodeEdit::Skip => {
                let out = node["flows"]["out"].take();
                for section in ["configuration", "values", "flows"] {
                    remove(node, section);
                }
                node["declaration"] = self.declare("flow/sequence").into();
                if !out.is_null() {
                    node["flows"]["out"] = out;
                }
            }
            NodeEdit::RemoveInput(id) => {
                remove(&mut node["values"], &id);
                if node["values"].as_object().is_none_or(Map::is_empty) {
                    remove(node, "values");
                }
            }
            NodeEdit::SetInput(id, ty, words) => node["values"][id] = self.inline_value(ty, &words),
            NodeEdit::SetSocket(id, socket) => {
                let input = &mut node["values"][id];
                remove(input, "type");
                input["socket"] = socket.into();
            }
            NodeEdit::ConvertInput(id, conversion) => {
                let input = &mut node["values"][id];
                for (op, count) in conversion.operations() {
                    let values: Map<_, _> = ('a'..).take(count).map(|id| (id.to_string(), input.clone())).collect();
                    let declaration = self.declare(&op);
                    *input = json!({ "node": self.nodes.len() });
                    self.nodes.push(json!({ "declaration": declaration, "values": values }));
                }
            }
            NodeEdit::SetConfiguration(key, value) => node["configuration"][key] = json!({ "value": value }),
            NodeEdit::SetType(ty) => node["configuration"]["type"] = json!({ "value": [self.type_index(ty)] }),
        }
    }

    fn declare(&mut self, op: &str) -> usize {
        if let Some(&index) = self.declared.get(op) {
            return index;
        }
        self.declared.insert(op.to_owned(), self.declarations.len());
        self.declarations.push(json!({ "op": op }));
        self.declarations.len() - 1
    }

    fn type_index(&mut self, ty: ValueType) -> usize {
        if let ValueType::Custom(index) = ty {
            return index as usize;
        }
        if let Some(index) = self.types.iter().position(|known| known["signature"] == ty.signature()) {
            return index;
        }
        self.types.push(json!({ "signature": ty.signature() }));
        self.types.len() - 1
    }

    fn inline_value(&mut self, ty: ValueType, words: &[Word]) -> Value {
        let mut inline = json!({ "type": self.type_index(ty) });
        if words != ty.default_words() {
            inline["value"] = match json!(crate::value::Value::unpack(ty, words)) {
                Value::Array(components) => components.into(),
                scalar => json!([scalar]),
            };
        }
        inline
    }
}

fn remove(object: &mut Value, key: &str) {
    if let Some(fields) = object.as_object_mut() {
        fields.shift_remove(key);
    }
}

fn add_outputs(declaration: &mut Value, other: &Value) {
    for (id, socket) in other["outputValueSockets"].as_object().into_iter().flatten() {
        let known = &mut declaration["outputValueSockets"][id];
        if known.is_null() {
            *known = socket.clone();
        }
    }
}

fn renumber(index: Option<&mut Value>, new_indices: &[usize]) {
    if let Some(index) = index
        && let Some(&new) = usize::from_json(index).and_then(|old| new_indices.get(old))
    {
        *index = new.into();
    }
}

fn renumber_links(node: &mut Value, section: &str, new_indices: &[usize]) {
    for link in node.get_mut(section).and_then(Value::as_object_mut).into_iter().flat_map(Map::values_mut) {
        renumber(link.get_mut("node"), new_indices);
    }
}
