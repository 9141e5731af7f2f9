//! Drafts of KHR_interactivity, and the forms that its exporters write. They have no version field, so each is known
//! by its structure. A draft graph keeps the meaning that it had when it was written.
//!
//! What is malformed is mended here too, since an upgrade must be able to follow every index. Faults that take a
//! knowledge of the operations are left to the compiler.

mod decompose;
mod draft;
mod duplicates;
mod feedback;
mod handlers;
mod layout;
mod literals;
mod malformed;
mod order;
mod pointers;
mod references;
mod renames;
mod spelling;
mod typed_values;

use serde_json::{Map, Value, json};

use self::draft::{Changes, Draft};
use crate::document::{FromJson, NodeOrigins, Report};
use crate::error::{Checked, Diagnostic};
use crate::progress::Tracker;

const EXTENSION: &str = "/extensions/KHR_interactivity";

/// Upgrades the graph that will run, or for a thorough report all of them.
pub(super) fn upgrade(root: &mut Map<String, Value>, report: &mut Report) -> Checked<NodeOrigins> {
    let (outline, mut origins) = (references::Outline::of(root), NodeOrigins::new());
    let extension = root.get_mut("extensions").and_then(|it| it.get_mut("KHR_interactivity"));
    let Some(extension) = extension.and_then(Value::as_object_mut) else { return Ok(origins) };
    if layout::list_only_graph(extension) {
        report.upgraded(draft_note(EXTENSION, "the extension holds a list of graphs"))?;
    }
    let chosen = choose_graph(extension, report)?;
    for (index, graph) in extension.get_mut("graphs").and_then(Value::as_array_mut).into_iter().flatten().enumerate() {
        let pointer = format!("{EXTENSION}/graphs/{index}");
        let graph = graph.as_object_mut().filter(|_| index == chosen || report.is_thorough());
        let Some(graph) = graph else { continue };
        let Some(changes) = upgrade_graph(graph, &outline, &report.tracker)? else { continue };
        for note in changes.notes {
            report.upgraded(draft_note(&pointer, note))?;
        }
        for (path, message) in changes.breaches {
            report.warn_or_fail(Diagnostic::new(format!("{pointer}/{path}"), message))?;
        }
        origins.insert(index, changes.origins);
    }
    Ok(origins)
}

fn draft_note(pointer: &str, note: &str) -> Diagnostic {
    Diagnostic::new(pointer, format!("upgraded from a draft of KHR_interactivity: {note}"))
}

/// The index of the graph that will run. It is the first, unless `graph` names another.
fn choose_graph(extension: &mut Map<String, Value>, report: &mut Report) -> Checked<usize> {
    if extension.get("graphs").is_none_or(|graphs| graphs.is_null() || *graphs == json!([])) {
        report
            .warn_or_fail(Diagnostic::new(format!("{EXTENSION}/graphs"), "must hold a graph; an empty one is used"))?;
        extension.insert("graphs".into(), json!([{}]));
    }
    let count = extension["graphs"].as_array().map_or(0, Vec::len);
    let Some(written) = extension.get_mut("graph").filter(|graph| !graph.is_null()) else { return Ok(0) };
    let was_string = spelling::parse_integer(written);
    let chosen = usize::from_json(written).filter(|index| *index < count);
    if was_string || chosen.is_none() {
        let index = chosen.unwrap_or(0);
        *written = index.into();
        let message = format!("must be the index of a graph, as a number; graph {index} is used");
        report.warn_or_fail(Diagnostic::new(format!("{EXTENSION}/graph"), message))?;
    }
    Ok(chosen.unwrap_or(0))
}

fn upgrade_graph(
    graph: &mut Map<String, Value>,
    outline: &references::Outline,
    tracker: &Tracker,
) -> Checked<Option<Changes>> {
    let run = |draft: &mut Draft, passes: &[&dyn Fn(&mut Draft)]| {
        for pass in passes {
            tracker.check()?;
            pass(draft);
        }
        Checked::Ok(())
    };
    layout::rename_event_list(graph);
    let Some(mut draft) = Draft::open(graph) else { return Ok(None) };
    // `malformed` goes before anything is appended to an array, which would give an index past its end a meaning.
    run(
        &mut draft,
        &[&layout::upgrade, &spelling::upgrade, &malformed::mend, &typed_values::mend, &duplicates::merge],
    )?;

    let has_references = draft.has_type("ref");
    run(&mut draft, &[&literals::upgrade, &pointers::upgrade, &renames::upgrade, &handlers::upgrade])?;
    run(&mut draft, &[&|draft| references::upgrade(draft, outline), &order::note_backward_links])?;
    let predates_references = !has_references && draft.has_obsolete_form;
    run(&mut draft, &[&|draft| decompose::upgrade(draft, predates_references), &feedback::upgrade, &order::sort])?;
    Ok(Some(draft.close(graph)))
}
