//! Applies [`Repair`]s to a document's JSON. An element that others name by its index cannot simply be taken out,
//! so such a removal becomes several edits.

use std::collections::{BTreeMap, BTreeSet};

use serde_json::{Value, json};

use super::placeholders::{self, Placeholder};
use crate::document::Repair;
use crate::tools::json::{follow, items, push, remove, whole};
use crate::tools::schema::{Survey, VERSION_2, pointer_of};

const GRAPHS: &str = "/extensions/KHR_interactivity/graphs/";

pub(super) struct Applied {
    pub has_changed: bool,
    pub placeholders: Vec<Placeholder>,
}

/// Whether it takes a graph, or an element of one of a graph's lists, from among others. Only the graph's compiler
/// knows what refers to those.
pub(super) fn renumbers_a_graph(repair: &Repair) -> bool {
    let Repair::Remove(pointer) = repair else { return false };
    pointer.starts_with(GRAPHS) && pointer.rsplit('/').next().is_some_and(|last| last.parse::<usize>().is_ok())
}

/// Every pointer is into the JSON as it is now.
pub(super) fn apply(json: &mut Value, repairs: Vec<Repair>) -> Applied {
    let (mut has_changed, mut removals) = (false, BTreeSet::new());
    for repair in repairs {
        match repair {
            Repair::Set(pointer, value) => has_changed |= set(json, &pointer, value),
            Repair::Remove(pointer) => _ = removals.insert(pointer),
        }
    }
    removals.retain(|pointer| json.pointer(pointer).is_some());
    if removals.is_empty() {
        return Applied { has_changed, placeholders: Vec::new() };
    }

    let mut plan = Plan::default();
    for pointer in removals {
        plan.add(json, pointer);
    }
    plan.follow_references(json);
    // From the last to the first, so that no removal moves what another names.
    plan.removals.sort_by_cached_key(|pointer| std::cmp::Reverse(place_of(pointer)));
    plan.removals.dedup();
    for pointer in &plan.removals {
        take_out(json, pointer);
    }
    for placeholder in &plan.placeholders {
        placeholders::put(json, placeholder);
    }
    Applied { has_changed: true, placeholders: plan.placeholders }
}

#[derive(Default)]
struct Plan {
    removals: Vec<String>,
    /// Elements of the core's lists, which are replaced so that every index keeps its meaning.
    placeholders: Vec<Placeholder>,
    /// By the pointer of an extension's list or of an animation's samplers: the elements that go from it.
    thinned: BTreeMap<String, BTreeSet<usize>>,
}

impl Plan {
    fn add(&mut self, json: &mut Value, pointer: String) {
        let segments: Vec<_> = pointer.split('/').skip(1).collect();
        let (list, last) = pointer.rsplit_once('/').unwrap_or_default();
        let Some(index) = last.parse::<usize>().ok().filter(|_| json.pointer(list).is_some_and(Value::is_array)) else {
            return self.removals.push(pointer);
        };
        match segments[..] {
            [collection, _] if let Some(placeholder) = Placeholder::of(collection, index) => {
                self.placeholders.push(placeholder)
            }
            // Weights name targets by their places, so it stays, and moves nothing.
            ["meshes", _, "primitives", _, "targets", _] => {
                let primitive = json.pointer(list.trim_end_matches("/targets")).unwrap_or(&Value::Null);
                match whole(&follow(json, "accessors", &primitive["attributes"]["POSITION"])["count"]) {
                    Some(count) => {
                        let target = placeholders::still_target(json, count);
                        set(json, &pointer, target);
                    }
                    None => self.removals.push(list.to_owned()),
                }
            }
            // Vertices name joints by their places. One that is listed twice gets a child to take its second place.
            ["skins", _, "joints", _] => {
                let Some(joint) = json.pointer(&pointer).and_then(whole).filter(|it| json["nodes"][*it].is_object())
                else {
                    return self.removals.push(list.to_owned());
                };
                let child = push(json, "nodes", json!({}));
                push(&mut json["nodes"][joint], "children", child.into());
                set(json, &pointer, child.into());
            }
            ["extensions", ..] | ["animations", _, "samplers", _] => {
                self.thinned.entry(list.to_owned()).or_default().insert(index);
                self.removals.push(pointer);
            }
            _ => self.removals.push(pointer),
        }
    }

