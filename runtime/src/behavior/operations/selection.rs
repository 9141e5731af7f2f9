//! Choosing between values of any type.

use super::catalog::Catalog;
use crate::behavior::builder::NodeBuilder;
use crate::behavior::layout::Operand;
use crate::error::Checked;
use crate::value::ValueType;

pub(super) fn define(ops: &mut Catalog) {
    ops.operation("math/select", |node| {
        let condition = node.input_or("condition", false)?;
        let ty = node.common_type(&["a", "b"], |_| true)?;
        let (a, b) = (option(node, "a", ty)?.range(), option(node, "b", ty)?.range());
        let value = node.output_of("value", ty).at;
        node.compute(move |machine| machine.copy(if machine.get(condition) { a.clone() } else { b.clone() }, value));
        Ok(())
    });

    ops.operation("math/switch", |node| {
        let selection = node.input::<i32>("selection")?;
        let cases = cases(node);
        let ids: Vec<_> = ["default".to_owned()].into_iter().chain(cases.iter().map(i32::to_string)).collect();
        let ty = node.common_type(&ids, |_| true)?;
        let default = option(node, "default", ty)?;
        let options = ids[1..].iter().map(|id| option(node, id, ty)).collect::<Checked<Vec<_>>>()?;
        let value = node.output_of("value", ty).at;
        node.compute(move |machine| {
            let chosen = cases.binary_search(&machine.get(selection)).map_or(&default, |index| &options[index]);
            machine.copy(chosen.range(), value);
        });
        Ok(())
    });
}

/// One of the values to choose from. A fault in it leaves the others their use.
fn option(node: &mut NodeBuilder, id: &str, ty: ValueType) -> Checked<Operand> {
    node.input_of_or(id, ty, ty.default_words())
}

/// The `cases` of `math/switch` and `flow/switch`: sorted, and each once.
pub(super) fn cases(node: &mut NodeBuilder) -> Vec<i32> {
    let mut cases = node.config_or(node.config_list("cases"), Vec::new());
    cases.sort_unstable();
    cases.dedup();
    cases
}
