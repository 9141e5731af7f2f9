//! One specialisation of the mesh shader, and the WGSL declarations that are generated for it.
//! A material pays only for the attributes and textures that it has.

use std::fmt::Debug;
use std::iter::repeat_n;

use super::vertex_layout::{VertexLayout, components};
use crate::asset::{AlphaMode, Attribute, Factor, Material, Outline, Slot};
use crate::render::device::context::{Context, binding};
use crate::value::ValueType;

/// The object's id comes first.
pub(in crate::render) const FIRST_VERTEX_LOCATION: u32 = 1;

/// Trilinear filtering blurs over two to four pixels. Half a mip less is sharper, and does not yet shimmer.
const MIP_BIAS: f32 = -0.5;

/// From this alpha up, a blended surface hides what is behind it. Lossy textures miss 1 by a few levels.
pub(in crate::render) const SOLID_ALPHA: f32 = 0.98;

/// The textures that are read in tangent space. Tangents follow the first that a material has.
pub(in crate::render) const TANGENT_SLOTS: [Slot; 3] = [Slot::Normal, Slot::ClearcoatNormal, Slot::Anisotropy];

/// The names that the shaders know material extensions by, each with a factor that shows that it is there.
/// One whose factor is 0 still counts, since a pointer may raise it.
const EXTENSIONS: [(&str, Factor); 13] = [
    ("ANISOTROPY", Factor::AnisotropyStrength),
    ("CLEARCOAT", Factor::Clearcoat),
    ("DIFFUSE_TRANSMISSION", Factor::DiffuseTransmission),
    ("DISPERSION", Factor::Dispersion),
    ("IRIDESCENCE", Factor::Iridescence),
    ("REFLECTANCE", Factor::Ior),
    ("REFLECTANCE", Factor::Specular),
    ("SHEEN", Factor::SheenColor),
    ("SPECULAR_GLOSSINESS", Factor::Diffuse),
    ("TOON", Factor::ShadeColor),
    ("TRANSMISSION", Factor::Transmission),
    ("TRANSMITS", Factor::DiffuseTransmission),
    ("TRANSMITS", Factor::Transmission),
];

/// A texture as a shader uses it. Its place in the list is that of its transform in the uniform.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(in crate::render) struct SampledTexture {
    pub slot: Slot,
    pub uv_set: usize,
    pub is_transformed: bool,
    /// One of the material's textures, or past them, a layer of its array.
    pub image: usize,
    pub sampler: usize,
}

/// What bind group 1 holds after the uniform, in order.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(in crate::render) struct MaterialBindings {
    pub textures: usize,
    pub has_layers: bool,
    pub samplers: usize,
}

impl MaterialBindings {
    pub fn layout(self, context: &Context) -> wgpu::BindGroupLayout {
        let textures = repeat_n(binding::TEXTURE, self.textures).chain(self.has_layers.then_some(binding::LAYERS));
        let all = [binding::UNIFORM].into_iter().chain(textures).chain(repeat_n(binding::SAMPLER, self.samplers));
        context.layout("material", all.map(|ty| (wgpu::ShaderStages::VERTEX_FRAGMENT, ty)))
    }

