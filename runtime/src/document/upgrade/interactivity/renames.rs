//! Operations and sockets that were renamed or merged.

use serde_json::{Value, json};

use super::draft::Draft;
use crate::document::FromJson;

const RENAMED_OPERATIONS: [(&str, &str); 10] = [
    ("math/e", "math/E"),
    ("math/pi", "math/Pi"),
    ("math/inf", "math/Inf"),
    ("math/nan", "math/NaN"),
    ("math/isinf", "math/isInf"),
    ("math/isnan", "math/isNaN"),
    ("math/matmul", "math/matMul"),
    ("math/rotate2d", "math/rotate2D"),
    ("math/rotate3d", "math/rotate3D"),
    ("variable/setMultiple", "variable/set"),
];

pub(super) fn upgrade(draft: &mut Draft) {
    for index in 0..draft.declarations.len() {
        // By the letter it would be an unknown extension's operation, and so a no-op.
        if let Some(declaration) = draft.declarations[index].as_object_mut()
            && declaration.get("extension").is_some_and(|name| name == "KHR_interactivity")
        {
            declaration.shift_remove("extension");
            draft.note("the specification's own operations name no extension");
        }
    }
    for (old, new) in RENAMED_OPERATIONS {
        rename_operation(draft, old, new);
    }
    for node in draft.nodes_using(&["variable/set"]) {
        upgrade_single_variable_set(draft, node);
    }
    for node in draft.nodes_using(&["math/rotate2D", "math/rotate3D"]) {
        upgrade_rotation(draft, node);
    }
    for node in draft.nodes_using(&["debug/log"]) {
        upgrade_log(draft, node);
    }
}

fn rename_operation(draft: &mut Draft, old: &str, new: &str) {
    let declarations_of = |draft: &Draft, op: &str| -> Vec<usize> {
        let declares = |declaration: &Value| declaration["op"] == op && declaration["extension"].is_null();
        (0..draft.declarations.len()).filter(|index| declares(&draft.declarations[*index])).collect()
    };
    let (old_ones, new_ones) = (declarations_of(draft, old), declarations_of(draft, new));
    let Some(&renamed) = old_ones.first() else { return };
    draft.note_obsolete("operations have their current names");
    for index in old_ones {
        draft.declarations[index]["op"] = new.into();
    }
    let Some(&kept) = new_ones.first() else { return };
    // An operation may be declared only once.
    draft.declarations.remove(renamed);
    for node in &mut draft.nodes {
        if let Some(index) = usize::from_json(&node["declaration"]) {
            let index = if index == renamed { kept } else { index };
            node["declaration"] = (index - usize::from(index > renamed)).into();
        }
    }
}

fn upgrade_single_variable_set(draft: &mut Draft, node: usize) {
    if let Some(variable) = usize::from_json(draft.config(node, "variable"))
        && draft.config(node, "variables").is_null()
        && draft.rename_input(node, "value", &variable.to_string())
    {
        draft.take(node, "configuration", "variable");
        draft.put(node, "configuration", "variables", json!({ "value": [variable] }));
        draft.note_obsolete("variable/set takes a list of variables");
    }
}

fn upgrade_rotation(draft: &mut Draft, node: usize) {
    let is_3d = draft.op(node) == "math/rotate3D";
    if !draft.rename_input(node, "b", if is_3d { "rotation" } else { "angle" }) {
        return;
    }
    // At first the 3D rotation took an axis and an angle.
    if is_3d && let Some(angle) = draft.take(node, "values", "c") {
        let axis = draft.nodes[node]["values"]["rotation"].clone();
        draft.adding_for(node);
        let rotation = draft.compute("math/quatFromAxisAngle", json!({ "axis": axis, "angle": angle }));
        draft.put(node, "values", "rotation", rotation);
    }
    draft.note_obsolete("math/rotate2D takes an angle and math/rotate3D a rotation");
}

/// Today a missing severity silences the message. It must not make a valid graph invalid, so it is
/// supplied only where the message has the sockets that it names.
fn upgrade_log(draft: &mut Draft, node: usize) {
    let Value::String(message) = draft.config(node, "message") else { return };
    let message = message.replace("{{", "");
    let mut parameters = message.split('{').skip(1).filter_map(|rest| Some(rest.split_once('}')?.0));
    if draft.config(node, "severity").is_null() && parameters.all(|id| !draft.nodes[node]["values"][id].is_null()) {
        draft.put(node, "configuration", "severity", json!({ "value": [0] }));
        draft.note("debug/log has a severity");
    }
}
