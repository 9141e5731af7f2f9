//! Nodes of operations that we do not know. Each calls the host's, or else is the specified no-op.

use crate::behavior::builder::NodeBuilder;
use crate::behavior::machine::CallSite;
use crate::error::Checked;

/// A call's cost in instructions. Its true cost is not known.
const CALL_COST: usize = 16;

pub(in crate::behavior) fn build(node: &mut NodeBuilder) -> Checked<()> {
    let (declaration, signature) = node.declaration();
    let signature = signature.clone();
    // A declaration does not list flows, so how the node is wired tells which kind it is.
    let is_action = node.has_flows();
    let mut site = CallSite {
        node: node.index(),
        declaration,
        is_action,
        inputs: Vec::new(),
        outputs: Vec::new(),
        configuration: node.whole_config(),
    };
    for (id, ty) in signature.inputs {
        let input = node.input_of_or(&id, ty, ty.default_words())?;
        site.inputs.push((id, input));
    }
    for (id, ty) in signature.outputs {
        let output = if is_action { node.state_words(ty, ty.default_words()) } else { node.scratch(ty) };
        node.expose(&id, output);
        site.outputs.push((id, output));
    }

    node.add_cost(CALL_COST);
    if is_action {
        let flows = node.ordered_flows();
        node.on_in(move |machine| {
            let chosen = machine.call_host(&site)?;
            flows.iter().find(|(id, _)| id == chosen).map(|(_, step)| *step)
        });
    } else {
        node.compute(move |machine| {
            machine.call_host(&site);
        });
    }
    Ok(())
}
