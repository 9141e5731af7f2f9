//! References and pointer templates with a slash too many or too few, which exporters get by joining strings.

use serde_json::Value;

use super::draft::{Draft, sockets_mut};

pub(super) fn upgrade(draft: &mut Draft) {
    let mut had_stray_slash = false;
    if let Some(ty) = draft.types.iter().position(|ty| ty["signature"] == "ref") {
        let mut tidy_reference = |typed: &mut Value| {
            if typed["type"] == ty {
                had_stray_slash |= typed.pointer_mut("/value/0").is_some_and(tidy);
            }
        };
        for variable in &mut draft.variables {
            tidy_reference(variable);
        }
        for holder in draft.events.iter_mut().chain(&mut draft.nodes) {
            for socket in sockets_mut(holder, "values") {
                tidy_reference(socket);
            }
        }
    }
    for node in draft.nodes_using(&["pointer/get", "pointer/set", "pointer/interpolate"]) {
        had_stray_slash |= draft.nodes[node].pointer_mut("/configuration/pointer/value/0").is_some_and(tidy);
    }
    if had_stray_slash {
        draft.note("a pointer has one slash before each segment, and none at its end");
    }
}

/// Puts exactly one slash before each segment, and says whether that changed anything.
fn tidy(pointer: &mut Value) -> bool {
    let Some(written) = pointer.as_str() else { return false };
    let mut tidied = String::new();
    for segment in written.split('/').filter(|segment| !segment.is_empty()) {
        tidied.push('/');
        match split_after_parameter(segment) {
            Some((parameter, name)) => tidied += &format!("{parameter}/{name}"),
            None => tidied += segment,
        }
    }
    if tidied == written {
        return false;
    }
    *pointer = tidied.into();
    true
}

/// The two parts of a segment such as `{node}weights`.
fn split_after_parameter(segment: &str) -> Option<(&str, &str)> {
    let is_name = |text: &str| !text.is_empty() && text.chars().all(|it| it.is_alphanumeric() || "_.".contains(it));
    let (id, name) = match segment.strip_prefix('{') {
        Some(rest) => rest.split_once('}')?,
        None => segment.strip_prefix('[')?.split_once(']')?,
    };
    (is_name(id) && is_name(name)).then(|| segment.split_at(segment.len() - name.len()))
}
