//! The old file, and the way from its ids to indices.

use std::cell::RefCell;
use std::collections::HashMap;

use indexmap::IndexMap;
use serde_json::{Value, json};

use crate::document::Object;
use crate::document::upgrade::file::size_of_json;
use crate::error::Checked;
use crate::limits::{Allowance, Limits};

const DICTIONARIES: [&str; 16] = [
    "accessors",
    "animations",
    "buffers",
    "bufferViews",
    "cameras",
    "images",
    "materials",
    "meshes",
    "nodes",
    "programs",
    "samplers",
    "scenes",
    "shaders",
    "skins",
    "techniques",
    "textures",
];

pub(super) struct Old<'a> {
    pub root: Object<'a>,
    /// By their names. `lights` are those of KHR_materials_common.
    dictionaries: HashMap<&'static str, IndexMap<&'a str, Object<'a>>>,
    /// One value may be copied to many places.
    written: RefCell<Allowance>,
}

/// Without the properties that are null or empty, which glTF 2.0 forbids.
pub(super) fn filled(mut object: Value) -> Value {
    let is_blank = |it: &Value| {
        it.is_null() || it.as_array().is_some_and(Vec::is_empty) || it.as_object().is_some_and(|it| it.is_empty())
    };
    if let Some(fields) = object.as_object_mut() {
        fields.retain(|key, value| key == "extras" || !is_blank(value));
    }
    object
}

impl<'a> Old<'a> {
    pub fn read(root: Object<'a>, limits: &Limits) -> Checked<Self> {
        let mut dictionaries = HashMap::new();
        for name in DICTIONARIES {
            // Some exporters write a dictionary that is empty as an array.
            let is_empty = root.get(name).is_some_and(|it| *it == json!([]));
            dictionaries
                .insert(name, if is_empty { Vec::new() } else { root.named_objects(name)? }.into_iter().collect());
        }
        let lights = root.extension("KHR_materials_common")?.map_or(Ok(Vec::new()), |it| it.named_objects("lights"))?;
        dictionaries.insert("lights", lights.into_iter().collect());
        Ok(Self { root, dictionaries, written: Allowance::new("json_values", limits.json_values as u64).into() })
    }

    pub fn all(&self, dictionary: &str) -> &IndexMap<&'a str, Object<'a>> {
        &self.dictionaries[dictionary]
    }

    /// The index of an id that `holder` has under `key`.
    pub fn find(&self, holder: &Object, key: &str, id: &str, dictionary: &str) -> Checked<usize> {
        self.all(dictionary)
            .get_index_of(id)
            .ok_or_else(|| holder.error(key, format!("there is no {id:?} in {dictionary}")))
    }

    pub fn link(&self, holder: &Object, key: &str, dictionary: &str) -> Checked<Option<usize>> {
        if !holder.has(key) {
            return Ok(None);
        }
        holder.property(key, || self.required_link(holder, key, dictionary))
    }

    pub fn required_link(&self, holder: &Object, key: &str, dictionary: &str) -> Checked<usize> {
        self.find(holder, key, holder.required(key)?, dictionary)
    }

    /// Without the ids that name nothing.
    pub fn links(&self, holder: &Object, key: &str, dictionary: &str) -> Checked<Vec<usize>> {
        let mut indices = Vec::new();
        for id in holder.list(key)? {
            match self.find(holder, key, id, dictionary) {
                Ok(index) => indices.push(index),
                Err(breach) => holder.work_around(breach, "that id is left out", [])?,
            }
        }
        Ok(indices)
    }

    /// Counts values that are about to be written.
    pub fn claim(&self, holder: &Object, key: &str, values: usize) -> Checked<()> {
        holder.claim(key, &mut self.written.borrow_mut(), values)
    }

    pub fn copy(&self, holder: &Object, key: &str) -> Checked<Value> {
        holder
            .get(key)
            .map_or(Ok(Value::Null), |value| self.claim(holder, key, size_of_json(value)).map(|()| value.clone()))
    }

    /// A new object with an old one's name or else its id, its extras, its extensions that are not upgraded, and these `keys`.
    pub fn kept(&self, object: &Object, id: Option<&str>, keys: &[&str]) -> Checked<Value> {
        let mut kept = json!({ "name": id.map(|id| object.optional("name").ok().flatten().unwrap_or(id)) });
        for key in keys.iter().chain(&["extensions", "extras"]) {
            kept[key] = self.copy(object, key)?;
        }
        match kept["extensions"].as_object_mut() {
            Some(extensions) => {
                extensions.retain(|name, _| name != "KHR_binary_glTF" && name != "KHR_materials_common")
            }
            None => kept["extensions"] = Value::Null,
        }
        Ok(filled(kept))
    }

    /// A dictionary as an array. Each element has what is [kept](Self::kept), and what `upgrade` adds.
    pub fn each(
        &self,
        dictionary: &str,
        keys: &[&str],
        mut upgrade: impl FnMut(&Object<'a>) -> Checked<Value>,
    ) -> Checked<Value> {
        let element = |(id, object): (&&str, &Object<'a>)| {
            let mut element = self.kept(object, Some(id), keys)?;
            // One that fails stays as an empty object, and so keeps its index.
            let added = filled(object.part(&mut upgrade)?.unwrap_or_default());
            for (key, value) in added.as_object().into_iter().flatten() {
                match value.as_object().filter(|_| key == "extensions") {
                    Some(extensions) => {
                        for (name, extension) in extensions {
                            element[key][name] = extension.clone();
                        }
                    }
                    None => element[key] = value.clone(),
                }
            }
            Ok(element)
        };
        self.all(dictionary).iter().map(element).collect()
    }
}
