//! The `extras` of a file's objects, kept as JSON for the host.

mod deserializer;

use std::collections::BTreeMap;

use serde::de::DeserializeOwned;
use serde_json::{Map, Value};

use self::deserializer::Lenient;
use crate::error::Error;

/// By the pointer of the object that has them.
#[derive(Default)]
pub(crate) struct Extras(BTreeMap<String, Value>);

impl Extras {
    pub(super) fn read(root: &Map<String, Value>) -> Self {
        let mut extras = Self::default();
        extras.keep(root.get("extras"), String::new);
        for (key, value) in root {
            match key.as_str() {
                "asset" => extras.keep(value.get("extras"), || "/asset".into()),
                "extensions" => {
                    extras.keep_each(&value["KHR_lights_punctual"]["lights"], "/extensions/KHR_lights_punctual/lights")
                }
                "extras" => {}
                _ => extras.keep_each(value, &format!("/{key}")),
            }
        }
        extras
    }

    fn keep_each(&mut self, list: &Value, pointer: &str) {
        for (index, object) in list.as_array().into_iter().flatten().enumerate() {
            self.keep(object.get("extras"), || format!("{pointer}/{index}"));
            if pointer == "/meshes" {
                self.keep_each(&object["primitives"], &format!("{pointer}/{index}/primitives"));
            }
        }
    }

    /// Some exporters give every object an empty one, which says no more than none.
    fn keep(&mut self, extras: Option<&Value>, pointer: impl FnOnce() -> String) {
        if let Some(extras) = extras.filter(|it| !it.is_null() && it.as_object().is_none_or(|it| !it.is_empty())) {
            self.0.insert(pointer(), extras.clone());
        }
    }

    pub fn get<T: DeserializeOwned>(&self, object: &str) -> Result<Option<T>, Error> {
        let Some(json) = self.0.get(object) else { return Ok(None) };
        // As it is written first, so that a type that takes any JSON gets exactly that.
        let read = T::deserialize(json).or_else(|_| T::deserialize(Lenient(json)));
        read.map(Some).map_err(|fault| Error::InvalidExtras {
            pointer: format!("{object}/extras{}", fault.pointer),
            cause: fault.cause,
        })
    }
}