    /// Removes each reference to what goes, and renumbers those to what moves.
    fn follow_references(&mut self, json: &mut Value) {
        if self.placeholders.is_empty() && self.thinned.is_empty() {
            return;
        }
        let survey = Survey::of(json, &VERSION_2);
        let replaced: BTreeSet<_> = self.placeholders.iter().map(|it| (it.collection, it.index)).collect();
        let mut references = Vec::new();
        for link in survey.links {
            if replaced.contains(&(link.collection, link.index)) && placeholders::has_no_users(link.collection) {
                self.removals.push(link.at);
            } else {
                references.push((link.at, pointer_of(link.collection), link.index));
            }
        }
        for (animation, channels) in items(&json["animations"]).iter().map(|it| items(&it["channels"])).enumerate() {
            for (number, channel) in channels.iter().enumerate() {
                let at = format!("/animations/{animation}/channels/{number}/sampler");
                let list = format!("/animations/{animation}/samplers");
                references.extend(whole(&channel["sampler"]).map(|sampler| (at, list, sampler)));
            }
        }
        for (at, list, index) in references {
            match self.new_index(&list, index) {
                Some(new) => _ = set(json, &at, new.into()),
                None => self.removals.push(at),
            }
        }
        for at in survey.pointers {
            self.follow_pointer(json, at);
        }
    }

    /// For a string such as `/extensions/KHR_lights_punctual/lights/2/color`.
    fn follow_pointer(&mut self, json: &mut Value, at: String) {
        let text = json.pointer(&at).and_then(Value::as_str).unwrap_or_default().to_owned();
        let ["", "extensions", extension, key, index, rest] = text.splitn(6, '/').collect::<Vec<_>>()[..] else {
            return;
        };
        let (list, Ok(index)) = (format!("/extensions/{extension}/{key}"), index.parse()) else { return };
        match self.new_index(&list, index) {
            Some(new) => _ = set(json, &at, format!("{list}/{new}/{rest}").into()),
            None => self.removals.push(at),
        }
    }

    /// `None` for an element that goes.
    fn new_index(&self, list: &str, index: usize) -> Option<usize> {
        match self.thinned.get(list) {
            Some(going) if going.contains(&index) => None,
            Some(going) => Some(index - going.range(..index).count()),
            None => Some(index),
        }
    }
}

/// Sorts as the file does, with indices as numbers.
fn place_of(pointer: &str) -> Vec<(Option<usize>, String)> {
    pointer.split('/').map(|segment| (segment.parse().ok(), segment.to_owned())).collect()
}

fn unescape(segment: &str) -> String {
    segment.replace("~1", "/").replace("~0", "~")
}

/// Makes the objects on the way that are missing. Returns whether anything changed.
pub(super) fn set(json: &mut Value, pointer: &str, value: Value) -> bool {
    let mut place = json;
    for key in pointer.split('/').skip(1).map(unescape) {
        let index = key.parse::<usize>().ok().filter(|index| *index < items(place).len());
        place = match index {
            Some(index) => &mut place[index],
            None if place.is_object() || place.is_null() => &mut place[&key],
            None => return false,
        };
    }
    let has_changed = *place != value;
    *place = value;
    has_changed
}

fn take_out(json: &mut Value, pointer: &str) {
    let Some((holder, key)) = pointer.rsplit_once('/') else { return };
    match (json.pointer_mut(holder), key.parse::<usize>()) {
        (Some(Value::Array(elements)), Ok(index)) if index < elements.len() => _ = elements.remove(index),
        (Some(holder), _) => _ = remove(holder, &unescape(key)),
        (None, _) => {}
    }
}
