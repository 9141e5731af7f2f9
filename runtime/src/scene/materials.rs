//! An instance's materials, which it shares with its model until they are written.

use std::ops::Deref;
use std::sync::Arc;

use crate::asset::{Material, Model};
use crate::state::{Reader, State, Writer};

pub(crate) struct Materials {
    model: Arc<Model>,
    current: Vec<Arc<Material>>,
    /// Whether any has been written.
    has_copies: bool,
}

impl Materials {
    pub(super) fn of(model: &Arc<Model>) -> Self {
        Self { model: model.clone(), current: model.materials.clone(), has_copies: false }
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

    fn is_shared(&self, index: usize) -> bool {
        Arc::ptr_eq(&self.current[index], &self.model.materials[index])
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
                self.own_copy(index);
                Arc::make_mut(&mut self.current[index]).read_changes(input, &self.model.materials[index]);
            } else if !self.is_shared(index) {
                // The copy stays, or the next write to it would allocate.
                Arc::make_mut(&mut self.current[index]).reset_to(&self.model.materials[index]);
            }
        }
    }
}
