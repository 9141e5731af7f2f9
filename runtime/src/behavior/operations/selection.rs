//! Choosing between values of any type.

use super::Catalog;
use crate::behavior::compile::NodeBuilder;

pub(super) fn define(ops: &mut Catalog) {
    ops.operation("math/select", |node| {
        let condition = node.input::<bool>("condition")?;
        let a = node.any_input("a")?;
        let b = node.input_of("b", a.ty)?;
        let (a, b, value) = (a.range(), b.range(), node.output_of("value", a.ty).at);
        node.compute(move |machine| machine.copy(if machine.get(condition) { a.clone() } else { b.clone() }, value));
        Ok(())
    });

    ops.operation("math/switch", |node| {
        let selection = node.input::<i32>("selection")?;
        let default = node.any_input("default")?;
        let cases = cases(node);
        let options =
            cases.iter().map(|case| node.input_of(&case.to_string(), default.ty)).collect::<Result<Vec<_>, _>>()?;
        let value = node.output_of("value", default.ty).at;
        node.compute(move |machine| {
            let chosen = cases.binary_search(&machine.get(selection)).map_or(&default, |index| &options[index]);
            machine.copy(chosen.range(), value);
        });
        Ok(())
    });
}

/// The `cases` of `math/switch` and `flow/switch`: sorted, and each once.
pub(super) fn cases(node: &mut NodeBuilder) -> Vec<i32> {
    let mut cases = node.config_or(node.config_list("cases"), Vec::new());
    cases.sort_unstable();
    cases.dedup();
    cases
}
