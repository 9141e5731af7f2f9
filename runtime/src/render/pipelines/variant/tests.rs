//! Any mix of attributes, extensions, textures and effects must give a valid shader. This needs no GPU.

use gltf_runtime_shaders::{CASTER, DEPTH_NORMAL, METER, SURFACE};
use wgpu::naga::valid::{Capabilities, ValidationFlags, Validator};

use super::*;
use crate::math::Random;

fn some_of<T>(random: &mut Random, all: impl IntoIterator<Item = T>) -> Vec<T> {
    let share = random.unit();
    all.into_iter().filter(|_| random.unit() < share).collect()
}

fn any_material(random: &mut Random) -> MaterialVariant {
    let factors = some_of(random, Factor::ALL.iter().copied());
    let slots = some_of(random, Slot::ALL.iter().copied());
    let mut below = |count: usize| (random.unit() * count as f64) as usize;
    let bindings = MaterialBindings { textures: below(10), has_layers: true, samplers: 2 };
    let sampled = |slot| SampledTexture {
        slot,
        uv_set: below(3),
        is_transformed: below(2) == 0,
        image: below(12),
        sampler: below(2),
    };
    MaterialVariant {
        textures: slots.into_iter().map(sampled).collect(),
        alpha_mode: [AlphaMode::Opaque, AlphaMode::Mask, AlphaMode::Blend][below(3)],
        is_unlit: below(8) == 0,
        adds_emission: below(2) == 0,
        lacks_area: below(4) == 0,
        writes_depth: true,
        outline: [None, None, Some(Outline::Metres), Some(Outline::PictureHeights)][below(4)],
        bindings,
        extensions: EXTENSIONS
            .into_iter()
            .filter(|(_, factor)| factors.contains(factor))
            .map(|(name, _)| name)
            .collect(),
    }
}

#[test]
fn every_mix_of_features_is_a_valid_shader() {
    use Attribute::*;
    let random = &mut Random::default();
    for (files, is_caster) in
        [(SURFACE, false), (SURFACE, false), (METER, false), (DEPTH_NORMAL, false), (CASTER, true)].repeat(100)
    {
        let attributes = [vec![Position], some_of(random, [Normal, Tangent, Color, Uv(0), Uv(1)])].concat();
        let morphed = some_of(random, attributes.clone());
        let mut variant = Variant {
            vertices: VertexLayout { attributes, morphed, influences: 4 },
            is_shape_only: false,
            is_skinned: false,
            is_deformed: random.unit() < 0.5,
            material: (files == SURFACE || files != METER && random.unit() < 0.5).then(|| any_material(random)),
        };
        variant.is_skinned = variant.is_deformed && random.unit() < 0.5;
        variant.is_shape_only = is_caster && variant.material.is_none();
        let effects =
            ["UNLIT_MASK", "LIGHTS", "CLUSTERED", "MANY_LIGHTS", "SHADOWS", "OCCLUSION", "ENVIRONMENT", "HARMONICS"];
        let mut effects = some_of(random, effects);
        if files == SURFACE {
            effects.extend(some_of(random, ["MULTISAMPLED", "CENTROID", "SOLID_PART", "IN_FRONT_OF_TRANSMISSIVE"]));
        }
        if !effects.contains(&"OCCLUSION") {
            effects.extend(some_of(random, ["SPLIT_BY_TRANSMISSIVE"]));
        }
        let source = variant.source(files, |name| effects.contains(&name) || is_caster && name == "CASTER");

        let module = wgpu::naga::front::wgsl::parse_str(&source)
            .unwrap_or_else(|error| panic!("{}", error.emit_to_string(&source)));
        if let Err(error) = Validator::new(ValidationFlags::all(), Capabilities::default()).validate(&module) {
            panic!("{}", error.emit_to_string(&source));
        }
    }
}
