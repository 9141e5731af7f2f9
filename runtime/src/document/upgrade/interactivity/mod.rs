//! Drafts of KHR_interactivity. They have no version field, so each is known by its structure.
//! A draft graph keeps the meaning that it had when it was written.

mod decompose;
mod draft;
mod handlers;
mod literals;
mod order;
mod references;
mod renames;

use serde_json::{Map, Value};

use self::draft::Draft;
use crate::document::{FromJson, NodeOrigins, Report};
use crate::error::{Checked, Diagnostic};

/// Upgrades the graph that will run, or for a thorough report all of them.
pub(super) fn upgrade(root: &mut Map<String, Value>, report: &mut Report) -> Checked<NodeOrigins> {
    let (outline, mut origins) = (references::Outline::of(root), NodeOrigins::new());
    let Some(extension) = root.get_mut("extensions").and_then(|it| it.get_mut("KHR_interactivity")) else {
        return Ok(origins);
    };
    let chosen = extension.get("graph").map_or(Some(0), usize::from_json);
    for (index, graph) in extension.get_mut("graphs").and_then(Value::as_array_mut).into_iter().flatten().enumerate() {
        let pointer = format!("/extensions/KHR_interactivity/graphs/{index}");
        let graph = graph.as_object_mut().filter(|_| chosen == Some(index) || report.is_thorough());
        let Some((moved, notes)) = graph.and_then(|graph| upgrade_graph(graph, &pointer, &outline, report)) else {
            continue;
        };
        for note in &notes {
            report
                .upgraded(Diagnostic::new(&pointer, format!("upgraded from a draft of KHR_interactivity: {note}")))?;
        }
        origins.extend((!notes.is_empty()).then_some((index, moved)));
    }
    Ok(origins)
}

/// Returns where each node stood, and what was old.
fn upgrade_graph(
    graph: &mut Map<String, Value>,
    pointer: &str,
    outline: &references::Outline,
    report: &mut Report,
) -> Option<(Vec<usize>, Vec<String>)> {
    let mut draft = Draft::open(graph)?;
    // An upgrade appends to the arrays, and that would give such an index something to refer to.
    if let Some(path) = draft.dangling_index() {
        report.warn(Diagnostic::new(format!("{pointer}/{path}"), "an index is out of range, so nothing is upgraded"));
        draft.close(graph);
        return None;
    }
    let predates_references = !draft.has_type("ref");
    literals::upgrade(&mut draft);
    renames::upgrade(&mut draft);
    handlers::upgrade(&mut draft);
    references::upgrade(&mut draft, outline);
    order::note_backward_links(&mut draft);
    decompose::upgrade(&mut draft, predates_references);
    order::sort(&mut draft);

    let (origins, notes) = draft.close(graph);
    Some((origins, notes.iter().map(ToString::to_string).collect()))
}
