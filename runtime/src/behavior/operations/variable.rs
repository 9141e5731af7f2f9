//! Custom variables.

use std::collections::BTreeSet;

use super::catalog::Catalog;
use super::interpolate::Interpolator;
use crate::behavior::builder::NodeBuilder;
use crate::behavior::layout::Operand;
use crate::behavior::machine::Target;
use crate::error::Checked;
use crate::value::ValueType;

pub(super) fn define(ops: &mut Catalog) {
    ops.operation("variable/get", |node| {
        let variable = node.required_config("variable", NodeBuilder::variable)?;
        node.expose("value", variable);
        Ok(())
    });
    ops.operation("variable/set", set);
    ops.operation("variable/interpolate", interpolate);
}

/// Each variable that `variable/set` sets, with its input. A fault in one leaves the others to be set.
fn assignments(node: &mut NodeBuilder) -> Checked<Vec<(Operand, Operand)>> {
    let invalid = |node: &NodeBuilder| node.fault("needs a valid \"variables\" configuration");
    let indices: BTreeSet<usize> = node.config_list("variables").ok_or_else(|| invalid(node))?.into_iter().collect();
    let (mut assignments, mut kept, mut first_fault) = (Vec::new(), Vec::new(), None);
    for index in indices {
        let variable = node.variable(index).ok_or_else(|| invalid(node));
        match variable.and_then(|variable| Ok((variable, node.input_of(&index.to_string(), variable.ty)?))) {
            Ok(assignment) => {
                assignments.push(assignment);
                kept.push(index.into());
            }
            Err(fault) => first_fault = first_fault.or(Some(fault)),
        }
    }
    match first_fault {
        Some(fault) if kept.is_empty() => return Err(fault),
        Some(fault) => node.mend_config("variables", kept, fault, "only the other variables are set")?,
        None => {}
    }
    Ok(assignments)
}

fn set(node: &mut NodeBuilder) -> Checked<()> {
    let assignments = assignments(node)?;
    let (mut staging, mut writes) = (Vec::new(), Vec::new());
    for &(variable, mut value) in &assignments {
        // All inputs are read before any variable is set, and one without a kernel may be a variable itself.
        if assignments.len() > 1 && value.producer.is_none() {
            let copy = node.scratch(value.ty);
            staging.push((value.range(), copy.at));
            value = copy;
        }
        writes.push((value.range(), variable.at));
    }
    node.add_cost(writes.len());
    let out = node.flow("out");
    node.on_in(move |machine| {
        for (value, copy) in &staging {
            machine.copy(value.clone(), *copy);
        }
        for (value, variable) in &writes {
            machine.state.variable_interpolations.cancel(Target::Variable(*variable));
            machine.copy(value.clone(), *variable);
        }
        out
    });
    Ok(())
}

fn interpolate(node: &mut NodeBuilder) -> Checked<()> {
    let variable = node.required_config("variable", NodeBuilder::variable)?;
    let fits = |use_slerp: bool| (!use_slerp || variable.ty == ValueType::Float4).then_some(use_slerp);
    let use_slerp = match node.required_config("useSlerp", |_, use_slerp| fits(use_slerp)) {
        Ok(use_slerp) => use_slerp,
        Err(fault) => {
            node.mend_config("useSlerp", vec![false.into()], fault, "false is used")?;
            false
        }
    };
    let interpolator = Interpolator::new(node, variable.ty)?;
    node.on_in(move |machine| interpolator.start(machine, Target::Variable(variable.at), use_slerp));
    Ok(())
}
