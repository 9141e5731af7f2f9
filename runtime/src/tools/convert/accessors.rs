//! Reading and writing a package's accessors.

use serde_json::{Value, json};

use super::Package;
use crate::error::Checked;
use crate::limits::Allowance;
use crate::tools::elements::{Elements, F32};
use crate::tools::json::{fields, items, primitives, remove, whole};

/// What an accessor is for, which decides how it is stored.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Role {
    Attribute,
    /// Whether they are all of lists of triangles.
    Indices(bool),
    Other,
}

/// Each attribute of a primitive and of its targets: its pointer within the primitive, its semantic and its accessor.
pub(super) fn attributes_of(primitive: &Value) -> Vec<(String, String, usize)> {
    let targets = items(&primitive["targets"]).iter().enumerate().map(|(index, it)| (format!("/targets/{index}"), it));
    let sets = [("/attributes".to_owned(), &primitive["attributes"])].into_iter().chain(targets);
    let listed = sets.flat_map(|(at, set)| {
        fields(set).filter_map(move |(name, it)| {
            Some((format!("{at}/{}", crate::document::escape_key(name)), name.to_owned(), whole(it)?))
        })
    });
    listed.collect()
}

impl Package {
    pub fn roles(&self) -> Vec<Role> {
        let mut roles = vec![Role::Other; items(&self.json["accessors"]).len()];
        for (_, primitive) in primitives(&self.json) {
            attributes_of(primitive)
                .iter()
                .for_each(|(.., index)| _ = roles.get_mut(*index).map(|it| *it = Role::Attribute));
            if let Some(role) = whole(&primitive["indices"]).and_then(|index| roles.get_mut(index)) {
                *role = Role::Indices(*role != Role::Indices(false) && whole(&primitive["mode"]).unwrap_or(4) == 4);
            }
        }
        roles
    }

    /// The file has loaded, so all that it uses fits the limits together.
    pub fn elements(&self, accessor: usize) -> Checked<Elements> {
        let limits = &self.loader.limits;
        Elements::read(
            &self.json,
            accessor,
            &self.views,
            &mut Allowance::new("decoded_bytes", limits.decoded_bytes),
            limits,
        )
    }

    /// Gives an accessor other contents, in a view of its own.
    pub fn put(&mut self, accessor: usize, elements: &Elements, role: Role) {
        let size = elements.layout.element_bytes();
        let (stride, view) = match role {
            Role::Attribute => {
                (size.next_multiple_of(4), json!({ "byteStride": size.next_multiple_of(4), "target": 34962 }))
            }
            Role::Indices(_) => (size, json!({ "target": 34963 })),
            Role::Other => (size, json!({})),
        };
        let view = self.add_view(elements.to_bytes(stride).into(), view);
        describe(&mut self.json["accessors"][accessor], elements);
        self.json["accessors"][accessor]["bufferView"] = view.into();
    }

    /// A new accessor that has the name, extras and kind of bounds of another, and no contents yet.
    pub fn add_accessor_like(&mut self, other: Option<usize>) -> usize {
        self.add("accessors", other.map_or(json!({}), |other| self.json["accessors"][other].clone()))
    }

    pub fn set(&mut self, at: &str, value: impl Into<Value>) {
        if let Some(place) = self.json.pointer_mut(at) {
            *place = value.into();
        }
    }
}

/// Makes an accessor say what its elements are, but not where.
pub(super) fn describe(accessor: &mut Value, elements: &Elements) {
    ["bufferView", "byteOffset", "sparse", "normalized"].into_iter().for_each(|key| _ = remove(accessor, key));
    let layout = elements.layout;
    (accessor["componentType"], accessor["type"]) = (layout.component.into(), layout.type_name().into());
    accessor["count"] = elements.count().into();
    if layout.is_normalized {
        accessor["normalized"] = true.into();
    }
    if accessor.get("min").or(accessor.get("max")).is_some() {
        set_bounds(accessor, elements);
    }
}

pub(super) fn set_bounds(accessor: &mut Value, elements: &Elements) {
    let number =
        |it: f64| if elements.layout.component == F32 && it.is_finite() { json!(it) } else { json!(it as i64) };
    [accessor["min"], accessor["max"]] = elements.bounds().map(|side| side.into_iter().map(number).collect());
}
