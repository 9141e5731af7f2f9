//! Materials. Two tables list every factor and texture; loading and the Object Model both follow
//! them, so a material extension is added here, in rows, and in its shader.

use std::ops::{Index, IndexMut};

use glam::{DMat2, DVec2, DVec4};

use crate::document::Object;
use crate::error::Checked;
use crate::state::{Reader, State, Writer};
use crate::value::ValueType;

macro_rules! table {
    ($(#[$doc:meta])* $vis:vis $name:ident -> $row:ty { $($variant:ident: ($path:literal, $value:expr),)* }) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        #[non_exhaustive]
        $vis enum $name { $(#[doc = concat!("`", $path, "`")] $variant),* }

        impl $name {
            pub(crate) const ALL: &[Self] = &[$(Self::$variant),*];

            fn row(self) -> $row {
                match self { $(Self::$variant => ($path, $value)),* }
            }

            /// Where it stands within a material.
            pub(crate) fn path(self) -> &'static str {
                self.row().0
            }
        }
    };
}

const WHITE: &[f64] = &[1.0; 3];
const BLACK: &[f64] = &[0.0; 3];

table! {
    /// A number or colour of a material: its path and its default.
    pub(crate) Factor -> (&'static str, &'static [f64]) {
        BaseColor: ("pbrMetallicRoughness/baseColorFactor", &[1.0; 4]),
        Metallic: ("pbrMetallicRoughness/metallicFactor", &[1.0]),
        Roughness: ("pbrMetallicRoughness/roughnessFactor", &[1.0]),
        Emissive: ("emissiveFactor", BLACK),
        AlphaCutoff: ("alphaCutoff", &[0.5]),
        NormalScale: ("normalTexture/scale", &[1.0]),
        OcclusionStrength: ("occlusionTexture/strength", &[1.0]),
        AnisotropyStrength: ("extensions/KHR_materials_anisotropy/anisotropyStrength", &[0.0]),
        AnisotropyRotation: ("extensions/KHR_materials_anisotropy/anisotropyRotation", &[0.0]),
        Clearcoat: ("extensions/KHR_materials_clearcoat/clearcoatFactor", &[0.0]),
        ClearcoatRoughness: ("extensions/KHR_materials_clearcoat/clearcoatRoughnessFactor", &[0.0]),
        ClearcoatNormalScale: ("extensions/KHR_materials_clearcoat/clearcoatNormalTexture/scale", &[1.0]),
        DiffuseTransmission: ("extensions/KHR_materials_diffuse_transmission/diffuseTransmissionFactor", &[0.0]),
        DiffuseTransmissionColor: ("extensions/KHR_materials_diffuse_transmission/diffuseTransmissionColorFactor", WHITE),
        Dispersion: ("extensions/KHR_materials_dispersion/dispersion", &[0.0]),
        EmissiveStrength: ("extensions/KHR_materials_emissive_strength/emissiveStrength", &[1.0]),
        Ior: ("extensions/KHR_materials_ior/ior", &[1.5]),
        Iridescence: ("extensions/KHR_materials_iridescence/iridescenceFactor", &[0.0]),
        IridescenceIor: ("extensions/KHR_materials_iridescence/iridescenceIor", &[1.3]),
        IridescenceThinnest: ("extensions/KHR_materials_iridescence/iridescenceThicknessMinimum", &[100.0]),
        IridescenceThickest: ("extensions/KHR_materials_iridescence/iridescenceThicknessMaximum", &[400.0]),
        Diffuse: ("extensions/KHR_materials_pbrSpecularGlossiness/diffuseFactor", &[1.0; 4]),
        GlossSpecular: ("extensions/KHR_materials_pbrSpecularGlossiness/specularFactor", WHITE),
        Glossiness: ("extensions/KHR_materials_pbrSpecularGlossiness/glossinessFactor", &[1.0]),
        SheenColor: ("extensions/KHR_materials_sheen/sheenColorFactor", BLACK),
        SheenRoughness: ("extensions/KHR_materials_sheen/sheenRoughnessFactor", &[0.0]),
        Specular: ("extensions/KHR_materials_specular/specularFactor", &[1.0]),
        SpecularColor: ("extensions/KHR_materials_specular/specularColorFactor", WHITE),
        Transmission: ("extensions/KHR_materials_transmission/transmissionFactor", &[0.0]),
        Thickness: ("extensions/KHR_materials_volume/thicknessFactor", &[0.0]),
        AttenuationDistance: ("extensions/KHR_materials_volume/attenuationDistance", &[f64::INFINITY]),
        AttenuationColor: ("extensions/KHR_materials_volume/attenuationColor", WHITE),
        ShadeColor: ("extensions/VRMC_materials_mtoon/shadeColorFactor", BLACK),
        ShadingShift: ("extensions/VRMC_materials_mtoon/shadingShiftFactor", &[0.0]),
        ShadingShiftScale: ("extensions/VRMC_materials_mtoon/shadingShiftTexture/scale", &[1.0]),
        ShadingToony: ("extensions/VRMC_materials_mtoon/shadingToonyFactor", &[0.9]),
        GiEqualization: ("extensions/VRMC_materials_mtoon/giEqualizationFactor", &[0.9]),
        Matcap: ("extensions/VRMC_materials_mtoon/matcapFactor", WHITE),
        RimColor: ("extensions/VRMC_materials_mtoon/parametricRimColorFactor", BLACK),
        RimPower: ("extensions/VRMC_materials_mtoon/parametricRimFresnelPowerFactor", &[5.0]),
        RimLift: ("extensions/VRMC_materials_mtoon/parametricRimLiftFactor", &[0.0]),
        RimLighting: ("extensions/VRMC_materials_mtoon/rimLightingMixFactor", &[1.0]),
        OutlineWidth: ("extensions/VRMC_materials_mtoon/outlineWidthFactor", &[0.0]),
        OutlineColor: ("extensions/VRMC_materials_mtoon/outlineColorFactor", BLACK),
        OutlineLighting: ("extensions/VRMC_materials_mtoon/outlineLightingMixFactor", &[1.0]),
        ScrollX: ("extensions/VRMC_materials_mtoon/uvAnimationScrollXSpeedFactor", &[0.0]),
        ScrollY: ("extensions/VRMC_materials_mtoon/uvAnimationScrollYSpeedFactor", &[0.0]),
        Spin: ("extensions/VRMC_materials_mtoon/uvAnimationRotationSpeedFactor", &[0.0]),
    }
}

const SRGB: bool = true;
const LINEAR: bool = false;

table! {
    /// One of the textures that a material can have.
    pub Slot -> (&'static str, bool) {
        BaseColor: ("pbrMetallicRoughness/baseColorTexture", SRGB),
        MetallicRoughness: ("pbrMetallicRoughness/metallicRoughnessTexture", LINEAR),
        Normal: ("normalTexture", LINEAR),
        Occlusion: ("occlusionTexture", LINEAR),
        Emissive: ("emissiveTexture", SRGB),
        Anisotropy: ("extensions/KHR_materials_anisotropy/anisotropyTexture", LINEAR),
        Clearcoat: ("extensions/KHR_materials_clearcoat/clearcoatTexture", LINEAR),
        ClearcoatRoughness: ("extensions/KHR_materials_clearcoat/clearcoatRoughnessTexture", LINEAR),
        ClearcoatNormal: ("extensions/KHR_materials_clearcoat/clearcoatNormalTexture", LINEAR),
        DiffuseTransmission: ("extensions/KHR_materials_diffuse_transmission/diffuseTransmissionTexture", LINEAR),
        DiffuseTransmissionColor: ("extensions/KHR_materials_diffuse_transmission/diffuseTransmissionColorTexture", SRGB),
        Iridescence: ("extensions/KHR_materials_iridescence/iridescenceTexture", LINEAR),
        IridescenceThickness: ("extensions/KHR_materials_iridescence/iridescenceThicknessTexture", LINEAR),
        Diffuse: ("extensions/KHR_materials_pbrSpecularGlossiness/diffuseTexture", SRGB),
        SpecularGlossiness: ("extensions/KHR_materials_pbrSpecularGlossiness/specularGlossinessTexture", SRGB),
        SheenColor: ("extensions/KHR_materials_sheen/sheenColorTexture", SRGB),
        SheenRoughness: ("extensions/KHR_materials_sheen/sheenRoughnessTexture", LINEAR),
        Specular: ("extensions/KHR_materials_specular/specularTexture", LINEAR),
        SpecularColor: ("extensions/KHR_materials_specular/specularColorTexture", SRGB),
        Transmission: ("extensions/KHR_materials_transmission/transmissionTexture", LINEAR),
        Thickness: ("extensions/KHR_materials_volume/thicknessTexture", LINEAR),
        ShadeColor: ("extensions/VRMC_materials_mtoon/shadeMultiplyTexture", SRGB),
        ShadingShift: ("extensions/VRMC_materials_mtoon/shadingShiftTexture", LINEAR),
        Matcap: ("extensions/VRMC_materials_mtoon/matcapTexture", SRGB),
        Rim: ("extensions/VRMC_materials_mtoon/rimMultiplyTexture", SRGB),
        OutlineWidth: ("extensions/VRMC_materials_mtoon/outlineWidthMultiplyTexture", LINEAR),
        Flow: ("extensions/VRMC_materials_mtoon/uvAnimationMaskTexture", LINEAR),
    }
}

impl Factor {
    pub fn value_type(self) -> ValueType {
        match self.row().1.len() {
            1 => ValueType::Float,
            3 => ValueType::Float3,
            _ => ValueType::Float4,
        }
    }
}

impl Slot {
    pub(crate) fn is_srgb(self) -> bool {
        self.row().1
    }

    /// The material extension that it belongs to, if any.
    pub(crate) fn extension(self) -> Option<&'static str> {
        extension_in(self.path())
    }
}

fn extension_in(path: &str) -> Option<&str> {
    path.strip_prefix("extensions/")?.split('/').next()
}

/// The forerunner of KHR_materials_emissive_strength, which wins if a material has both.
const HDR_EMISSIVE: &str = "VRMC_materials_hdr_emissiveMultiplier";

/// Whether a material extension is read here.
pub(super) fn is_extension(name: &str) -> bool {
    name == HDR_EMISSIVE || Factor::ALL.iter().any(|factor| extension_in(factor.path()) == Some(name))
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum AlphaMode {
    Opaque,
    Mask,
    Blend,
}

/// KHR_texture_transform.
#[derive(Clone, Copy, State)]
pub(crate) struct TextureTransform {
    pub offset: DVec2,
    /// Radians, counter-clockwise about the UV origin.
    pub rotation: f64,
    pub scale: DVec2,
}

impl TextureTransform {
    pub const IDENTITY: Self = Self { offset: DVec2::ZERO, rotation: 0.0, scale: DVec2::ONE };

    /// Scale, then rotation. With v pointing down, this turns the UVs counter-clockwise.
    pub fn matrix(&self) -> DMat2 {
        DMat2::from_scale_angle(self.scale, -self.rotation)
    }
}

#[derive(Clone, Copy, State)]
pub(crate) struct TextureUse {
    #[state(data)]
    pub slot: Slot,
    pub texture: usize,
    #[state(data)]
    pub uv_set: usize,
    pub transform: Option<TextureTransform>,
}

#[derive(Clone, State)]
pub(crate) struct Material {
    /// Scalars and colours are padded with zeros.
    factors: [DVec4; Factor::ALL.len()],
    /// Whether the object that holds each factor is in the file. If not, its pointer does not resolve.
    #[state(data)]
    is_defined: [bool; Factor::ALL.len()],
    /// In an instance's copy: one bit for each factor that may differ from the file's.
    #[state(cache)]
    written: u64,
    pub textures: Box<[TextureUse]>,
    #[state(data)]
    pub alpha_mode: AlphaMode,
    #[state(data)]
    pub is_double_sided: bool,
    #[state(data)]
    pub is_unlit: bool,
    #[state(data)]
    pub toon: Option<Toon>,
}

/// What VRMC_materials_mtoon has beside its rows in the tables.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct Toon {
    pub outline: Option<Outline>,
    /// Whether it writes depth even though it is blended.
    pub writes_depth: bool,
    /// Blended surfaces with a lower number are drawn first.
    pub queue: i32,
    /// Whether only its back faces show. VRM 0.x can ask for that, and its upgrade says so in `extras`.
    pub culls_front: bool,
}

/// What an outline's width is measured in.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Outline {
    Metres,
    PictureHeights,
}

