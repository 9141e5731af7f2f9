//! Each section's text. Most are their JSON as it is; the scene is its hierarchy, and a graph names its operations.

use std::collections::{HashMap, HashSet};

use serde_json::Value;

use super::page::{Ink, Page, children, inert, inline};
use super::{Inspection, Section};
use crate::tools::json::{fields, items, remove, whole};

/// Deeper nodes are indented no further, and say their depth.
const DEEPEST_INDENT: usize = 32;

pub(super) fn section(page: &mut Page, inspection: &Inspection, section: Section, all: &[Section]) {
    let mut json = inspection.section(section);
    if fields(&json).next().is_none() && all.len() == Section::all().count() {
        return;
    }
    let heading = page.paint(Ink::Heading, &section.name().to_uppercase());
    page.line(if page.text.is_empty() { "" } else { "\n" }, &heading);
    match section {
        _ if fields(&json).next().is_none() => page.line("", "none"),
        Section::Scene => return hierarchy(page, &json),
        Section::Behavior => name_operations(&mut json),
        Section::Extensions => {
            for &other in all.iter().filter(|other| **other as usize > section as usize) {
                fields(&inspection.section(other)).for_each(|(at, _)| {
                    _ = json.get_mut(at).map(|it| *it = format!("(under {})", other.name()).into())
                });
            }
        }
        _ => {}
    }
    children(&json).into_iter().for_each(|(label, value)| page.tree(["", ""], &label, value, 1));
}

/// Puts each node's operation beside the index of its declaration.
fn name_operations(section: &mut Value) {
    let graphs = section.get_mut("/extensions/KHR_interactivity").and_then(|it| it.get_mut("graphs")?.as_array_mut());
    for graph in graphs.into_iter().flatten() {
        let declarations = graph["declarations"].clone();
        for declaration in graph
            .get_mut("nodes")
            .and_then(Value::as_array_mut)
            .into_iter()
            .flatten()
            .filter_map(|it| it.get_mut("declaration"))
        {
            if let Some((index, op)) =
                whole(declaration).and_then(|index| Some((index, declarations[index]["op"].as_str()?)))
            {
                *declaration = format!("{index} {op}").into();
            }
        }
    }
}

fn hierarchy(page: &mut Page, json: &Value) {
    let nodes = children(&json["nodes"]);
    let by_id: HashMap<_, _> = nodes.iter().map(|(id, node)| (id.clone(), *node)).collect();
    let ids = |list: &Value| {
        items(list)
            .iter()
            .map(|it| it.as_str().map_or_else(|| whole(it).map_or_else(|| inline(it), |it| it.to_string()), inert))
            .collect::<Vec<_>>()
    };
    json.get("scene").inspect(|it| page.tree(["", ""], "scene", it, 0));

    let mut shown = HashSet::new();
    let mut grow = |page: &mut Page, roots: Vec<String>, skips_shown: bool| {
        let last = roots.len().saturating_sub(1);
        let mut pending: Vec<_> =
            roots.into_iter().enumerate().rev().map(|(index, id)| (id, String::new(), index == last, 0)).collect();
        while let Some((id, trunk, is_last, depth)) = pending.pop() {
            let (branch, node) = (format!("{trunk}{}", if is_last { "└─ " } else { "├─ " }), by_id.get(&id));
            let Some(node) = node.filter(|_| shown.insert(id.clone())) else {
                if !skips_shown || depth > 0 {
                    page.line(
                        &branch,
                        &format!("{id}  ({})", if node.is_some() { "as above" } else { "there is no such node" }),
                    );
                }
                continue;
            };
            let label = if depth > DEEPEST_INDENT { format!("{id} (depth {depth})") } else { id };
            page.line(&branch, &summary(page, &label, node, "children"));
            let trunk = if depth < DEEPEST_INDENT {
                format!("{trunk}{}", if is_last { "   " } else { "│  " })
            } else {
                trunk
            };
            pending.extend(
                ids(&node["children"])
                    .into_iter()
                    .rev()
                    .enumerate()
                    .map(|(index, id)| (id, trunk.clone(), index == 0, depth + 1)),
            );
        }
    };
    let mut placed: HashSet<_> = nodes.iter().flat_map(|(_, node)| ids(&node["children"])).collect();
    for (id, scene) in children(&json["scenes"]) {
        page.line("", &summary(page, &format!("scene {id}"), scene, "nodes"));
        placed.extend(ids(&scene["nodes"]));
        grow(page, ids(&scene["nodes"]), false);
    }
    let loose: Vec<_> = nodes.iter().map(|it| it.0.clone()).filter(|id| !placed.contains(id)).collect();
    if !loose.is_empty() {
        page.line("", &page.paint(Ink::Key, "in no scene"));
        grow(page, loose, false);
    }
    // What is left is in cycles.
    grow(page, nodes.iter().map(|it| it.0.clone()).collect(), true);
}

/// An object on one line, without the list that the tree shows, and with only the names of its extensions.
fn summary(page: &Page, label: &str, object: &Value, list: &str) -> String {
    let mut rest = object.clone();
    let name = remove(&mut rest, "name").map(|it| format!(" {}", inline(&it))).unwrap_or_default();
    let part = |(key, value): (&str, &Value)| match key {
        "extensions" => Some(fields(value).map(|it| inert(it.0)).collect::<Vec<_>>().join("  ")),
        "translation" | "rotation" | "scale" | "matrix" if page.is_compact => None,
        _ => (key != list || !value.is_array()).then(|| format!("{} {}", inert(key), inline(value))),
    };
    let parts =
        if rest.is_object() { fields(&rest).filter_map(part).collect::<Vec<_>>().join("  ") } else { inline(&rest) };
    format!("{}{}  {}", page.paint(Ink::Key, label), page.paint(Ink::Name, &name), page.cut(parts))
}
