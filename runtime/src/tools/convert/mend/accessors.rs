//! Mends accessors and views, by giving each user of a faulty one an accessor that is made for it.

use serde_json::Value;

use super::{Mender, repairs};
use crate::error::Checked;
use crate::tools::convert::accessors::{Role, set_bounds};
use crate::tools::elements::{Elements, F32, Layout, U32};
use crate::tools::json::{items, remove, whole};

/// Vectors of floats.
pub(super) fn vectors(width: usize, floats: impl IntoIterator<Item = f32>) -> Elements {
    Elements::floats(Layout::vector(F32, width), floats.into_iter().map(f64::from))
}

pub(super) fn has_bounds(accessor: &Value) -> bool {
    accessor["min"].is_array() && accessor["max"].is_array()
}

impl Mender<'_> {
    /// The index at a JSON pointer.
    pub(super) fn index_at(&self, pointer: &str) -> Option<usize> {
        self.package.json.pointer(pointer).and_then(whole)
    }

    /// Marks the accessor that a property refers to.
    pub(super) fn mark_faulty(&mut self, reference: &str) {
        let accessor = self.index_at(reference).filter(|it| *it < items(&self.package.json["accessors"]).len());
        self.faulty.extend(accessor);
    }

    pub(super) fn mend_bounds(&mut self, index: usize) -> Checked<()> {
        let accessor = &mut self.package.json["accessors"][index];
        if accessor.get("bufferView").or(accessor.get("sparse")).is_none() {
            // Its data is Draco's, or is zeros. A user that needs bounds will ask for them.
            remove(accessor, "min");
            remove(accessor, "max");
            return Ok(());
        }
        let elements = self.package.elements(index)?;
        set_bounds(&mut self.package.json["accessors"][index], &elements);
        Ok(())
    }

    pub(super) fn mend_accessor(&mut self, index: usize) {
        let accessor = &mut self.package.json["accessors"][index];
        match Layout::of(accessor) {
            Some(layout) if layout.is_normalized && [F32, U32].contains(&layout.component) => {
                remove(accessor, "normalized");
            }
            _ => _ = self.faulty.insert(index),
        }
    }

    pub(super) fn mend_stride(&mut self, view: usize) {
        let accessors = items(&self.package.json["accessors"]).iter().enumerate();
        self.faulty.extend(accessors.filter(|(_, it)| whole(&it["bufferView"]) == Some(view)).map(|(index, _)| index));
        remove(&mut self.package.json["bufferViews"][view], "byteStride");
    }

    pub(super) fn replace_faulty_accessors(&mut self) -> Checked<()> {
        if self.faulty.is_empty() {
            return Ok(());
        }
        let links = self.package.survey().links.into_iter();
        let uses: Vec<_> = links.filter(|it| it.collection == "accessors" && self.faulty.contains(&it.index)).collect();
        for link in uses {
            // An earlier one may have replaced this too, as it does a sampler's other half.
            if self.index_at(&link.at) != Some(link.index) {
                continue;
            }
            let segments: Vec<_> = link.at.split('/').skip(1).collect();
            let index = |position: usize| segments[position].parse().unwrap_or(usize::MAX);
            match segments[..] {
                ["meshes", _, "primitives", _, ..] => self.replace_vertex_data([index(1), index(3)], &segments[4..])?,
                ["animations", _, "samplers", _, _] => self.replace_keyframes(index(1), index(3)),
                ["skins", _, _] => self.replace_inverse_binds(index(1)),
                _ => {}
            }
        }
        // For other users, and for none, since an accessor may have to stay in its place.
        for index in self.faulty.clone() {
            let mut elements = self.package.elements(index)?;
            for number in elements.stored.iter_mut().filter(|number| !number.is_finite()) {
                *number = 0.0;
            }
            self.package.put(index, &elements, Role::Other);
        }
        Ok(())
    }

    /// Points a property at a new accessor. Those that are made under one `key` are one accessor.
    pub(super) fn refer_to_new(&mut self, reference: &str, key: String, role: Role, make: impl FnOnce() -> Elements) {
        let accessor = match self.made.get(&key) {
            Some(known) => *known,
            None => {
                let (accessor, elements) = (self.package.add_accessor_like(self.index_at(reference)), make());
                self.package.put(accessor, &elements, role);
                if reference.ends_with("/POSITION") || reference.ends_with("/input") {
                    set_bounds(&mut self.package.json["accessors"][accessor], &elements);
                }
                *self.made.entry(key).or_insert(accessor)
            }
        };
        repairs::set(&mut self.package.json, reference, accessor.into());
    }

    fn replace_inverse_binds(&mut self, skin: usize) {
        let (reference, matrices) =
            (format!("/skins/{skin}/inverseBindMatrices"), &self.model.skins[skin].inverse_binds);
        self.refer_to_new(&reference, reference.clone(), Role::Other, || {
            let numbers = matrices.iter().flat_map(|matrix| glam::DMat4::from(*matrix).to_cols_array());
            Elements::floats(Layout { columns: 4, ..Layout::vector(F32, 4) }, numbers)
        });
    }
}
