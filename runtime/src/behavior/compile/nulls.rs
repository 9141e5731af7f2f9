//! The strict check that no property of a graph is null. The rest of the compiler reads null as absent.

use crate::document::Object;
use crate::error::Checked;

const ARRAYS: [&str; 5] = ["types", "variables", "events", "declarations", "nodes"];
/// The properties that hold objects by id.
const SECTIONS: [&str; 5] = ["configuration", "values", "flows", "inputValueSockets", "outputValueSockets"];
const OTHERS: [&str; 11] =
    ["graph", "name", "signature", "id", "type", "value", "op", "extension", "declaration", "node", "socket"];

pub(super) fn refuse(extension: &Object, graph: &Object) -> Checked<()> {
    refuse_properties(extension)?;
    refuse_properties(graph)?;
    for array in ARRAYS {
        for element in graph.objects(array).unwrap_or_default() {
            refuse_properties(&element)?;
            for section in SECTIONS.into_iter().filter_map(|section| element.object(section).ok().flatten()) {
                for id in section.keys() {
                    match section.object(id) {
                        Ok(Some(socket)) => refuse_properties(&socket)?,
                        Ok(None) => return Err(section.error(id, MESSAGE)),
                        Err(_) => {}
                    }
                }
            }
        }
    }
    Ok(())
}

const MESSAGE: &str = "must not be null; leave it out instead";

/// Properties that the specification does not define may hold anything.
fn refuse_properties(object: &Object) -> Checked<()> {
    let is_defined = |key: &str| ARRAYS.iter().chain(&SECTIONS).chain(&OTHERS).any(|known| *known == key);
    match object.keys().find(|key| !object.has(key) && is_defined(key)) {
        Some(key) => Err(object.error(key, MESSAGE)),
        None => Ok(()),
    }
}
