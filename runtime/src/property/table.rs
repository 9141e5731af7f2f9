//! The table of every pointer, and the ways to add one.

use indexmap::IndexMap;

use super::handle::{Definition, Indices, Property, Read, Write};
use crate::asset::Model;
use crate::scene::{InstanceMut, InstanceRef};
use crate::state::{Reader, State, Writer};
use crate::value::{Collection, Packed, ValueType, Word};

/// Definitions by their template, with `{}` for each index.
#[derive(Default)]
pub(crate) struct ObjectModel(IndexMap<String, Definition>);

/// Each function here takes closures that return `None` where the property is undefined.
impl ObjectModel {
    /// A property of a type that is known only at run time.
    pub fn untyped(&mut self, template: &str, ty: ValueType, read: Read, write: Option<Write>) -> &mut Definition {
        let id = self.0.get_index_of(template).unwrap_or(self.0.len());
        let definition = Definition::new(id, ty, read, write);
        self.0.entry(template.to_owned()).insert_entry(definition).into_mut()
    }

    /// A property with only a getter.
    pub fn read_only<T: Packed>(
        &mut self,
        template: &str,
        read: impl Fn(InstanceRef, Indices) -> Option<T> + Send + Sync + 'static,
    ) -> &mut Definition {
        let read = move |instance: InstanceRef, indices, words: &mut [Word]| {
            read(instance, indices)?.store(words);
            Some(())
        };
        self.untyped(template, T::TYPE, Box::new(read), None)
    }

    /// A property that is a field somewhere in the instance's state.
    pub fn mutable<T: Packed>(
        &mut self,
        template: &str,
        read: impl Fn(InstanceRef, Indices) -> Option<T> + Send + Sync + 'static,
        field: impl for<'a> Fn(&'a mut InstanceMut, Indices) -> Option<&'a mut T> + Send + Sync + 'static,
    ) -> &mut Definition {
        self.computed(template, read, move |instance, indices, value| {
            *field(instance, indices)? = value;
            Some(())
        })
    }

    /// A property with a setter of its own.
    pub fn computed<T: Packed>(
        &mut self,
        template: &str,
        read: impl Fn(InstanceRef, Indices) -> Option<T> + Send + Sync + 'static,
        write: impl Fn(&mut InstanceMut, Indices, T) -> Option<()> + Send + Sync + 'static,
    ) -> &mut Definition {
        let definition = self.read_only(template, read);
        definition.write = Some(Box::new(move |instance, indices, words| write(instance, indices, T::load(words))));
        definition
    }

    /// A count that never changes.
    pub fn length(
        &mut self,
        template: &str,
        read: impl Fn(&Model, Indices) -> Option<usize> + Send + Sync + 'static,
    ) -> &mut Definition {
        self.read_only(template, move |instance, indices| i32::try_from(read(&instance.model, indices)?).ok())
    }

    /// An index into the array at the pointer `collection`.
    pub fn reference(
        &mut self,
        template: &str,
        collection: &str,
        read: impl Fn(&Model, Indices) -> Option<usize> + Send + Sync + 'static,
    ) {
        self.length(template, read).refers_to = Collection::at(collection);
    }

    pub(super) fn templates(&self) -> impl Iterator<Item = &str> {
        self.0.keys().map(String::as_str)
    }

    pub(super) fn definition(&self, template: &str) -> Option<&Definition> {
        self.0.get(template)
    }

    pub(super) fn definition_at(&self, id: usize) -> Option<&Definition> {
        self.0.get_index(id).map(|(_, definition)| definition)
    }

    /// The pointer that resolves to a property.
    pub fn pointer(&self, property: Property) -> String {
        let template = self.0.get_index(property.definition.id).map_or("", |(template, _)| template);
        property.indices.iter().fold(template.to_owned(), |text, index| text.replacen("{}", &index.to_string(), 1))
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
