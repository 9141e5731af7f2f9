//! An instance's properties, as the portable part of a save has them: by pointer, so that any release can read them.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::access::applies;
use super::{Indices, ObjectModel, Property};
use crate::scene::{InstanceMut, InstanceRef, Mismatch};
use crate::value::{MAX_WIDTH, Value, Word};

/// The mutable properties that differ from the file's, but for the nodes' own, which the scene saves.
#[derive(Serialize, Deserialize)]
#[serde(transparent)]
pub(crate) struct SavedProperties(BTreeMap<String, Value>);

impl SavedProperties {
    /// `authored` is a fresh instance of the same asset.
    pub fn of(model: &'static ObjectModel, instance: InstanceRef, authored: InstanceRef) -> Self {
        let mut changed = BTreeMap::new();
        for template in model.templates().filter(|template| is_saved(instance, template)) {
            let Some(definition) = model.definition(template).filter(|it| it.is_mutable()) else { continue };
            for indices in index_combinations(model, instance, template) {
                let property = Property { definition, indices };
                if let Some(now) = words(property, instance).filter(|now| Some(*now) != words(property, authored)) {
                    changed.insert(model.pointer(property), Value::unpack(definition.ty, &now));
                }
            }
        }
        Self(changed)
    }

    /// Writes only what differs, since a write may do more than store: it fixes a mass that was computed, for one.
    pub fn load(&self, model: &'static ObjectModel, instance: &mut InstanceMut) -> Result<(), Mismatch> {
        for (pointer, value) in &self.0 {
            // A build without a feature has none of its pointers.
            let Some(property) = model.resolve(pointer) else { continue };
            // Release 0.1 saved the physics properties of despawned nodes.
            let [node, ..] = property.indices;
            let is_on_node = pointer.starts_with("/nodes/") && node < instance.entities.len();
            if is_on_node && instance.as_ref().live_entity(Some(node)).is_none() {
                continue;
            }
            let mut saved = [0; MAX_WIDTH];
            Mismatch::find(value.pack(property.definition.ty, &mut saved), "such type of value at", pointer)?;
            if words(property, instance.as_ref()) != Some(saved) {
                Mismatch::find(property.write(instance, &saved), "mutable property", pointer)?;
            }
        }
        Ok(())
    }
}

fn words(property: Property, instance: InstanceRef) -> Option<[Word; MAX_WIDTH]> {
    let mut words = [0; MAX_WIDTH];
    property.read(instance, &mut words).map(|()| words)
}

fn is_saved(instance: InstanceRef, template: &str) -> bool {
    let is_unlisted = |template: &str| template.split('/').any(|key| instance.model.unlisted_extensions.contains(key));
    match template.strip_prefix("/nodes/{}") {
        Some(rest) if !rest.starts_with("/extensions/") || rest.starts_with("/extensions/KHR_node_") => false,
        // Physics saves each motion whole.
        Some(rest) if rest.contains("/motion/") => false,
        // Files forget to list their materials' extensions.
        _ => template.starts_with("/materials/") || applies(instance, template) || is_unlisted(template),
    }
}

/// The indices to try in a template. Each runs to its array's `.length`, or else to the first that is undefined.
fn index_combinations(model: &'static ObjectModel, instance: InstanceRef, template: &str) -> Vec<Indices> {
    let mut combinations = vec![[0; 3]];
    let Some(definition) = model.definition(template) else { return combinations };
    let read = |definition, indices| words(Property { definition, indices }, instance);
    for (position, (offset, _)) in template.match_indices("/{}").enumerate() {
        let length = model.definition(&format!("{}.length", &template[..offset]));
        let mut longer = Vec::new();
        for prefix in combinations {
            let with = |index: usize| {
                let mut indices = prefix;
                indices[position] = index;
                indices
            };
            let count = match length {
                Some(length) => read(length, prefix).map_or(0, |words| words[0] as usize),
                None => (0..).take_while(|index| read(definition, with(*index)).is_some()).count(),
            };
            longer.extend((0..count).map(with));
        }
        combinations = longer;
    }
    combinations
}
