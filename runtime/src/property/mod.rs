//! The glTF Object Model: from a JSON pointer to a typed handle that reads and writes scene state.
//!
//! Graphs, animations, scenarios and hosts all reach state through here. A pointer is matched once,
//! at load, and a tick only calls the handle. Each group of pointers is one `define` function.

mod cameras;
mod environment;
mod lights;
mod materials;
mod nodes;
mod saved;
mod structure;
mod table;
mod template;

use std::hash::{Hash, Hasher};

pub(crate) use cameras::PROJECTION_FIELDS;
pub(crate) use saved::SavedProperties;
pub(crate) use table::{Definition, Indices, ObjectModel};
pub(crate) use template::{Binding, Index, ParameterKind, Template};

use crate::error::Error;
use crate::scene::{InstanceMut, InstanceRef};
use crate::state::{Blank, Reader, State, Writer};
use crate::value::{MAX_WIDTH, Value, ValueType, Word};

/// Adds the pointers of the core specification, and of the extensions that only hold scene state.
pub(crate) fn define(model: &mut ObjectModel) {
    nodes::define(model);
    materials::define(model);
    cameras::define(model);
    lights::define(model);
    environment::define(model);
    structure::define(model);
}

/// One property of whichever instance it is used on.
#[derive(Clone, Copy)]
pub(crate) struct Property {
    pub definition: &'static Definition,
    pub indices: Indices,
}

impl Property {
    /// Returns `None` if the instance does not define this property.
    #[inline]
    pub fn read(&self, instance: InstanceRef, words: &mut [Word]) -> Option<()> {
        (self.definition.read)(instance, self.indices, words)
    }

    /// Returns `None` if the instance does not define this property, or it is read-only.
    #[inline]
    pub fn write(&self, instance: &mut InstanceMut, words: &[Word]) -> Option<()> {
        self.definition.write.as_ref()?(instance, self.indices, words)
    }

    pub fn value(&self, instance: InstanceRef) -> Option<Value> {
        let mut words = [0; MAX_WIDTH];
        self.read(instance, &mut words)?;
        Some(Value::unpack(self.definition.ty, &words))
    }
}

impl PartialEq for Property {
    fn eq(&self, other: &Self) -> bool {
        self.definition.id == other.definition.id && self.indices == other.indices
    }
}

impl Eq for Property {}

impl Hash for Property {
    fn hash<H: Hasher>(&self, state: &mut H) {
        (self.definition.id, self.indices).hash(state);
    }
}

/// A property is written as its definition's id and its indices. Reading needs the Object Model as context.
impl State for Property {
    fn write<W: Writer>(&self, out: &mut W) {
        (self.definition.id, self.indices).write(out);
    }

    fn read(&mut self, input: &mut Reader) {
        let (id, indices) = input.value();
        match input.context::<ObjectModel>().and_then(|model| model.definition_at(id)) {
            Some(definition) => *self = Self { definition, indices },
            None => input.fail(),
        }
    }
}

impl Blank for Property {
    fn blank() -> Self {
        Self { definition: Definition::undefined(), indices: [0; 3] }
    }
}

/// Whether a template, or the end of one, names only extensions that the file uses.
/// A rigid body has the pointers of both physics extensions, and a file uses one.
fn applies(instance: InstanceRef, path: &str) -> bool {
    let is_used = |name: &str| name.starts_with("KHR_node_") || instance.model.enabled_extensions.contains(name);
    path.split("/extensions/").skip(1).all(|it| it.split('/').next().is_some_and(is_used))
}

/// Access by pointer text, for hosts.
impl ObjectModel {
    /// The pointers below an object, in the order that they were defined, with arrays spelt out.
    /// An extension that the file does not use is left out.
    pub fn members(&'static self, instance: InstanceRef, object: &str) -> Vec<(String, Property)> {
        let Some((shape, _)) = Template::literal(object).shape() else { return Vec::new() };
        let paths = self.templates().filter_map(|it| it.strip_prefix(&shape).filter(|path| path.starts_with('/')));

        let mut members = Vec::new();
        for path in paths.filter(|path| applies(instance, path)) {
            let max_count = if path.contains("{}") { usize::MAX } else { 1 };
            for index in 0..max_count {
                let pointer = format!("{object}{}", path.replacen("{}", &index.to_string(), 1));
                let Some(property) = self.resolve(&pointer).filter(|it| it.value(instance).is_some()) else { break };
                members.push((pointer, property));
            }
        }
        members
    }

    /// Reads a property, or all the elements of an array of floats.
    pub fn get(&'static self, instance: InstanceRef, pointer: &str) -> Result<Value, Error> {
        let value = match self.resolve(pointer) {
            Some(property) => property.value(instance),
            None => {
                let elements =
                    self.elements(pointer).map_while(|element| element.value(instance)?.floats().map(|float| float[0]));
                Some(elements.collect::<Vec<_>>()).filter(|floats| !floats.is_empty()).map(Value::FloatArray)
            }
        };
        value.ok_or_else(|| Error::NoSuchProperty(pointer.to_owned()))
    }

    /// Writes a property, or all the elements of an array of floats. Calls `on_written` for each.
    pub fn set(
        &'static self,
        instance: &mut InstanceMut,
        pointer: &str,
        value: &Value,
        mut on_written: impl FnMut(Property),
    ) -> Result<(), Error> {
        let read_only = || Error::ReadOnly(pointer.to_owned());
        let mut write = |property: Property, instance: &mut InstanceMut, words: &[Word]| {
            property.write(instance, words).ok_or_else(read_only)?;
            on_written(property);
            Ok(())
        };
        if let Some(property) = self.resolve(pointer) {
            let (ty, mut words) = (property.definition.ty, [0; MAX_WIDTH]);
            property.read(instance.as_ref(), &mut words).ok_or_else(|| Error::NoSuchProperty(pointer.to_owned()))?;
            if !property.definition.is_mutable() {
                return Err(read_only());
            }
            value.pack(ty, &mut words).ok_or_else(|| value.wrong_type(pointer, ty))?;
            return write(property, instance, &words);
        }
        let length = self.get(instance.as_ref(), pointer)?.floats().unwrap_or_default().len();
        let floats = value.floats().filter(|floats| floats.len() == length);
        let floats =
            floats.ok_or_else(|| value.wrong_type(format!("{pointer}, of length {length},"), ValueType::FloatArray))?;
        for (element, float) in self.elements(pointer).zip(floats) {
            write(element, instance, &[float.to_bits()])?;
        }
        Ok(())
    }
}