const _: () = assert!(Factor::ALL.len() <= u64::BITS as usize, "`Material::written` has a bit for each factor");

/// An instance's own copy. A snapshot has only the factors that were written, since there are dozens.
impl Material {
    pub fn copy_for_instance(&self) -> Self {
        Self { written: 0, ..self.clone() }
    }

    pub fn write_changes(&self, out: &mut impl Writer) {
        self.written.write(out);
        for factor in set_bits(self.written) {
            self.factors[factor].write(out);
        }
        self.textures.write(out);
    }

    pub fn read_changes(&mut self, input: &mut Reader, authored: &Self) {
        self.reset_factors(authored);
        self.written = input.word() & u64::MAX >> (u64::BITS as usize - Factor::ALL.len());
        for factor in set_bits(self.written) {
            self.factors[factor].read(input);
        }
        self.textures.read(input);
    }

    pub fn reset_to(&mut self, authored: &Self) {
        self.reset_factors(authored);
        self.textures.copy_from_slice(&authored.textures);
    }

    fn reset_factors(&mut self, authored: &Self) {
        for factor in set_bits(self.written) {
            self.factors[factor] = authored.factors[factor];
        }
        self.written = 0;
    }
}

/// The positions of a mask's ones, lowest first.
fn set_bits(mask: u64) -> impl Iterator<Item = usize> {
    let masks = std::iter::successors(Some(mask), |mask| Some(mask & mask.wrapping_sub(1)));
    masks.take_while(|mask| *mask != 0).map(|mask| mask.trailing_zeros() as usize)
}