    fn declarations(self) -> String {
        let textures = (0..self.textures).map(|index| format!("image{index}: texture_2d<f32>"));
        let layers = self.has_layers.then(|| "layers: texture_2d_array<f32>".into());
        let all = textures.chain(layers).chain((0..self.samplers).map(|index| format!("sampler{index}: sampler")));
        (1..).zip(all).map(|(binding, variable)| format!("@group(1) @binding({binding}) var {variable};\n")).collect()
    }
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub(in crate::render) struct Variant {
    pub vertices: VertexLayout,
    /// Whether the skinning pass has skinned or morphed them.
    pub is_deformed: bool,
    pub is_skinned: bool,
    /// It has no material, and is drawn only for its depth.
    pub is_shape_only: bool,
    /// `None` in a pass that needs only the shape.
    pub material: Option<MaterialVariant>,
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub(in crate::render) struct MaterialVariant {
    pub textures: Vec<SampledTexture>,
    pub alpha_mode: AlphaMode,
    pub is_unlit: bool,
    /// It is unlit only for want of normals, and shows its emission as well as its colour.
    pub adds_emission: bool,
    /// It is on points or lines, which have no slopes to derive tangents from.
    pub lacks_area: bool,
    /// Whether it hides what is drawn later, even if it is blended.
    pub writes_depth: bool,
    /// Set for the hull that makes an outline, and not for the surface itself.
    pub outline: Option<Outline>,
    pub bindings: MaterialBindings,
    extensions: Vec<&'static str>,
}

impl MaterialVariant {
    pub fn new(material: &Material, textures: Vec<SampledTexture>, bindings: MaterialBindings) -> Self {
        let present = EXTENSIONS.into_iter().filter(|(_, factor)| material.defines(*factor) && !material.is_unlit);
        let extensions =
            present.map(|(name, _)| name).filter(|name| material.toon.is_none() || *name == "TOON").collect();
        let writes_depth =
            material.alpha_mode != AlphaMode::Blend || material.toon.is_some_and(|toon| toon.writes_depth);
        Self {
            textures,
            alpha_mode: material.alpha_mode,
            is_unlit: material.is_unlit,
            adds_emission: false,
            lacks_area: false,
            writes_depth,
            outline: None,
            bindings,
            extensions,
        }
    }

    pub fn is_transmissive(&self) -> bool {
        self.extensions.contains(&"TRANSMISSION") && !self.is_unlit
    }

    pub fn is_toon(&self) -> bool {
        self.extensions.contains(&"TOON")
    }

    /// Whether it is blended, and its solid and translucent parts are drawn apart. MToon has its own rules of order.
    pub fn is_split_by_alpha(&self) -> bool {
        self.alpha_mode == AlphaMode::Blend && !self.is_transmissive() && !self.is_toon()
    }

    /// The factor and the texture that hold its colour and alpha.
    pub fn color_source(&self) -> (Factor, Slot) {
        match self.extensions.contains(&"SPECULAR_GLOSSINESS") {
            true => (Factor::Diffuse, Slot::Diffuse),
            false => (Factor::BaseColor, Slot::BaseColor),
        }
    }

    pub fn has_alpha_texture(&self) -> bool {
        self.textures.iter().any(|texture| texture.slot == self.color_source().1)
    }

    /// Whether it stops all light, everywhere.
    pub fn is_solid(&self) -> bool {
        self.alpha_mode == AlphaMode::Opaque && !self.is_transmissive()
    }
}

impl Variant {
    fn textures(&self) -> &[SampledTexture] {
        self.material.as_ref().map_or(&[], |material| &material.textures)
    }

    /// The attributes that the shader reads, in order.
    pub fn attributes(&self) -> impl Iterator<Item = Attribute> {
        self.vertices.attributes.iter().copied().filter(|attribute| match attribute {
            Attribute::Position => true,
            Attribute::Normal => !self.is_shape_only,
            Attribute::Tangent => self.vertices.attributes.contains(&Attribute::Normal) && self.needs_tangents(),
            // MToon ignores vertex colours.
            Attribute::Color => self.material.as_ref().is_some_and(|material| !material.is_toon()),
            Attribute::Uv(0) if self.needs_tangents() && self.tangent_slot().is_none() => true,
            Attribute::Uv(set) => self.textures().iter().any(|texture| texture.uv_set == usize::from(*set)),
        })
    }

    fn reads(&self, wanted: Attribute) -> bool {
        self.attributes().any(|attribute| attribute == wanted)
    }

    fn samples(&self, slot: Slot) -> bool {
        self.textures().iter().any(|texture| texture.slot == slot)
    }

    fn tangent_slot(&self) -> Option<Slot> {
        TANGENT_SLOTS.into_iter().find(|slot| self.samples(*slot))
    }

    fn needs_tangents(&self) -> bool {
        self.tangent_slot().is_some() || self.defines("ANISOTROPY")
    }

    fn defines(&self, name: &str) -> bool {
        let material = |test: fn(&MaterialVariant) -> bool| self.material.as_ref().is_some_and(test);
        let can_bump = || self.reads(Attribute::Tangent) || !material(|material| material.lacks_area);
        match name {
            "NORMAL" => self.reads(Attribute::Normal),
            "TANGENT" => self.reads(Attribute::Tangent),
            "COLOR" => self.reads(Attribute::Color),
            "SKINNED" => self.is_skinned,
            "DEFORMED" => self.is_deformed,
            "NORMAL_TEXTURE" => self.samples(Slot::Normal) && can_bump(),
            "CLEARCOAT_NORMAL_TEXTURE" => self.samples(Slot::ClearcoatNormal) && can_bump(),
            "ANISOTROPY_TEXTURE" => self.samples(Slot::Anisotropy),
            "SHADING_SHIFT_TEXTURE" => self.samples(Slot::ShadingShift),
            "MATCAP_TEXTURE" => self.samples(Slot::Matcap),
            "OUTLINE" => material(|material| material.outline.is_some()) && self.reads(Attribute::Normal),
            "OUTLINE_ON_SCREEN" => material(|material| material.outline == Some(Outline::PictureHeights)),
            "TANGENT_FRAME" => self.needs_tangents(),
            "MATERIAL" => self.material.is_some(),
            "MASK" => material(|material| material.alpha_mode == AlphaMode::Mask),
            "BLEND" => material(|material| material.alpha_mode == AlphaMode::Blend),
            "SPLIT_BY_ALPHA" => material(MaterialVariant::is_split_by_alpha),
            "ALPHA_TEXTURE" => material(MaterialVariant::has_alpha_texture),
            "ADDS_EMISSION" => material(|material| material.adds_emission),
            "UNLIT" => material(|material| material.is_unlit),
            _ => self.material.as_ref().is_some_and(|material| material.extensions.contains(&name)),
        }
    }

    /// Joins a pass's files to the declarations that they need.
    pub fn source(&self, files: &[&str], pass_defines: impl Fn(&str) -> bool) -> String {
        let material = self.material.as_ref().map(|material| self.material_declarations(material));
        let coverage = if material.is_some() { gltf_runtime_shaders::COVERAGE } else { &[] };
        let declarations = [self.vertex_declarations(), self.deformed_declarations(), material.unwrap_or_default()];
        let files = [&declarations.each_ref().map(String::as_str), files, coverage].concat();
        gltf_runtime_shaders::compose(&files, |name| self.defines(name) || pass_defines(name))
    }

    fn vertex_declarations(&self) -> String {
        let fields = |first_location: u32| -> String {
            let field = |(location, attribute)| {
                format!("@location({location}) {}: vec{}f, ", name(attribute), components(attribute))
            };
            (first_location..).zip(self.attributes()).map(field).collect()
        };
        let copies: String =
            self.attributes().map(|attribute| format!("(*out).{0} = vertex.{0}; ", name(attribute))).collect();
        format!(
            "struct Vertex {{ {} }}
             struct Varyings {{ @builtin(position) @invariant clip: vec4f, {}
             #if TRANSMITS
                 @location(12) scale: f32,
             #endif
             #if CENTROID
                 @location(13) @interpolate(perspective, centroid) within: vec4f,
             #endif
             }}
             fn copy_attributes(vertex: Vertex, out: ptr<function, Varyings>) {{ {copies} }}\n",
            fields(FIRST_VERTEX_LOCATION),
            fields(0),
        )
    }

    fn deformed_declarations(&self) -> String {
        if !self.is_deformed {
            return String::new();
        }
        let read = |(slot, attribute): (usize, Attribute)| {
            let lanes = &"xyzw"[..components(attribute)];
            format!("(*vertex).{} = bitcast<vec4f>(deformed[at + {slot}u]).{lanes}; ", name(attribute))
        };
        let extras = (2..).zip(self.vertices.morphed_extras()).filter(|(_, attribute)| self.reads(*attribute));
        format!(
            "const DEFORMED_SLOTS = {}u;\nfn read_morphed_extras(vertex: ptr<function, Vertex>, at: u32) {{ {} }}\n",
            self.vertices.deformed_slots(),
            extras.map(read).collect::<String>(),
        )
    }

    /// The uniform's layout is that of `resources::material`.
    fn material_declarations(&self, material: &MaterialVariant) -> String {
        let bindings = material.bindings;
        let field = |factor: &Factor| {
            let ty = match factor.value_type() {
                ValueType::Float => "f32",
                ValueType::Float3 => "vec3f",
                _ => "vec4f",
            };
            format!("@size(16) {}: {ty}, ", name(factor))
        };
        let mut text = format!(
            "struct Material {{ {} uv_transforms: array<mat2x4f, {}> }}\n@group(1) @binding(0) var<uniform> material: Material;\n",
            Factor::ALL.iter().map(field).collect::<String>(),
            Slot::ALL.len(),
        );
        text += &bindings.declarations();
        text += &format!("const SOLID_ALPHA = {SOLID_ALPHA:?};\n");
        for &slot in Slot::ALL {
            let slot_name = name(slot);
            let Some((index, texture)) = self.textures().iter().enumerate().find(|(_, texture)| texture.slot == slot)
            else {
                text += &format!("fn {slot_name}_texel(in: Varyings) -> vec4f {{ return vec4f(1.0); }}\n");
                continue;
            };
            let set = u8::try_from(texture.uv_set).ok().map(Attribute::Uv).filter(|set| self.reads(*set));
            let uv = set.map_or("vec2f(0.0)".to_owned(), |set| format!("in.{}", name(set)));
            let flows = self.defines("TOON") && !matches!(slot, Slot::Flow | Slot::OutlineWidth);
            let uv = if flows { format!("flowed({uv}, in)") } else { uv };
            let uv = if texture.is_transformed {
                format!("vec4f({uv}, 1.0, 0.0) * material.uv_transforms[{index}]")
            } else {
                uv
            };
            let (image, layer) = match texture.image.checked_sub(bindings.textures) {
                Some(layer) => ("layers".into(), format!(", {layer}")),
                None => (format!("image{}", texture.image), String::new()),
            };
            // The vertex shader reads an outline's width, and has no derivatives to choose a mip by.
            let (way, mip) = if slot == Slot::OutlineWidth { ("Level", 0.0) } else { ("Bias", MIP_BIAS) };
            text += &format!(
                "fn {slot_name}_uv(in: Varyings) -> vec2f {{ return {uv}; }}
                 fn {slot_name}_at(uv: vec2f) -> vec4f {{ return textureSample{way}({image}, sampler{}, uv{layer}, {mip:?}); }}
                 fn {slot_name}_texel(in: Varyings) -> vec4f {{ return {slot_name}_at({slot_name}_uv(in)); }}\n",
                texture.sampler,
            );
            if slot == material.color_source().1 {
                text += &format!(
                    "fn alpha_uv(in: Varyings) -> vec2f {{ return {slot_name}_uv(in); }}
                     fn alpha_size() -> vec2f {{ return vec2f(textureDimensions({image})); }}
                     fn finest_alpha(uv: vec2f) -> f32 {{ return textureSampleLevel({image}, sampler{}, uv{layer}, 0.0).a; }}\n",
                    texture.sampler,
                );
            }
        }
        let plain = if self.reads(Attribute::Uv(0)) { "in.uv0" } else { "vec2f(0.0)" };
        let tangent_uv = self.tangent_slot().map_or(plain.into(), |slot| format!("{}_uv(in)", name(slot)));
        text + &format!("fn tangent_uv(in: Varyings) -> vec2f {{ return {tangent_uv}; }}\n")
    }
}

/// A table row's name in WGSL: `BaseColor` is `base_color`, and `Uv(1)` is `uv1`.
fn name(row: impl Debug) -> String {
    let mut name = String::new();
    for letter in format!("{row:?}").chars().filter(char::is_ascii_alphanumeric) {
        name.extend((letter.is_ascii_uppercase() && !name.is_empty()).then_some('_'));
        name.push(letter.to_ascii_lowercase());
    }
    name
}

#[cfg(test)]
mod tests;
