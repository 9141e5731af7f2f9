//! KHR_interactivity's `ref` type.

use std::fmt;

use super::{Packed, ValueType, Word};
use crate::state::State;

/// The JSON pointer of each array whose elements can be referred to.
const COLLECTIONS: &[&str] = &[
    "/nodes",
    "/animations",
    "/extensions/KHR_interactivity/delays",
    "/extensions/KHR_interactivity/events",
    "/extensions/KHR_interactivity/objects",
    "/accessors",
    "/buffers",
    "/bufferViews",
    "/cameras",
    "/images",
    "/materials",
    "/meshes",
    "/samplers",
    "/scenes",
    "/skins",
    "/textures",
    "/extensions/KHR_lights_punctual/lights",
    "/extensions/EXT_lights_image_based/lights",
    "/extensions/OMI_environment_sky/skies",
    "/extensions/KHR_materials_variants/variants",
    "/extensions/KHR_audio_emitter/audio",
    "/extensions/KHR_audio_emitter/sources",
    "/extensions/KHR_audio_emitter/emitters",
    "/extensions/KHR_implicit_shapes/shapes",
    "/extensions/KHR_physics_rigid_bodies/collisionFilters",
    "/extensions/KHR_physics_rigid_bodies/physicsJoints",
    "/extensions/KHR_physics_rigid_bodies/physicsMaterials",
    "/extensions/OMI_physics_shape/shapes",
    "/extensions/OMI_physics_body/collisionFilters",
    "/extensions/OMI_physics_body/physicsMaterials",
    "/extensions/OMI_physics_joint/physicsJoints",
    "/extensions/OMI_vehicle_wheel/wheels",
    "/extensions/OMI_vehicle_thruster/thrusters",
    "/extensions/OMI_vehicle_hover_thruster/hoverThrusters",
];

/// Whether the text is a JSON pointer by RFC 6901.
pub(crate) fn is_json_pointer(text: &str) -> bool {
    (text.is_empty() || text.starts_with('/')) && text.split('~').skip(1).all(|rest| rest.starts_with(['0', '1']))
}

/// What kind of object a [`Ref`] refers to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Collection(u8);

impl Collection {
    pub const NODES: Self = Self(0);
    pub const ANIMATIONS: Self = Self(1);
    pub const DELAYS: Self = Self(2);
    pub const EVENTS: Self = Self(3);
    /// The elements of all other arrays, numbered as a graph first names them. They can only be compared.
    pub const OTHER: Self = Self(4);

    pub fn at(pointer: &str) -> Option<Self> {
        // KHR_audio is the earlier name of KHR_audio_emitter.
        let pointer = pointer.replacen("/KHR_audio/", "/KHR_audio_emitter/", 1);
        COLLECTIONS.iter().position(|known| *known == pointer).map(|index| Self(index as u8))
    }

    pub fn pointer(self) -> &'static str {
        // A save may hold any word where a reference belongs.
        COLLECTIONS.get(usize::from(self.0)).copied().unwrap_or_default()
    }
}

/// A reference to one of an asset's objects, to a pending delay or to an event; or null.
///
/// It displays as the object's JSON pointer, and means something only to the instance that it
/// came from.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash, State)]
pub struct Ref(Word);

/// The low bits of a reference hold the index. The high bits hold the collection's number plus one, so zero is null.
const INDEX_BITS: u32 = 52;

impl Ref {
    /// The reference to nothing.
    pub const NULL: Self = Self(0);

    /// The reference to a glTF node.
    pub fn node(index: usize) -> Self {
        Self::new(Collection::NODES, index as u64)
    }

    /// The reference that a pointer such as `/animations/2` spells, whether or not the object exists.
    pub fn from_pointer(pointer: &str) -> Option<Self> {
        let (collection, index) = pointer.rsplit_once('/')?;
        let number: u32 = index.parse().ok()?;
        (number.to_string() == index).then_some(Self::new(Collection::at(collection)?, number.into()))
    }

    /// The index of the glTF node that this refers to, if it refers to one.
    pub fn node_index(self) -> Option<usize> {
        self.index_in(Collection::NODES).map(|index| index as usize)
    }

    pub(crate) fn new(collection: Collection, index: u64) -> Self {
        Self((Word::from(collection.0) + 1) << INDEX_BITS | index & ((1 << INDEX_BITS) - 1))
    }

    pub(crate) fn split(self) -> Option<(Collection, u64)> {
        let collection = (self.0 >> INDEX_BITS).checked_sub(1)?;
        Some((Collection(collection as u8), self.0 & ((1 << INDEX_BITS) - 1)))
    }

    #[inline]
    pub(crate) fn index_in(self, wanted: Collection) -> Option<u64> {
        self.split().filter(|(collection, _)| *collection == wanted).map(|(_, index)| index)
    }
}

impl Packed for Ref {
    const TYPE: ValueType = ValueType::Ref;

    #[inline]
    fn load(words: &[Word]) -> Self {
        Self(words[0])
    }

    #[inline]
    fn store(self, words: &mut [Word]) {
        words[0] = self.0;
    }
}

impl fmt::Display for Ref {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.split() {
            Some((collection, index)) => write!(f, "{}/{index}", collection.pointer()),
            None => f.write_str("null"),
        }
    }
}

impl fmt::Debug for Ref {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Ref({self})")
    }
}
