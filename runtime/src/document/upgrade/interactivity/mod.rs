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
use crate::document::{FromJson, Report};
use crate::error::Diagnostic;

/// Upgrades the graph that will run. Returns where each of its nodes stood in the file, if that changed.
pub(super) fn upgrade(root: &mut Map<String, Value>, report: &mut Report) -> Option<Vec<usize>> {
    let outline = references::Outline::of(root);
    let extension = root.get_mut("extensions")?.get_mut("KHR_interactivity")?;
    let index = extension.get("graph").map_or(Some(0), usize::from_json)?;
    let graph = extension.get_mut("graphs")?.get_mut(index)?.as_object_mut()?;

    let pointer = format!("/extensions/KHR_interactivity/graphs/{index}");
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
    references::upgrade(&mut draft, &outline);
    order::note_backward_links(&mut draft);
    decompose::upgrade(&mut draft, predates_references);
    order::sort(&mut draft);

    let (origins, notes) = draft.close(graph);
    for note in &notes {
        report.warn(Diagnostic::new(&pointer, format!("upgraded from a draft of KHR_interactivity: {note}")));
    }
    (!notes.is_empty()).then_some(origins)
}
