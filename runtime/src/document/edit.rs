//! Small edits of JSON that may be invalid.

use serde_json::{Map, Value};

pub(crate) fn remove(object: &mut Value, key: &str) -> Option<Value> {
    object.as_object_mut()?.shift_remove(key)
}

/// Adds to an array property, which is made if there is none, and returns the index.
pub(crate) fn push(holder: &mut Value, key: &str, element: Value) -> usize {
    let mut list = holder[key].take().as_array_mut().map(std::mem::take).unwrap_or_default();
    list.push(element);
    let index = list.len() - 1;
    holder[key] = list.into();
    index
}

/// The elements of an array property, to change.
pub(crate) fn items_mut<'a>(holder: &'a mut Value, key: &str) -> &'a mut [Value] {
    holder.get_mut(key).and_then(Value::as_array_mut).map_or(&mut [], Vec::as_mut_slice)
}

/// Takes an extension off an object.
pub(crate) fn detach(holder: &mut Value, extension: &str) -> Option<Value> {
    let detached = remove(holder.get_mut("extensions")?, extension)?;
    if holder["extensions"].as_object().is_some_and(Map::is_empty) {
        remove(holder, "extensions");
    }
    Some(detached)
}
