//! Options that several steps take.

use serde::Deserialize;

/// A number from `LEAST` to `MOST`.
#[derive(Clone, Copy, Debug, Deserialize)]
#[serde(try_from = "f64")]
pub(super) struct Within<const LEAST: u8, const MOST: u8>(pub u8);

impl<const LEAST: u8, const MOST: u8> TryFrom<f64> for Within<LEAST, MOST> {
    type Error = String;

    fn try_from(number: f64) -> Result<Self, String> {
        let whole = (LEAST..=MOST).find(|whole| f64::from(*whole) == number);
        whole.map(Self).ok_or_else(|| format!("{number} is not a whole number from {LEAST} to {MOST}"))
    }
}

/// glTF-Transform's names for kinds of object.
#[derive(Clone, Copy, Debug, PartialEq, Deserialize)]
pub(super) enum PropertyType {
    Accessor,
    Animation,
    Buffer,
    Camera,
    Material,
    Mesh,
    Node,
    Primitive,
    PrimitiveTarget,
    Skin,
    Texture,
}

/// Whether a step's `propertyTypes` take in a collection.
pub(super) fn is_chosen(types: &Option<Vec<PropertyType>>, collection: &str) -> bool {
    let wanted = match collection {
        "accessors" => PropertyType::Accessor,
        "cameras" => PropertyType::Camera,
        "materials" => PropertyType::Material,
        "meshes" => PropertyType::Mesh,
        "nodes" => PropertyType::Node,
        "skins" => PropertyType::Skin,
        "images" | "samplers" | "textures" => PropertyType::Texture,
        _ => return false,
    };
    types.as_ref().is_none_or(|types| types.contains(&wanted))
}

/// What one grid of positions spans.
#[derive(Clone, Copy, Debug, Default, PartialEq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(super) enum Extent {
    #[default]
    Mesh,
    Scene,
}

/// At `High`, normals and tangents have 8 bits.
#[derive(Clone, Copy, Debug, PartialEq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(super) enum Level {
    Medium,
    High,
}
