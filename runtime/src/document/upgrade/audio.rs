//! OMI_audio_emitter and KHR_audio, which are KHR_audio_emitter at earlier ages, and its own earlier forms.

use serde_json::{Map, Value, json};

use super::file::{File, rename};

const AUDIO: &str = "KHR_audio_emitter";
const OLD_NAMES: [&str; 2] = ["KHR_audio", "OMI_audio_emitter"];
const POSITIONAL: [&str; 8] = [
    "shapeType",
    "coneInnerAngle",
    "coneOuterAngle",
    "coneOuterGain",
    "distanceModel",
    "maxDistance",
    "refDistance",
    "rolloffFactor",
];

pub(super) fn upgrade(file: &mut File) {
    let mut is_old = false;
    for key in ["scenes", "nodes"] {
        for holder in file.root.get_mut(key).and_then(Value::as_array_mut).into_iter().flatten() {
            is_old |= take_new_name(holder);
            is_old |= extension_of(holder).is_some_and(list_emitters);
        }
    }
    is_old |= take_new_name(&mut file.root);
    is_old |= extension_of(&mut file.root).is_some_and(split_sources_from_emitters);
    for source in file.listed(AUDIO, "sources") {
        is_old |= rename(source, "autoPlay", "autoplay") | rename(source, "playing", "autoplay");
    }
    for emitter in file.listed(AUDIO, "emitters") {
        is_old |= gather_positional(emitter);
    }
    if is_old {
        file.notes.insert((AUDIO, "its names and layout"));
        file.redeclare(|name| OLD_NAMES.contains(&name).then(|| AUDIO.into()));
    }
}

fn extension_of(holder: &mut Value) -> Option<&mut Map<String, Value>> {
    holder.get_mut("extensions")?.get_mut(AUDIO)?.as_object_mut()
}

fn take_new_name(holder: &mut Value) -> bool {
    let Some(extensions) = holder.get_mut("extensions").and_then(Value::as_object_mut) else { return false };
    OLD_NAMES.map(|old| rename(extensions, old, AUDIO)).contains(&true)
}

/// A node had one emitter.
fn list_emitters(holder: &mut Map<String, Value>) -> bool {
    let only = holder.remove("emitter").or(holder.remove("audioEmitter"));
    rename(holder, "audioEmitters", "emitters")
        | only.map(|only| holder.entry("emitters").or_insert(json!([only]))).is_some()
}

/// At first a source was only data, and an emitter said how to play its one source.
fn split_sources_from_emitters(extension: &mut Map<String, Value>) -> bool {
    if !(rename(extension, "audioSources", "audio") | rename(extension, "audioEmitters", "emitters")) {
        return false;
    }
    let mut sources = Vec::new();
    for emitter in extension
        .get_mut("emitters")
        .and_then(Value::as_array_mut)
        .into_iter()
        .flatten()
        .filter_map(Value::as_object_mut)
    {
        let mut source: Map<_, _> =
            ["source", "loop", "playing", "autoPlay"].into_iter().filter_map(|key| emitter.remove_entry(key)).collect();
        rename(&mut source, "source", "audio");
        source.extend(emitter.get("name").map(|name| ("name".to_owned(), name.clone())));
        emitter.insert("sources".into(), json!([sources.len()]));
        // Its defaults were Web Audio's.
        emitter.entry("maxDistance").or_insert(json!(10_000));
        sources.push(source);
    }
    extension.insert("sources".into(), json!(sources));
    true
}

fn gather_positional(emitter: &mut Map<String, Value>) -> bool {
    let flat: Vec<_> = POSITIONAL.into_iter().filter_map(|key| emitter.remove_entry(key)).collect();
    let was_flat = !flat.is_empty();
    if was_flat && let Some(positional) = emitter.entry("positional").or_insert(json!({})).as_object_mut() {
        for (key, value) in flat {
            positional.entry(key).or_insert(value);
        }
    }
    was_flat
}
