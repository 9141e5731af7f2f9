//! A list with gaps, whose layout is data.

use std::ops::{Deref, DerefMut};

use super::{Reader, State, Writer};

/// A list in which the file decides which entries there are. Only their values are state.
#[derive(Clone)]
pub(crate) struct Sparse<T>(Box<[Option<T>]>);

impl<T> Default for Sparse<T> {
    fn default() -> Self {
        Self(Box::default())
    }
}

impl<T> From<Vec<Option<T>>> for Sparse<T> {
    fn from(entries: Vec<Option<T>>) -> Self {
        Self(entries.into())
    }
}

impl<T> Deref for Sparse<T> {
    type Target = [Option<T>];

    fn deref(&self) -> &Self::Target {
        &self.0
    }
}

impl<T> DerefMut for Sparse<T> {
    fn deref_mut(&mut self) -> &mut Self::Target {
        &mut self.0
    }
}

impl<T: State> State for Sparse<T> {
    fn write<W: Writer>(&self, out: &mut W) {
        for entry in self.0.iter().flatten() {
            entry.write(out);
        }
    }

    fn read(&mut self, input: &mut Reader) {
        for entry in self.0.iter_mut().flatten() {
            entry.read(input);
        }
    }
}
