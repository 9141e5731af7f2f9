//! Materials.

use std::collections::BTreeMap;

use glam::DVec3;
use serde_json::{Value, json};

use super::Texture;
use super::writer::{NOT_NEGATIVE, UNIT, Writer, check_range, entry};
use crate::asset::{Factor, Slot};
use crate::error::{Checked, LoadError};
use crate::runtime::Asset;

/// A metallic-roughness material. It starts as opaque white plastic, with a roughness of 0.5. Colours are linear.
///
/// Equal materials in one asset become one. Give them different names to change them apart.
#[derive(Clone, Debug)]
pub struct Material {
    json: Value,
    textures: BTreeMap<Slot, Texture>,
}

impl Default for Material {
    fn default() -> Self {
        let plain = Self { json: json!({}), textures: BTreeMap::new() };
        plain.with(Factor::BaseColor, [1.0; 4]).metallic(0.0).roughness(0.5)
    }
}

impl Material {
    /// White plastic.
    pub fn new() -> Self {
        Self::default()
    }

    /// Names it.
    #[must_use]
    pub fn name(mut self, name: &str) -> Self {
        self.json["name"] = name.into();
        self
    }

    /// Sets its base colour. Each channel is from 0 to 1.
    #[must_use]
    pub fn color(mut self, color: impl Into<DVec3>) -> Self {
        for (channel, value) in color.into().to_array().into_iter().enumerate() {
            entry(&mut self.json, Factor::BaseColor.path())[channel] = value.into();
        }
        self
    }

    /// Sets how metallic it is, from 0 to 1.
    #[must_use]
    pub fn metallic(self, metallic: f64) -> Self {
        self.with(Factor::Metallic, metallic)
    }

    /// Sets how rough it is, from 0 for a mirror to 1.
    #[must_use]
    pub fn roughness(self, roughness: f64) -> Self {
        self.with(Factor::Roughness, roughness)
    }

    /// Makes it glow: a colour, with channels from 0 to 1, times a strength in cd/m².
    #[must_use]
    pub fn emissive(self, color: impl Into<DVec3>, strength: f64) -> Self {
        self.with(Factor::Emissive, color.into().to_array()).with(Factor::EmissiveStrength, strength)
    }

    /// Blends it over what is behind, by this opacity from 0 to 1 times the alpha of its base colour texture.
    #[must_use]
    pub fn blend(mut self, opacity: f64) -> Self {
        entry(&mut self.json, Factor::BaseColor.path())[3] = opacity.into();
        self.json["alphaMode"] = "BLEND".into();
        self
    }

    /// Cuts it away where its alpha is below `cutoff`.
    #[must_use]
    pub fn mask(mut self, cutoff: f64) -> Self {
        self.json["alphaMode"] = "MASK".into();
        self.with(Factor::AlphaCutoff, cutoff)
    }

    /// Shows the backs of its triangles too.
    #[must_use]
    pub fn double_sided(mut self) -> Self {
        self.json["doubleSided"] = true.into();
        self
    }

    /// Shows its base colour as it is, whatever the light.
    #[must_use]
    pub fn unlit(self) -> Self {
        self.extension("KHR_materials_unlit", json!({}))
    }

    /// Gives it a texture, which the matching factor multiplies.
    #[must_use]
    pub fn texture(mut self, slot: Slot, texture: Texture) -> Self {
        self.textures.insert(slot, texture);
        self
    }

    /// Adds any material extension, such as `KHR_materials_transmission`, as a file would have it.
    #[must_use]
    pub fn extension(mut self, name: &str, properties: Value) -> Self {
        self.json["extensions"][name] = properties;
        self
    }

    /// An asset whose material 0 this is, for [`Runtime::set_material`](crate::Runtime::set_material).
    ///
    /// # Errors
    ///
    /// If a number is out of its range, or a texture or an extension is invalid.
    pub fn build(&self) -> Result<Asset, LoadError> {
        let name = match (self.json["name"].as_str(), self.json.pointer("/pbrMetallicRoughness/baseColorFactor")) {
            (Some(name), _) => name.to_owned(),
            (None, Some(color)) => format!("<material: color {color}>"),
            (None, None) => "<material>".to_owned(),
        };
        super::to_asset(&name, |out| self.write(out))
    }

    fn with(mut self, factor: Factor, value: impl Into<Value>) -> Self {
        *entry(&mut self.json, factor.path()) = value.into();
        self
    }

    pub(super) fn write(&self, out: &mut Writer) -> Checked<usize> {
        let (mut json, pointer) = (self.json.clone(), out.next_pointer("materials"));
        for factor in [Factor::BaseColor, Factor::Metallic, Factor::Roughness, Factor::Emissive] {
            check_range(&json, &pointer, factor.path(), UNIT)?;
        }
        for factor in [Factor::EmissiveStrength, Factor::AlphaCutoff] {
            check_range(&json, &pointer, factor.path(), NOT_NEGATIVE)?;
        }
        for (slot, texture) in &self.textures {
            *entry(&mut json, &format!("{}/index", slot.path())) = texture.write(out)?.into();
        }
        out.add("materials", json)
    }
}
