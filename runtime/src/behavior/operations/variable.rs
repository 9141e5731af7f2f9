//! Custom variables.

use std::collections::BTreeSet;

use super::Catalog;
use super::interpolate::Interpolator;
use crate::behavior::compile::NodeBuilder;
use crate::behavior::run::Target;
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

fn set(node: &mut NodeBuilder) -> Checked<()> {
    let invalid = |node: &NodeBuilder| node.fault("needs a valid \"variables\" configuration");
    let indices: BTreeSet<usize> = node.config_list("variables").ok_or_else(|| invalid(node))?.into_iter().collect();
    let (mut staging, mut writes) = (Vec::new(), Vec::new());
    for &index in &indices {
        let variable = node.variable(index).ok_or_else(|| invalid(node))?;
        let mut value = node.input_of(&index.to_string(), variable.ty)?;
        // All inputs are read before any variable is set, and one without a kernel may be a variable itself.
        if indices.len() > 1 && value.producer.is_none() {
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
    let use_slerp = node
        .required_config("useSlerp", |_, slerp: bool| (!slerp || variable.ty == ValueType::Float4).then_some(slerp))?;
    let interpolator = Interpolator::new(node, variable.ty)?;
    node.on_in(move |machine| interpolator.start(machine, Target::Variable(variable.at), use_slerp));
    Ok(())
}
