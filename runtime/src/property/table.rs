//! The table of every pointer, and the ways to add one.

use std::sync::LazyLock;

use indexmap::IndexMap;

use super::Property;
use crate::asset::Model;
use crate::scene::{InstanceMut, InstanceRef};
use crate::value::{Collection, Packed, ValueType, Word};

/// The array indices in a pointer, in order. Unused ones are zero.
pub(crate) type Indices = [usize; 3];

type Read = Box<dyn Fn(InstanceRef, Indices, &mut [Word]) -> Option<()> + Send + Sync>;
type Write = Box<dyn Fn(&mut InstanceMut, Indices, &[Word]) -> Option<()> + Send + Sync>;

/// One pointer template of the Object Model, such as `/nodes/{}/scale`.
pub(crate) struct Definition {
    pub(super) id: usize,
    pub ty: ValueType,
    /// Interpolates spherically.
    pub is_rotation: bool,
    /// Reading it visits every ancestor of a node.
    pub walks_hierarchy: bool,
    /// For an index of another object: where that object is. Graphs may read it as a reference.
    pub refers_to: Option<Collection>,
    pub(super) read: Read,
    pub(super) write: Option<Write>,
}

impl Definition {
    /// A placeholder that no instance defines.
    pub(super) fn undefined() -> &'static Self {
        static UNDEFINED: LazyLock<Definition> =
            LazyLock::new(|| Definition::new(usize::MAX, ValueType::Float, Box::new(|_, _, _| None), None));
        &UNDEFINED
    }

    fn new(id: usize, ty: ValueType, read: Read, write: Option<Write>) -> Self {
        Self { id, ty, is_rotation: false, walks_hierarchy: false, refers_to: None, read, write }
    }

    pub fn is_mutable(&self) -> bool {
        self.write.is_some()
    }
}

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

    /// The handle for a pointer without parameters. The asset may still not define it.
    pub fn resolve(&'static self, pointer: &str) -> Option<Property> {
        super::Template::literal(pointer).bind(self)?.fixed()
    }

    /// The elements of an array property such as `/nodes/0/weights`, without end.
    pub fn elements(&'static self, pointer: &str) -> impl Iterator<Item = Property> {
        (0..).map_while(move |index| {
            self.resolve(&format!("{pointer}/{index}")).filter(|element| element.definition.ty == ValueType::Float)
        })
    }
}
