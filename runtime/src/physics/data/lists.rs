//! The two dialects, and the lists that hold a file's physics.

use std::collections::BTreeMap;
use std::ops::{Deref, DerefMut};

use crate::document::Object;
use crate::error::Checked;
use crate::state::{Reader, Sparse, State, Writer};

/// The two families of extensions. They differ in names and defaults, and each has its own lists.
#[derive(Clone, Copy, PartialEq, Eq, State)]
pub(in crate::physics) enum Dialect {
    Omi,
    Khr,
}

impl Dialect {
    pub const BOTH: [Self; 2] = [Self::Omi, Self::Khr];

    pub fn shapes(self) -> &'static str {
        ["OMI_physics_shape", "KHR_implicit_shapes"][self as usize]
    }

    pub fn bodies(self) -> &'static str {
        ["OMI_physics_body", "KHR_physics_rigid_bodies"][self as usize]
    }

    pub fn joints(self) -> &'static str {
        ["OMI_physics_joint", "KHR_physics_rigid_bodies"][self as usize]
    }
}

/// An entry of a [`DialectLists`].
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, State)]
pub(in crate::physics) struct ListId {
    pub list: usize,
    pub index: usize,
}

/// Two document-level lists of one kind of thing. An entry that was invalid is `None`.
#[derive(Clone)]
pub(in crate::physics) struct DialectLists<T>([Sparse<T>; 2]);

impl<T> Default for DialectLists<T> {
    fn default() -> Self {
        Self(Default::default())
    }
}

impl<T> DialectLists<T> {
    pub fn get(&self, id: ListId) -> Option<&T> {
        self.0[id.list].get(id.index)?.as_ref()
    }

    pub fn get_mut(&mut self, id: ListId) -> Option<&mut T> {
        self.0[id.list].get_mut(id.index)?.as_mut()
    }

    pub fn set_list(&mut self, list: usize, entries: Vec<Option<T>>) {
        self.0[list] = entries.into();
    }

    pub fn len(&self, list: usize) -> usize {
        self.0[list].len()
    }

    /// The entry that a property refers to. OMI writes -1 for none.
    pub fn refer(&self, list: usize, object: &Object, key: &str) -> Checked<Option<ListId>> {
        Ok(optional_index(object, key, self.len(list))?.map(|index| ListId { list, index }))
    }

    pub fn require(&self, list: usize, object: &Object, key: &str) -> Checked<ListId> {
        Ok(ListId { list, index: object.required_index(key, self.len(list))? })
    }
}

pub(in crate::physics) fn optional_index(object: &Object, key: &str, count: usize) -> Checked<Option<usize>> {
    match object.optional::<f64>(key)? {
        Some(-1.0) => Ok(None),
        _ => object.index(key, count),
    }
}

impl<T: State> State for DialectLists<T> {
    fn write<W: Writer>(&self, out: &mut W) {
        self.0.write(out);
    }

    fn read(&mut self, input: &mut Reader) {
        self.0.read(input);
    }
}

/// Values by node index. Its keys are data, and only its values are state.
#[derive(Clone)]
pub(in crate::physics) struct NodeMap<T>(BTreeMap<usize, T>);

impl<T> Default for NodeMap<T> {
    fn default() -> Self {
        Self(BTreeMap::new())
    }
}

impl<T> Deref for NodeMap<T> {
    type Target = BTreeMap<usize, T>;

    fn deref(&self) -> &Self::Target {
        &self.0
    }
}

impl<T> DerefMut for NodeMap<T> {
    fn deref_mut(&mut self) -> &mut Self::Target {
        &mut self.0
    }
}

impl<T: State> State for NodeMap<T> {
    fn write<W: Writer>(&self, out: &mut W) {
        for value in self.0.values() {
            value.write(out);
        }
    }

    fn read(&mut self, input: &mut Reader) {
        for value in self.0.values_mut() {
            value.read(input);
        }
    }
}