impl Toon {
    fn read(toon: &Object) -> Checked<Self> {
        let modes = [
            ("none", None),
            ("worldCoordinates", Some(Outline::Metres)),
            ("screenCoordinates", Some(Outline::PictureHeights)),
        ];
        Ok(Self {
            outline: toon.choice("outlineWidthMode", &modes)?.flatten(),
            writes_depth: toon.or("transparentWithZWrite", false)?,
            queue: toon.or("renderQueueOffsetNumber", 0)?,
            culls_front: toon.extra("cullFront").unwrap_or(false),
        })
    }
}

impl Default for Material {
    fn default() -> Self {
        Self {
            factors: std::array::from_fn(|index| padded(Factor::ALL[index].row().1)),
            // The core specification gives every material these, whether or not it spells them out.
            is_defined: std::array::from_fn(|index| Factor::ALL[index].path().starts_with("pbrMetallicRoughness")),
            written: 0,
            textures: Box::default(),
            alpha_mode: AlphaMode::Opaque,
            is_double_sided: false,
            is_unlit: false,
            toon: None,
        }
    }
}

fn padded(components: &[f64]) -> DVec4 {
    DVec4::from_array(std::array::from_fn(|index| components.get(index).copied().unwrap_or(0.0)))
}

impl Material {
    /// `transform` is that of a texture which has none of its own.
    pub(super) fn read(object: &Object, texture_count: usize, transform: Option<TextureTransform>) -> Checked<Self> {
        let toon = object.extension("VRMC_materials_mtoon")?.as_ref().map(Toon::read).transpose()?;
        let modes = [("OPAQUE", AlphaMode::Opaque), ("MASK", AlphaMode::Mask), ("BLEND", AlphaMode::Blend)];
        let mut material = Self {
            alpha_mode: object.choice("alphaMode", &modes)?.unwrap_or(AlphaMode::Opaque),
            is_double_sided: object.or("doubleSided", false)?,
            // It is MToon's fallback.
            is_unlit: object.extension("KHR_materials_unlit")?.is_some() && toon.is_none(),
            toon,
            ..Self::default()
        };
        for &factor in Factor::ALL {
            let (holder, key) = factor.path().rsplit_once('/').unwrap_or(("", factor.path()));
            let Some(holder) = object.descend(holder)? else { continue };
            material.is_defined[factor as usize] = true;
            let authored = match factor.value_type() {
                ValueType::Float => holder.optional(key)?.map(|scalar| padded(&[scalar])),
                ValueType::Float3 => holder.optional::<[f64; 3]>(key)?.map(|color| padded(&color)),
                _ => holder.optional(key)?,
            };
            material[factor] = authored.unwrap_or(material[factor]);
        }
        if let Some(older) = object.extension(HDR_EMISSIVE)?.filter(|_| !material.defines(Factor::EmissiveStrength)) {
            material[Factor::EmissiveStrength].x = older.or("emissiveMultiplier", 1.0)?;
        }
        let mut textures = Vec::new();
        for &slot in Slot::ALL {
            if let Some(info) = object.descend(slot.path())? {
                let Some(usage) = info.part(|info| TextureUse::read(info, slot, texture_count))? else { continue };
                textures.push(TextureUse { transform: usage.transform.or(transform), ..usage });
            }
        }
        material.textures = textures.into();
        Ok(material)
    }

