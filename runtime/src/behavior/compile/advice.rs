//! Warnings about nodes that are valid but can never run.

use crate::asset::Model;
use crate::behavior::layout::Trigger;
use crate::behavior::program::Program;
use crate::document::Report;
use crate::error::Diagnostic;

pub(super) fn give(program: &Program, model: &Model, report: &mut Report) {
    warn_of_handlers_without_meshes(program, model, report);
    warn_of_unreachable_nodes(program, report);
}

fn warn(program: &Program, node: usize, advice: &str, report: &mut Report) {
    let layout = &program.layout;
    report.warn(Diagnostic::new(layout.node_pointer(node), format!("{} {advice}", layout.op(node))));
}

fn warn_of_handlers_without_meshes(program: &Program, model: &Model, report: &mut Report) {
    let mut subtree_has_mesh: Vec<_> = model.nodes.iter().map(|node| node.mesh.is_some()).collect();
    for &node in model.hierarchy.order().iter().rev() {
        if let Some(parent) = model.hierarchy.parent(node) {
            subtree_has_mesh[parent] |= subtree_has_mesh[node];
        }
    }
    for (trigger, handlers) in &program.layout.handlers {
        if let Trigger::Select(node) | Trigger::HoverIn(node) | Trigger::HoverOut(node) = *trigger
            && subtree_has_mesh.get(node) == Some(&false)
        {
            let advice = format!("is on node {node}, which has no mesh on it or below it to point at");
            for &step in &handlers.steps {
                warn(program, program.steps[step as usize].node, &advice, report);
            }
        }
    }
}

fn warn_of_unreachable_nodes(program: &Program, report: &mut Report) {
    // An extension's operation may be a handler.
    let mut is_reachable: Vec<_> =
        (0..program.layout.nodes.len()).map(|node| program.layout.op(node).starts_with("event/on")).collect();
    for &step in program.layout.handlers.values().flat_map(|handlers| &handlers.steps) {
        is_reachable[program.steps[step as usize].node] = true;
    }
    // Flows lead to later nodes and values come from earlier ones, so one pass in each direction is enough.
    for (index, node) in program.layout.nodes.iter().enumerate() {
        for &(_, step) in &node.flows {
            is_reachable[program.steps[step as usize].node] |= is_reachable[index];
        }
    }
    for (index, node) in program.layout.nodes.iter().enumerate().rev() {
        for (source, _) in node.inputs.iter().filter_map(|input| input.source.as_ref()) {
            if !program.layout.nodes[*source].has_steps {
                is_reachable[*source] |= is_reachable[index];
            }
        }
    }
    for (index, node) in program.layout.nodes.iter().enumerate() {
        if !is_reachable[index] {
            let reason = if node.has_steps { "no event's flow leads to it" } else { "nothing that runs reads it" };
            warn(program, index, &format!("is unreachable: {reason}"), report);
        }
    }
}
