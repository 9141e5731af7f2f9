//! Checks a graph by every rule of the specification, and compiles it.
//!
//! Outside strict loading the checks go on past a fault, and note the smallest edit that mends it. The edits are made
//! to a copy of the JSON, which is compiled afresh. So only a valid graph ever runs, and it is the one that a
//! conversion writes. A graph is rejected only for a cycle, for passing a limit, or if none of its nodes is left.

mod advice;
mod nodes;
mod nulls;
mod preamble;
mod schedule;

use serde_json::json;

use super::builder::{Context, Edits, GraphBuilder, non_empty};
use super::program::Program;
use crate::document::{Document, Object, Repair, Report, brief};
use crate::error::Checked;
use crate::property::ObjectModel;
use crate::scene::InstanceRef;

/// One round of edits is nearly always enough. Merging two declarations can call for a second.
const MAX_ROUNDS: usize = 3;

/// Compiles the document's default graph. `None` if it has no KHR_interactivity. A thorough report gets the faults of
/// every graph, and advice.
pub(crate) fn compile(
    document: &Document,
    authored: InstanceRef,
    object_model: &'static ObjectModel,
    report: &mut Report,
) -> Checked<Option<Program>> {
    let Some(extension) = document.root().extension("KHR_interactivity")? else { return Ok(None) };
    let graphs = non_empty(&extension, "graphs")?.objects("graphs")?;
    if graphs.is_empty() {
        return Err(extension.missing("graphs"));
    }
    let chosen = extension.index("graph", graphs.len())?.unwrap_or(0);
    if report.is_strict() {
        nulls::refuse(&extension, &graphs[chosen])?;
    }
    let context = Context { document, authored, object_model };
    if !report.is_thorough() {
        return compile_and_mend(&graphs[chosen], chosen, context, report).map(Some);
    }
    for (index, graph) in graphs.iter().enumerate() {
        match compile_and_mend(graph, index, context, report) {
            Ok(_) => {}
            Err(fault) if fault.is_past_limit() => report.warn_or_fail(fault)?,
            Err(fault) => {
                let inert = json!({ "extras": { "rejected": document.value_at(graph.pointer()) } });
                let outcome = "the graph is rejected, and is kept only as the extras of an empty one";
                report.work_around(fault, outcome, [Repair::Set(graph.pointer().to_owned(), inert)])?;
            }
        }
    }
    Ok(None)
}

fn compile_and_mend(graph: &Object, index: usize, context: Context, report: &mut Report) -> Checked<Program> {
    let origins = context.document.graph_node_origins.get(&index);
    let (program, mut edits) = compile_graph(graph, origins.map(Vec::as_slice), context, report)?;
    if edits.is_empty() {
        if report.is_thorough() {
            advice::give(&program, &context.authored.model, report);
        }
        return Ok(program);
    }

    let first_breach = edits.first_breach.take();
    let mut json = context.document.value_at(graph.pointer()).cloned().unwrap_or_default();
    let mut origins = origins.cloned().unwrap_or_else(|| (0..program.layout.nodes.len()).collect());
    for _ in 0..MAX_ROUNDS {
        origins = edits.apply(&mut json, &origins);
        let mended = Object::at(&json, graph.pointer().to_owned())?;
        // The first pass has said all that there is to say of the file.
        let unheard = &mut Report::new(false).tracked_by(&report.tracker);
        let (program, further_edits) = compile_graph(&mended, Some(&origins), context, unheard)?;
        if further_edits.is_empty() {
            if let Some((fault, outcome)) = first_breach {
                report.work_around(fault, &outcome, [Repair::Set(graph.pointer().to_owned(), json)])?;
            }
            return Ok(program);
        }
        edits = further_edits;
    }
    Err(graph.fault("mending its faults only leads to others"))
}

fn compile_graph(
    graph: &Object,
    origins: Option<&[usize]>,
    context: Context,
    report: &mut Report,
) -> Checked<(Program, Edits)> {
    // Checked first, since a graph that lacks these arrays is rejected for that, and its other faults are not mended.
    for key in ["declarations", "nodes"] {
        if let Some(other) = graph.get(key).filter(|value| !value.is_array() && !value.is_null()) {
            return Err(graph.error(key, format!("must be an array, not {}", brief(other))));
        }
    }
    let mut builder = GraphBuilder::new(graph, context, report);
    builder.read_preamble(graph)?;
    builder.compile_nodes(graph, origins)?;

    let GraphBuilder { mut program, mut computations, edits, .. } = builder;
    for input in program.layout.nodes.iter().flat_map(|node| &node.inputs) {
        if let Some((source, socket)) = &input.source
            && computations[*source].shortcut.as_ref().is_some_and(|(omitted, _)| *omitted == &**socket)
        {
            computations[*source].shortcut = None;
        }
    }
    program.blocks = schedule::into_blocks(computations, &mut program.steps);
    Ok((program, edits))
}
