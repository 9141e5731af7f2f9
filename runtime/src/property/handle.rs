//! A [`Property`]: the definition of a pointer, with the indices that pick one object.

use std::hash::{Hash, Hasher};
use std::sync::LazyLock;

use crate::scene::{InstanceMut, InstanceRef};
use crate::state::Blank;
use crate::value::{Collection, MAX_WIDTH, Value, ValueType, Word};

/// The array indices in a pointer, in order. Unused ones are zero.
pub(crate) type Indices = [usize; 3];

pub(super) type Read = Box<dyn Fn(InstanceRef, Indices, &mut [Word]) -> Option<()> + Send + Sync>;
pub(super) type Write = Box<dyn Fn(&mut InstanceMut, Indices, &[Word]) -> Option<()> + Send + Sync>;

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
    fn undefined() -> &'static Self {
        static UNDEFINED: LazyLock<Definition> =
            LazyLock::new(|| Definition::new(usize::MAX, ValueType::Float, Box::new(|_, _, _| None), None));
        &UNDEFINED
    }

    pub(super) fn new(id: usize, ty: ValueType, read: Read, write: Option<Write>) -> Self {
        Self { id, ty, is_rotation: false, walks_hierarchy: false, refers_to: None, read, write }
    }

    pub fn is_mutable(&self) -> bool {
        self.write.is_some()
    }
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

impl Blank for Property {
    fn blank() -> Self {
        Self { definition: Definition::undefined(), indices: [0; 3] }
    }
}
