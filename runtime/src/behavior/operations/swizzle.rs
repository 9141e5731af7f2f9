//! Putting vectors and matrices together and taking them apart. Matrices are column-major.

use super::catalog::Catalog;
use crate::behavior::layout::Operand;
use crate::value::ValueType::{self, Float, Float2, Float2x2, Float3, Float3x3, Float4, Float4x4};

const SHAPES: [(&str, &str, ValueType); 6] = [
    ("math/combine2", "math/extract2", Float2),
    ("math/combine3", "math/extract3", Float3),
    ("math/combine4", "math/extract4", Float4),
    ("math/combine2x2", "math/extract2x2", Float2x2),
    ("math/combine3x3", "math/extract3x3", Float3x3),
    ("math/combine4x4", "math/extract4x4", Float4x4),
];

pub(super) fn define(ops: &mut Catalog) {
    for (combine, extract, ty) in SHAPES {
        ops.operation(combine, move |node| {
            let ids = ('a'..='p').take(ty.width());
            let components =
                ids.map(|id| Ok(node.input_of(&id.to_string(), Float)?.at)).collect::<Result<Vec<_>, _>>()?;
            let value = node.output_of("value", ty).at;
            node.compute(move |machine| {
                for (offset, component) in components.iter().enumerate() {
                    machine.registers[value + offset] = machine.registers[*component];
                }
            });
            Ok(())
        });
        ops.operation(extract, move |node| {
            let whole = node.input_of("a", ty)?;
            for offset in 0..ty.width() {
                node.expose(&offset.to_string(), Operand { ty: Float, at: whole.at + offset, ..whole });
            }
            Ok(())
        });
    }
}
