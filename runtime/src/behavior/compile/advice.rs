//! What is legal in a graph, and yet will never do anything.

use crate::asset::Model;
use crate::behavior::program::{Program, Trigger};
use crate::document::Report;
use crate::error::Diagnostic;

pub(super) fn give(program: &Program, model: &Model, report: &mut Report) {
    let advise = |node: usize, advice: &str| {
        let (info, pointer) = (&program.nodes[node], &program.pointer);
        let op = &program.declarations[info.declaration].op;
        report.warn(Diagnostic::new(format!("{pointer}/nodes/{}", info.origin), format!("{op} {advice}")));
    };
    let node_of = |step: &u32| program.steps[*step as usize].node;
    let mut shows_a_mesh: Vec<_> = model.nodes.iter().map(|node| node.mesh.is_some()).collect();
    for &node in model.hierarchy.order().iter().rev() {
        model.hierarchy.parent(node).inspect(|parent| shows_a_mesh[*parent] |= shows_a_mesh[node]);
    }
    for (trigger, handlers) in &program.handlers {
        if let Trigger::Select(node) | Trigger::HoverIn(node) | Trigger::HoverOut(node) = *trigger
            && shows_a_mesh.get(node) == Some(&false)
        {
            let advice = format!("is on node {node}, which has no mesh on it or below it to point at");
            handlers.steps.iter().for_each(|step| advise(node_of(step), &advice));
        }
    }

    // Flows lead to later nodes, and values come from earlier ones. An extension's operation may be a handler.
    let mut is_used: Vec<_> =
        program.nodes.iter().map(|it| program.declarations[it.declaration].op.starts_with("event/on")).collect();
    program.handlers.values().flat_map(|it| &it.steps).for_each(|step| is_used[node_of(step)] = true);
    for (index, node) in program.nodes.iter().enumerate() {
        node.flows.iter().for_each(|(_, step)| is_used[node_of(step)] |= is_used[index]);
    }
    for (index, node) in program.nodes.iter().enumerate().rev() {
        let sources = node.inputs.iter().filter_map(|input| Some(input.source.as_ref()?.0));
        sources.filter(|source| !program.nodes[*source].has_steps).for_each(|source| is_used[source] |= is_used[index]);
    }
    for index in (0..is_used.len()).filter(|index| !is_used[*index]) {
        advise(
            index,
            if program.nodes[index].has_steps {
                "is unreachable: no event's flow leads to it"
            } else {
                "is unreachable: nothing that runs reads it"
            },
        );
    }
}
