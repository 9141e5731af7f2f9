//! Our data for rapier's objects, found by their handles.

use rapier3d::data::Index;

use crate::state::State;

/// A host may add objects of its own to the world, so a handle need not have an entry.
#[derive(State)]
pub(super) struct Table<T>(Vec<Option<(Index, T)>>);

impl<T> Default for Table<T> {
    fn default() -> Self {
        Self(Vec::new())
    }
}

fn slot(handle: Index) -> usize {
    handle.into_raw_parts().0 as usize
}

impl<T> Table<T> {
    pub fn insert(&mut self, handle: Index, value: T) {
        if self.0.len() <= slot(handle) {
            self.0.resize_with(slot(handle) + 1, || None);
        }
        self.0[slot(handle)] = Some((handle, value));
    }

    pub fn remove(&mut self, handle: Index) {
        if self.get(handle).is_some() {
            self.0[slot(handle)] = None;
        }
    }

    pub fn get(&self, handle: Index) -> Option<&T> {
        self.0.get(slot(handle))?.as_ref().filter(|(known, _)| *known == handle).map(|(_, value)| value)
    }

    pub fn get_mut(&mut self, handle: Index) -> Option<&mut T> {
        self.0.get_mut(slot(handle))?.as_mut().filter(|(known, _)| *known == handle).map(|(_, value)| value)
    }
}
