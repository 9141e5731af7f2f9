//! Every place that refers to an object by its index, and the collections for which we cannot be sure of that.

use std::collections::HashMap;

use serde_json::Value;

use super::Package;
use crate::tools::json::{fields, items, whole};

/// The collections in which a step may remove or merge objects.
pub(super) const COLLECTIONS: [&str; 10] =
    ["nodes", "cameras", "skins", "meshes", "materials", "textures", "samplers", "images", "accessors", "bufferViews"];

/// The extensions whose graph operations take no index but a `nodeIndex` configuration.
const PLAIN_OPERATIONS: [&str; 2] = ["KHR_node_selectability", "KHR_node_hoverability"];

pub(super) struct Reference {
    /// A number, or a string that is a pointer whose second segment is the index.
    pub at: String,
    pub collection: &'static str,
    pub index: usize,
    /// It may be there to change the object, so an equal one would not do.
    pub is_exact: bool,
}

impl Reference {
    /// Whether it only puts a node in the hierarchy.
    pub fn is_placement(&self) -> bool {
        matches!(
            self.at.split('/').collect::<Vec<_>>()[..],
            ["", "nodes", _, "children", _] | ["", "scenes", _, "nodes", _]
        )
    }

    /// The top-level object that holds it, if that is one which can be removed.
    pub fn owner(&self) -> Option<(&'static str, usize)> {
        let mut segments = self.at.split('/').skip(1);
        Some((collection_named(segments.next()?)?, segments.next()?.parse().ok()?))
    }
}

#[derive(Default)]
pub(super) struct References {
    pub all: Vec<Reference>,
    /// Why each of these collections must stay as it is.
    pub pinned: HashMap<&'static str, String>,
}

fn collection_named(name: &str) -> Option<&'static str> {
    COLLECTIONS.into_iter().find(|it| *it == name)
}

fn may_refer(value: &Value) -> bool {
    let is_text = |text: &str| text.starts_with('/');
    whole(value).is_some()
        || value.as_str().is_some_and(is_text)
        || items(value).iter().chain(fields(value).map(|it| it.1)).any(may_refer)
}

impl References {
    pub fn of(package: &Package) -> Self {
        let (root, survey, mut found) = (&package.json, package.survey(), Self::default());
        for link in survey.links.into_iter().filter(|link| COLLECTIONS.contains(&link.collection)) {
            let is_exact = link.at.starts_with("/extensions/") && ["materials", "meshes"].contains(&link.collection);
            found.all.push(Reference { at: link.at, collection: link.collection, index: link.index, is_exact });
        }
        for at in &survey.pointers {
            found.pointer(at, root.pointer(at).and_then(Value::as_str).unwrap_or_default(), None);
        }
        for (index, graph) in items(&root["extensions"]["KHR_interactivity"]["graphs"]).iter().enumerate() {
            found.graph(&format!("/extensions/KHR_interactivity/graphs/{index}"), graph);
        }
        for at in survey.unknown.iter().filter(|at| root.pointer(at).is_some_and(may_refer)) {
            // VRM 0.x has no accessors or views of its own.
            let reach = if at == "/extensions/VRM" { &COLLECTIONS[..8] } else { &COLLECTIONS };
            reach.iter().for_each(|collection| found.pin(collection, at, "is not known, and may refer to them"));
        }
        found.all.retain(|it| it.index < items(&root[it.collection]).len());
        found
    }

    fn pin(&mut self, collection: &str, at: &str, reason: &str) {
        if let Some(collection) = collection_named(collection) {
            self.pinned.entry(collection).or_insert_with(|| format!("{at} {reason}"));
        }
    }

    fn add(&mut self, at: String, collection: &str, index: usize) {
        self.all.extend(collection_named(collection).map(|collection| Reference {
            at,
            collection,
            index,
            is_exact: true,
        }));
    }

    /// A pointer or a template. `node` is the graph node that fills its parameters, with its place.
    fn pointer(&mut self, at: &str, text: &str, node: Option<(&str, &Value)>) {
        let segments: Vec<_> = text.split('/').skip(1).collect();
        if let [collection, index, ..] = segments[..] {
            let id = index
                .strip_prefix('[')
                .and_then(|it| it.strip_suffix(']'))
                .or(index.strip_prefix('{').and_then(|it| it.strip_suffix('}')));
            let input = id
                .zip(node)
                .map(|(id, (at, node))| (format!("{at}/values/{id}/value/0"), &node["values"][id]["value"][0]));
            match (index.parse(), input) {
                (Ok(index), _) => self.add(at.to_owned(), collection, index),
                (_, Some((at, literal))) if let Some(index) = whole(literal) => self.add(at, collection, index),
                // A reference that is a literal is found with the others.
                (_, Some((_, literal))) if literal.is_string() => {}
                _ => self.pin(collection, at, "chooses among them at run time"),
            }
        }
        let last = segments
            .iter()
            .rev()
            .find(|it| it.starts_with(char::is_alphabetic))
            .map(|it| it.trim_end_matches(".length"));
        let shown = match last.filter(|_| segments.len() != 2) {
            Some("children" | "parent" | "joints" | "skeleton") => "nodes",
            Some("mesh") => "meshes",
            Some("material") => "materials",
            Some("camera") => "cameras",
            Some("skin") => "skins",
            other => other.unwrap_or_default(),
        };
        self.pin(shown, at, "reads their indices or their count");
    }

    fn graph(&mut self, at: &str, graph: &Value) {
        let literal = |found: &mut Self, at: String, holder: &Value| {
            let is_reference = graph["types"][whole(&holder["type"]).unwrap_or(usize::MAX)]["signature"] == "ref";
            holder["value"][0]
                .as_str()
                .filter(|_| is_reference)
                .inspect(|text| found.pointer(&format!("{at}/value/0"), text, None));
        };
        for (index, variable) in items(&graph["variables"]).iter().enumerate() {
            literal(self, format!("{at}/variables/{index}"), variable);
        }
        for list in ["events", "nodes"] {
            for (index, holder) in items(&graph[list]).iter().enumerate() {
                fields(&holder["values"]).for_each(|(id, it)| {
                    literal(self, format!("{at}/{list}/{index}/values/{}", crate::document::escape_key(id)), it)
                });
            }
        }
        for (index, node) in items(&graph["nodes"]).iter().enumerate() {
            let (at, declaration) = (
                format!("{at}/nodes/{index}"),
                &graph["declarations"][whole(&node["declaration"]).unwrap_or(usize::MAX)],
            );
            let setting =
                |key: &str| (format!("{at}/configuration/{key}/value/0"), &node["configuration"][key]["value"][0]);
            match (declaration["extension"].as_str(), setting("pointer"), setting("nodeIndex")) {
                (None, (place, Value::String(text)), _) => self.pointer(&place, text, Some((&at, node))),
                (None, ..) => {}
                (Some(name), _, (place, index)) if PLAIN_OPERATIONS.contains(&name) => {
                    whole(index).into_iter().for_each(|it| self.add(place.clone(), "nodes", it))
                }
                (Some("KHR_physics_rigid_bodies" | "GLTFRT_interactivity_indices"), ..) => {
                    self.pin("nodes", &at, "works with their indices at run time")
                }
                (Some(_), ..) => COLLECTIONS
                    .iter()
                    .for_each(|it| self.pin(it, &at, "is an operation that is not known, and may refer to them")),
            }
        }
    }
}
