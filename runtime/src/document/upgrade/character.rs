//! The earlier spellings of KHR_character and its family.

use serde_json::Value;

use super::file::{File, rename};

const EXTENSION: &str = "KHR_character";

/// The current name of an extension, if this is an older one.
fn current(name: &str) -> Option<String> {
    let rest = name.strip_prefix("KHR_avatar").or(name.strip_prefix(EXTENSION))?;
    let renamed = match rest {
        "_bindpose" | "_skeleton_bindpose" => "KHR_character_reference_pose".into(),
        "_virtual_transforms" => "KHR_virtual_transform".into(),
        "_expressions" => "KHR_character_expression".into(),
        _ => format!("{EXTENSION}{}", rest.replace("_expressions_", "_expression_")),
    };
    (renamed != name).then_some(renamed)
}

/// Returns whether any of an object's extensions had an older name.
fn respell(holder: &mut Value) -> bool {
    let Some(extensions) = holder.get_mut("extensions").and_then(Value::as_object_mut) else { return false };
    let names: Vec<_> = extensions.keys().filter_map(|name| Some((name.clone(), current(name)?))).collect();
    names.iter().filter(|(old, new)| rename(extensions, old, new)).count() > 0
}

fn elements<'a>(root: &'a mut Value, pointer: &str) -> impl Iterator<Item = &'a mut Value> + use<'a> {
    root.pointer_mut(pointer).and_then(Value::as_array_mut).into_iter().flatten()
}

pub(super) fn upgrade(file: &mut File) {
    let mut is_old = respell(&mut file.root);
    for list in ["/animations", "/skins", "/extensions/KHR_character_expression/expressions"] {
        for holder in elements(&mut file.root, list) {
            is_old |= respell(holder);
        }
    }
    file.redeclare(current);
    if is_old {
        file.notes.insert((EXTENSION, "its parts have other names now"));
    }

    let scene = file.root["extensions"][EXTENSION].get("sceneIndex").and_then(super::file::index);
    let root_node = scene.map(|scene| file.root["scenes"][scene]["nodes"][0].clone());
    if let Some((node, Value::Object(character))) = root_node.zip(file.root.pointer_mut("/extensions/KHR_character")) {
        character.remove("sceneIndex");
        character.entry("rootNode").or_insert(node);
        file.notes.insert((EXTENSION, "sceneIndex is now rootNode"));
    }
}
