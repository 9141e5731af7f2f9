//! An instance's materials, which it shares with their models until they are written.

use std::ops::Deref;
use std::sync::{Arc, LazyLock};

use crate::asset::{Material, Model, Slot};
use crate::state::{Reader, State, Writer};

pub(crate) struct Materials {
    model: Arc<Model>,
    /// Those of other models, as authored. They come after the file's own.
    borrowed: Vec<Arc<Material>>,
    current: Vec<Arc<Material>>,
    /// Whether any has been written.
    has_copies: bool,
}

impl Materials {
    pub(super) fn of(model: &Arc<Model>) -> Self {
        Self { model: model.clone(), borrowed: Vec::new(), current: model.materials.clone(), has_copies: false }
    }

    /// One that keeps its place keeps what was written to it. A gap holds the default material.
    pub(super) fn set_borrowed(&mut self, borrowed: impl Iterator<Item = Option<Arc<Material>>>) {
        static GAP: LazyLock<Arc<Material>> = LazyLock::new(Arc::default);
        let borrowed: Vec<_> = borrowed.map(|material| material.unwrap_or_else(|| GAP.clone())).collect();
        let first = self.model.materials.len();
        self.current.resize(first + borrowed.len(), GAP.clone());
        for (place, material) in borrowed.iter().enumerate() {
            if !self.borrowed.get(place).is_some_and(|before| Arc::ptr_eq(before, material)) {
                self.current[first + place] = material.clone();
            }
        }
        self.borrowed = borrowed;
    }

    pub fn authored(&self, index: usize) -> &Arc<Material> {
        self.model.materials.get(index).unwrap_or_else(|| &self.borrowed[index - self.model.materials.len()])
    }

    /// Undoes a pointer's choice of texture.
    pub(super) fn reset_texture(&mut self, index: usize, slot: Slot) {
        if let Some(authored) = self.authored(index).texture(slot).map(|usage| usage.texture)
            && !self.is_shared(index)
            && let Some(usage) = self.own_copy(index).texture_mut(slot)
        {
            usage.texture = authored;
        }
    }

    pub(super) fn get_mut(&mut self, index: usize) -> Option<&mut Material> {
        (index < self.current.len()).then(|| self.own_copy(index))
    }

    fn own_copy(&mut self, index: usize) -> &mut Material {
        if self.is_shared(index) {
            self.has_copies = true;
            self.current[index] = Arc::new(self.current[index].copy_for_instance());
        }
        Arc::make_mut(&mut self.current[index])
    }

    /// Whether it has never been written.
    pub fn is_shared(&self, index: usize) -> bool {
        Arc::ptr_eq(&self.current[index], self.authored(index))
    }
}

impl Deref for Materials {
    type Target = [Arc<Material>];

    fn deref(&self) -> &Self::Target {
        &self.current
    }
}

/// A stream has only the copies. A hash has all, so that it does not tell a copy from an equal original.
impl State for Materials {
    fn write<W: Writer>(&self, out: &mut W) {
        if W::IS_HASH {
            for material in &self.current {
                material.write(out);
            }
            return;
        }
        self.has_copies.write(out);
        if !self.has_copies {
            return;
        }
        for (index, material) in self.current.iter().enumerate() {
            let is_copy = !self.is_shared(index);
            is_copy.write(out);
            if is_copy {
                material.write_changes(out);
            }
        }
    }

    fn read(&mut self, input: &mut Reader) {
        let has_copies: bool = input.value();
        if !(has_copies || self.has_copies) {
            return;
        }
        for index in 0..self.current.len() {
            if has_copies && input.value() {
                let authored = self.authored(index).clone();
                self.own_copy(index).read_changes(input, &authored);
            } else if !self.is_shared(index) {
                // The copy stays, or the next write to it would allocate.
                let authored = self.authored(index).clone();
                self.own_copy(index).reset_to(&authored);
            }
        }
    }
}