    pub fn defines(&self, factor: Factor) -> bool {
        self.is_defined[factor as usize]
    }

    pub fn has_extension(&self, name: &str) -> bool {
        Factor::ALL.iter().any(|factor| self.defines(*factor) && extension_in(factor.path()) == Some(name))
    }

    pub fn texture(&self, slot: Slot) -> Option<&TextureUse> {
        self.textures.iter().find(|texture| texture.slot == slot)
    }

    pub fn texture_mut(&mut self, slot: Slot) -> Option<&mut TextureUse> {
        self.textures.iter_mut().find(|texture| texture.slot == slot)
    }
}

impl Index<Factor> for Material {
    type Output = DVec4;

    fn index(&self, factor: Factor) -> &DVec4 {
        &self.factors[factor as usize]
    }
}

impl IndexMut<Factor> for Material {
    fn index_mut(&mut self, factor: Factor) -> &mut DVec4 {
        self.written |= 1 << factor as usize;
        &mut self.factors[factor as usize]
    }
}

impl TextureUse {
    fn read(info: &Object, slot: Slot, texture_count: usize) -> Checked<Self> {
        let texture = info.required_index("index", texture_count)?;
        let mut usage = Self { slot, texture, uv_set: info.or("texCoord", 0)?, transform: None };
        if let Some(transform) = info.extension("KHR_texture_transform")? {
            usage.uv_set = transform.or("texCoord", usage.uv_set)?;
            usage.transform = Some(TextureTransform {
                offset: transform.or("offset", DVec2::ZERO)?,
                rotation: transform.or("rotation", 0.0)?,
                scale: transform.or("scale", DVec2::ONE)?,
            });
        }
        Ok(usage)
    }
}
