//! Writes to properties, kept so that they can be reverted to what clips, graphs and the host wrote.

use glam::{DQuat, DVec4};
use serde::{Deserialize, Serialize};

use super::data::{read, write};
use crate::asset::Transform;
use crate::property::{ObjectModel, Property};
use crate::scene::{InstanceMut, Mismatch};
use crate::state::State;
use crate::value::portable::Portable;

/// One part of a [`Transform`].
#[derive(Clone, Copy, PartialEq, Eq, Hash, State)]
pub(crate) enum Part {
    Translation,
    Rotation,
    Scale,
}

impl Part {
    const ALL: [Self; 3] = [Self::Translation, Self::Rotation, Self::Scale];

    fn name(self) -> &'static str {
        match self {
            Self::Translation => "translation",
            Self::Rotation => "rotation",
            Self::Scale => "scale",
        }
    }

    pub fn get(self, transform: &Transform) -> DVec4 {
        match self {
            Self::Translation => transform.translation.extend(0.0),
            Self::Rotation => transform.rotation.into(),
            Self::Scale => transform.scale.extend(0.0),
        }
    }

    pub fn set(self, transform: &mut Transform, value: DVec4) {
        match self {
            Self::Translation => transform.translation = value.truncate(),
            Self::Rotation => transform.rotation = DQuat::from_vec4(value),
            Self::Scale => transform.scale = value.truncate(),
        }
    }
}

/// What is written. A node's transform is reached directly: that is faster, and works on a node with a `matrix` too.
#[derive(Clone, Copy, PartialEq, Eq, Hash, State)]
pub(crate) enum Field {
    Node(usize, Part),
    Property(Property),
}

/// The node that a pointer leads into, if it does.
pub(super) fn node_of(pointer: &str) -> Option<usize> {
    pointer.strip_prefix("/nodes/")?.split_once('/')?.0.parse().ok()
}

impl Field {
    /// `pointer` is the property's.
    pub(super) fn new(property: Property, pointer: &str) -> Self {
        let part = Part::ALL.into_iter().find(|part| pointer.splitn(4, '/').nth(3) == Some(part.name()));
        node_of(pointer).zip(part).map_or(Self::Property(property), |(node, part)| Self::Node(node, part))
    }

    fn pointer(self, object_model: Option<&ObjectModel>) -> Option<String> {
        match self {
            Self::Node(node, part) => Some(format!("/nodes/{node}/{}", part.name())),
            Self::Property(property) => Some(object_model?.pointer(property)),
        }
    }

    pub(super) fn is_rotation(self) -> bool {
        match self {
            Self::Node(_, part) => part == Part::Rotation,
            Self::Property(property) => property.definition.is_rotation,
        }
    }

    pub(super) fn read(self, instance: &mut InstanceMut) -> DVec4 {
        match self {
            Self::Node(node, part) => instance.component_mut(node).map_or(DVec4::ZERO, |transform| part.get(transform)),
            Self::Property(property) => read(&property, instance.as_ref()),
        }
    }

    /// Returns the value as it was stored, which may be rounded.
    fn write(self, instance: &mut InstanceMut, value: DVec4) -> DVec4 {
        match self {
            Self::Node(node, part) => {
                instance.journal.note(node, |moves| {
                    moves.translation_written |= part == Part::Translation;
                    moves.rotation_written |= part == Part::Rotation;
                });
                let Some(transform) = instance.transform_mut(node) else { return value };
                part.set(transform, value);
                part.get(transform)
            }
            Self::Property(property) => {
                write(&property, instance, value);
                read(&property, instance.as_ref())
            }
        }
    }
}

impl From<&Property> for Field {
    fn from(property: &Property) -> Self {
        Self::Property(*property)
    }
}

#[derive(Default, State)]
pub(crate) struct Overlay {
    /// Each with its value before and after.
    changes: Vec<(Field, DVec4, DVec4)>,
}

impl Overlay {
    /// A result that is not finite is ignored.
    pub fn change(&mut self, instance: &mut InstanceMut, field: impl Into<Field>, change: impl FnOnce(DVec4) -> DVec4) {
        let field = field.into();
        let before = field.read(instance);
        let after = change(before);
        if after != before && after.is_finite() {
            self.changes.push((field, before, field.write(instance, after)));
        }
    }

    pub fn rotate(
        &mut self,
        instance: &mut InstanceMut,
        rotation: impl Into<Field>,
        change: impl FnOnce(DQuat) -> DQuat,
    ) {
        self.change(instance, rotation, |before| change(DQuat::from_vec4(before.normalize_or(DVec4::W))).into());
    }

    /// Restores each property, unless something else has written it since.
    pub fn revert(&mut self, instance: &mut InstanceMut) {
        for (field, before, after) in self.changes.drain(..).rev() {
            if field.read(instance) == after {
                field.write(instance, before);
            }
        }
    }

    /// One that writes only nodes' transforms needs no `object_model`.
    pub fn save(&self, object_model: Option<&ObjectModel>) -> SavedOverlay {
        let save = |&(field, before, after): &(Field, _, _)| {
            Some((field.pointer(object_model)?, Portable(before), Portable(after)))
        };
        SavedOverlay(self.changes.iter().filter_map(save).collect())
    }
}

/// An overlay in the portable part of a save: each pointer, with its value before and after.
#[derive(Default, Serialize, Deserialize)]
#[serde(transparent)]
pub(crate) struct SavedOverlay(Vec<(String, Portable<DVec4>, Portable<DVec4>)>);

impl SavedOverlay {
    pub fn load(self, object_model: &'static ObjectModel) -> Result<Overlay, Mismatch> {
        let mut changes = Vec::new();
        for (pointer, before, after) in self.0 {
            let property = object_model.resolve(&pointer).filter(|it| it.definition.ty.width() <= 4);
            let property = Mismatch::find(property, "property", &pointer)?;
            changes.push((Field::new(property, &pointer), before.0, after.0));
        }
        Ok(Overlay { changes })
    }
}
