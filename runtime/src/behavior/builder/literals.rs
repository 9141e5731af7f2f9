//! Reads type indices and inline values.

use serde_json::Value;

use super::graph::{GraphBuilder, non_empty};
use crate::document::{FromJson, Object};
use crate::error::Checked;
use crate::value::{Collection, Packed, Ref, ValueType, Word, is_json_pointer};

impl GraphBuilder<'_> {
    pub fn type_of(&self, object: &Object) -> Checked<ValueType> {
        Ok(self.types[object.required_index("type", self.types.len())?])
    }

    /// The type and value of a `{type, value}` object. With no value, it has the type's default.
    pub fn literal(&mut self, object: &Object) -> Checked<(ValueType, Vec<Word>)> {
        let ty = self.type_of(object)?;
        let mut words = ty.default_words().to_vec();
        let Some(elements) = non_empty(object, "value")?.optional::<Vec<&Value>>("value")? else {
            return Ok((ty, words));
        };
        if matches!(ty, ValueType::Custom(_)) {
            return Ok((ty, words));
        }
        if elements.len() != words.len() {
            return Err(object.error("value", format!("a {ty} has {} elements, not {}", words.len(), elements.len())));
        }
        for (word, element) in words.chunks_mut(1).zip(elements) {
            let invalid = || object.error("value", format!("{element} is not a valid element of a {ty}"));
            match ty {
                ValueType::Bool => bool::from_json(element).ok_or_else(invalid)?.store(word),
                ValueType::Int => i32::from_json(element).ok_or_else(invalid)?.store(word),
                ValueType::Ref => {
                    let pointer = element.as_str().filter(|text| is_json_pointer(text)).ok_or_else(invalid)?;
                    self.reference(object, pointer).store(word);
                }
                _ => f64::from_json(element).ok_or_else(invalid)?.store(word),
            }
        }
        Ok((ty, words))
    }

    /// The object at a pointer, or the one that the index at that pointer refers to; otherwise null.
    fn reference(&mut self, literal: &Object, pointer: &str) -> Ref {
        let direct = Ref::from_pointer(pointer);
        // Under an extension's earlier name, the object is no longer where the pointer says.
        let pointer = &direct.map_or_else(|| pointer.to_owned(), |reference| reference.to_string());
        let (array, _) = pointer.rsplit_once('/').unwrap_or_default();
        let is_element = self.document.value_at(array).is_some_and(Value::is_array);
        if is_element && self.document.value_at(pointer).is_some_and(Value::is_object) {
            return direct.unwrap_or_else(|| {
                let (index, _) = self.other_objects.insert_full(pointer.to_owned());
                Ref::new(Collection::OTHER, index as u64)
            });
        }
        let indirect = || {
            let property = self.program.layout.object_model.resolve(pointer)?;
            let (collection, mut index) = (property.definition.refers_to?, [0]);
            property.read(self.authored, &mut index)?;
            Some(Ref::new(collection, index[0]))
        };
        let reference = indirect().unwrap_or(Ref::NULL);
        // Exporters write the empty pointer for a null reference.
        if reference == Ref::NULL && !pointer.is_empty() {
            self.report.warn(literal.error("value", format!("{pointer:?} is no object of this asset, so it is null")));
        }
        reference
    }
}
