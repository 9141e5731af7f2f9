//! One specialisation of the mesh shader, and the WGSL declarations that are generated for it.
//! A material pays only for the attributes and textures that it has.

use std::fmt::Debug;

use super::resources::{VertexLayout, components};
use crate::asset::{AlphaMode, Attribute, Factor, Slot};
use crate::value::ValueType;

/// The vertex attributes of a `Placement` come first.
pub(super) const FIRST_VERTEX_LOCATION: u32 = 4;

/// A texture as a shader uses it. Its place in the list is its place in the material's bind group.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct SampledTexture {
    pub slot: Slot,
    pub uv_set: usize,
    pub is_transformed: bool,
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct Variant {
    pub vertices: VertexLayout,
    pub is_skinned: bool,
    /// `None` for the light meter, which needs no material.
    pub material: Option<MaterialVariant>,
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct MaterialVariant {
    pub textures: Vec<SampledTexture>,
    pub alpha_mode: AlphaMode,
    pub is_unlit: bool,
}

impl Variant {
    pub fn is_deformed(&self) -> bool {
        self.is_skinned || !self.vertices.morphed.is_empty()
    }

    fn textures(&self) -> &[SampledTexture] {
        self.material.as_ref().map_or(&[], |material| &material.textures)
    }

    /// The attributes that the shader reads, in order.
    pub fn attributes(&self) -> impl Iterator<Item = Attribute> {
        self.vertices.attributes.iter().copied().filter(|attribute| match attribute {
            Attribute::Position | Attribute::Normal => true,
            Attribute::Tangent => self.vertices.attributes.contains(&Attribute::Normal) && self.samples(Slot::Normal),
            Attribute::Color => self.material.is_some(),
            Attribute::Uv(set) => self.textures().iter().any(|texture| texture.uv_set == usize::from(*set)),
        })
    }

    fn reads(&self, wanted: Attribute) -> bool {
        self.attributes().any(|attribute| attribute == wanted)
    }

    fn samples(&self, slot: Slot) -> bool {
        self.textures().iter().any(|texture| texture.slot == slot)
    }

    fn defines(&self, name: &str) -> bool {
        let material = |test: fn(&MaterialVariant) -> bool| self.material.as_ref().is_some_and(test);
        match name {
            "NORMAL" => self.reads(Attribute::Normal),
            "TANGENT" => self.reads(Attribute::Tangent),
            "COLOR" => self.reads(Attribute::Color),
            "SKINNED" => self.is_skinned,
            "MORPHED" => !self.vertices.morphed.is_empty(),
            "DEFORMED" => self.is_deformed(),
            "NORMAL_TEXTURE" => self.samples(Slot::Normal),
            "MASK" => material(|material| material.alpha_mode == AlphaMode::Mask),
            "BLEND" => material(|material| material.alpha_mode == AlphaMode::Blend),
            "UNLIT" => material(|material| material.is_unlit),
            _ => false,
        }
    }

    pub fn source(&self, has_unlit_mask: bool) -> String {
        let (files, material) = match self.material {
            Some(_) => (gltf_runtime_shaders::SURFACE, self.material_declarations()),
            None => (gltf_runtime_shaders::METER, String::new()),
        };
        let body =
            gltf_runtime_shaders::compose(files, |name| self.defines(name) || name == "UNLIT_MASK" && has_unlit_mask);
        [self.vertex_declarations(), self.morph_declarations(), material, body].concat()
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
             struct Varyings {{ @builtin(position) @invariant clip: vec4f, {} }}
             fn copy_attributes(vertex: Vertex, out: ptr<function, Varyings>) {{ {copies} }}
             const INFLUENCES = {}u;\n",
            fields(FIRST_VERTEX_LOCATION),
            fields(0),
            self.vertices.influences,
        )
    }

    fn morph_declarations(&self) -> String {
        let (mut stride, mut additions) = (0, String::new());
        for &attribute in &self.vertices.morphed {
            let words = stride..stride + components(attribute);
            stride = words.end;
            if self.reads(attribute) {
                let delta: Vec<_> = words.map(|word| format!("stored(at + {word}u)")).collect();
                additions +=
                    &format!("(*vertex).{} += weight * vec{}f({}); ", name(attribute), delta.len(), delta.join(", "));
            }
        }
        format!(
            "const MORPH_STRIDE = {stride}u;\nfn add_morph(vertex: ptr<function, Vertex>, at: u32, weight: f32) {{ {additions} }}\n"
        )
    }

    /// The uniform's layout is that of `resources::material`.
    fn material_declarations(&self) -> String {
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
        for &slot in Slot::ALL {
            let slot_name = name(slot);
            let Some((index, texture)) = self.textures().iter().enumerate().find(|(_, texture)| texture.slot == slot)
            else {
                text += &format!("fn {slot_name}_texel(in: Varyings) -> vec4f {{ return vec4f(1.0); }}\n");
                continue;
            };
            let set = u8::try_from(texture.uv_set).ok().map(Attribute::Uv).filter(|set| self.reads(*set));
            let uv = set.map_or("vec2f(0.0)".to_owned(), |set| format!("in.{}", name(set)));
            let uv = if texture.is_transformed {
                format!("vec4f({uv}, 1.0, 0.0) * material.uv_transforms[{index}]")
            } else {
                uv
            };
            text += &format!(
                "@group(1) @binding({}) var {slot_name}_texture: texture_2d<f32>;
                 @group(1) @binding({}) var {slot_name}_sampler: sampler;
                 fn {slot_name}_uv(in: Varyings) -> vec2f {{ return {uv}; }}
                 fn {slot_name}_texel(in: Varyings) -> vec4f {{ return textureSample({slot_name}_texture, {slot_name}_sampler, {slot_name}_uv(in)); }}\n",
                index * 2 + 1,
                index * 2 + 2,
            );
        }
        text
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
