//! `math/matDecompose` once had an `isValid` output, and gave the identity for a matrix that is not
//! made of a translation, a rotation and a scale.
//!
//! Shear counts only for a node whose `isValid` is read. Exporters take a point into a node's space by decomposing
//! the product with its inverse matrix, which an uneven scale shears, and count on getting the translation.

use std::collections::BTreeMap;

use serde_json::{Value, json};

use super::draft::{Draft, components, output};

/// How far from one the last element and the unit basis's determinant may be. Matrices that went
/// through f32 must pass.
const TOLERANCE: f64 = 1e-4;

pub(super) fn upgrade(draft: &mut Draft, predates_references: bool) {
    let decompositions = draft.nodes_using(&["math/matDecompose"]);
    let mut readers: BTreeMap<usize, Vec<_>> = BTreeMap::new();
    for (reader, id, (node, socket)) in draft.links() {
        if decompositions.binary_search(&node).is_ok() && draft.nodes[node]["values"]["a"].is_object() {
            readers.entry(node).or_default().push((reader, id, socket));
        }
    }
    // The operation changed after `ref` was introduced, so a draft without that type has the old one.
    let reads_validity = readers.values().flatten().any(|(_, _, socket)| socket == "isValid");
    if !reads_validity && !predates_references {
        return;
    }
    for (node, readers) in readers {
        draft.adding_for(node);
        let is_valid = validity(draft, node, readers.iter().any(|(_, _, socket)| socket == "isValid"));
        let mut outputs = BTreeMap::from([("isValid".to_owned(), is_valid.clone())]);
        for (reader, id, socket) in readers {
            if !outputs.contains_key(&socket) {
                let identity = match socket.as_str() {
                    "translation" => draft.constant("float3", [0, 0, 0]),
                    "rotation" => draft.constant("float4", [0, 0, 0, 1]),
                    "scale" => draft.constant("float3", [1, 1, 1]),
                    _ => continue,
                };
                let values = json!({ "condition": is_valid, "a": { "node": node, "socket": socket }, "b": identity });
                outputs.insert(socket.clone(), draft.compute("math/select", values));
            }
            draft.put(reader, "values", &id, outputs[&socket].clone());
        }
        draft.note("math/matDecompose keeps isValid, and the identity for a bad matrix");
    }
}

/// An input that is true when the node's matrix is affine and has finite, non-zero scales.
fn validity(draft: &mut Draft, node: usize, refuses_shear: bool) -> Value {
    let matrix = draft.nodes[node]["values"]["a"].clone();
    let elements = draft.compute("math/extract4x4", json!({ "a": matrix }));
    let pick = |indices: &[usize]| components(indices.iter().map(|index| output(&elements, index)));

    let last_row = draft.compute("math/combine3", pick(&[3, 7, 11]));
    let zeros = draft.constant("float3", [0, 0, 0]);
    let is_affine = draft.compute("math/eq", json!({ "a": last_row, "b": zeros }));
    let ends_in_one = is_near_one(draft, output(&elements, 15));

    // The scale carries the determinant's sign. A zero or non-finite scale makes this ratio NaN.
    let basis = draft.compute("math/combine3x3", pick(&[0, 1, 2, 4, 5, 6, 8, 9, 10]));
    let scales = draft.compute("math/extract3", json!({ "a": { "node": node, "socket": "scale" } }));
    let determinant = draft.compute("math/determinant", json!({ "a": basis }));
    let ratio = (0..3)
        .fold(determinant, |ratio, axis| draft.compute("math/div", json!({ "a": ratio, "b": output(&scales, axis) })));
    let basis_is_right = match refuses_shear {
        true => is_near_one(draft, ratio),
        false => draft.compute("math/eq", json!({ "a": ratio, "b": ratio })),
    };

    let row_is_right = draft.compute("math/and", json!({ "a": is_affine, "b": ends_in_one }));
    draft.compute("math/and", json!({ "a": row_is_right, "b": basis_is_right }))
}

fn is_near_one(draft: &mut Draft, number: Value) -> Value {
    let (one, tolerance) = (draft.constant("float", 1), draft.constant("float", TOLERANCE));
    let difference = draft.compute("math/sub", json!({ "a": number, "b": one }));
    let distance = draft.compute("math/abs", json!({ "a": difference }));
    draft.compute("math/lt", json!({ "a": distance, "b": tolerance }))
}
