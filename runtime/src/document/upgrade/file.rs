//! Tools for rewriting a document's extensions.
//!
//! Nodes and list entries are only ever added at the end, so every index keeps its meaning.

use std::collections::BTreeSet;

use serde_json::{Map, Value, json};

/// The document being rewritten, and what has been found in it.
pub(super) struct File {
    pub root: Value,
    /// The extension, and what about it was old.
    pub notes: BTreeSet<(&'static str, &'static str)>,
}

impl File {
    pub fn node_count(&self) -> usize {
        self.root["nodes"].as_array().map_or(0, Vec::len)
    }

    pub fn on_node(&mut self, node: usize, extension: &str) -> Option<&mut Map<String, Value>> {
        self.root.get_mut("nodes")?.get_mut(node)?.get_mut("extensions")?.get_mut(extension)?.as_object_mut()
    }

    /// The objects of an extension's document-level list.
    pub fn listed(&mut self, extension: &str, key: &str) -> impl Iterator<Item = &mut Map<String, Value>> {
        let list = self.root.pointer_mut(&format!("/extensions/{extension}/{key}")).and_then(Value::as_array_mut);
        list.into_iter().flatten().filter_map(Value::as_object_mut)
    }

    /// Adds to an extension's document-level list, and returns the index.
    pub fn append(&mut self, extension: &str, key: &str, entry: Value) -> Option<usize> {
        self.declare(extension);
        push(object_at(&mut self.root, &["extensions", extension])?, key, entry)
    }

    pub fn declare(&mut self, extension: &str) {
        if let Some(used) = self.root.get_mut("extensionsUsed").and_then(Value::as_array_mut)
            && !used.iter().any(|name| name == extension)
        {
            used.push(extension.into());
        }
    }

    /// Gives each declared extension the name that `current` has for it, if it has one.
    pub fn redeclare(&mut self, current: impl Fn(&str) -> Option<String>) {
        for key in ["extensionsUsed", "extensionsRequired"] {
            let Some(names) = self.root.get_mut(key).and_then(Value::as_array_mut) else { continue };
            let mut taken: BTreeSet<_> = names.iter().filter_map(Value::as_str).map(String::from).collect();
            names.retain_mut(|name| {
                let Some(new) = name.as_str().and_then(&current) else { return true };
                *name = new.as_str().into();
                taken.insert(new)
            });
        }
    }

    pub fn undeclare(&mut self, extension: &str) {
        for key in ["extensionsUsed", "extensionsRequired"] {
            let Some(names) = self.root.get_mut(key).and_then(Value::as_array_mut) else { continue };
            if names.iter().any(|name| name == extension) {
                names.retain(|name| name != extension);
                if names.is_empty() {
                    self.root.as_object_mut().and_then(|root| root.shift_remove(key));
                }
            }
        }
    }

    /// Adds a node under another, and returns its index.
    pub fn add_child(&mut self, parent: usize, child: Value) -> Option<usize> {
        let index = self.node_count();
        push(self.root.get_mut("nodes")?.get_mut(parent)?.as_object_mut()?, "children", index.into())?;
        push(self.root.as_object_mut()?, "nodes", child)
    }

    /// A node's object for an extension, made if need be.
    pub fn extend_node(&mut self, node: usize, extension: &str) -> Option<&mut Map<String, Value>> {
        self.declare(extension);
        object_at(self.root.get_mut("nodes")?.get_mut(node)?, &["extensions", extension])
    }

    /// Each node's parent. The hierarchy is not checked yet, so walks up it must be bounded.
    pub fn parents(&self) -> Vec<Option<usize>> {
        let mut parents = vec![None; self.node_count()];
        for parent in 0..parents.len() {
            for child in self.root["nodes"][parent]["children"].as_array().into_iter().flatten().filter_map(index) {
                if let Some(slot) = parents.get_mut(child) {
                    *slot = Some(parent);
                }
            }
        }
        parents
    }
}

pub(super) fn lineage(parents: &[Option<usize>], node: usize) -> impl Iterator<Item = usize> {
    const MAX_DEPTH: usize = 1024;
    std::iter::successors(Some(node), |node| *parents.get(*node)?).take(MAX_DEPTH)
}

pub(super) fn index(value: &Value) -> Option<usize> {
    crate::document::FromJson::from_json(value)
}

fn object_at<'a>(value: &'a mut Value, path: &[&str]) -> Option<&'a mut Map<String, Value>> {
    path.iter()
        .try_fold(value, |value, key| Some(value.as_object_mut()?.entry(*key).or_insert(json!({}))))?
        .as_object_mut()
}

pub(super) fn push(object: &mut Map<String, Value>, key: &str, entry: Value) -> Option<usize> {
    let list = object.entry(key).or_insert(json!([])).as_array_mut()?;
    list.push(entry);
    Some(list.len() - 1)
}

/// Returns whether there was anything under the old name.
pub(super) fn rename(object: &mut Map<String, Value>, old: &str, new: &str) -> bool {
    object.remove(old).map(|value| object.entry(new).or_insert(value)).is_some()
}

/// How many values a copy would take. A long string or key counts as several.
pub(super) fn size_of_json(value: &Value) -> usize {
    match value {
        Value::Array(elements) => 1 + elements.iter().map(size_of_json).sum::<usize>(),
        Value::Object(fields) => {
            1 + fields.iter().map(|(key, value)| key.len() / 64 + size_of_json(value)).sum::<usize>()
        }
        other => 1 + other.as_str().map_or(0, |text| text.len() / 64),
    }
}
