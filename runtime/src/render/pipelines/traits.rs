//! How a primitive is drawn with a material: its pipelines, and the passes that it takes part in.

use super::variant::{MaterialVariant, SOLID_ALPHA, Variant};
use super::vertex_layout::VertexLayout;
use super::{Faces, MeshKey};
use crate::asset::{AlphaMode, Attribute, Factor, Material, Outline, Topology};

/// What can differ between the draws of one primitive with one material.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(in crate::render) struct Usage {
    /// Its vertices come from the skinning pass.
    pub is_deformed: bool,
    /// Joints place them, so that its own matrix only translates.
    pub is_skinned: bool,
    pub is_mirrored: bool,
    /// Set for the hull that makes an outline.
    pub outline: Option<Outline>,
}

/// What the factors of a material decide about its draws. Pointers can change these.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(in crate::render) struct FactorTraits {
    /// Its alpha factor lets fragments hide what is behind them.
    pub has_solid_alpha: bool,
    pub is_emissive: bool,
}

impl FactorTraits {
    /// `material` is `None` for the default one.
    pub fn new(variant: &MaterialVariant, material: Option<&Material>) -> Self {
        Self {
            has_solid_alpha: material.is_none_or(|it| it[variant.color_source().0].w as f32 >= SOLID_ALPHA),
            is_emissive: material.is_some_and(|it| it[Factor::Emissive].max_element() > 0.0),
        }
    }
}

#[derive(Clone, Copy)]
pub(in crate::render) struct DrawTraits {
    pub topology: Topology,
    pub faces: Faces,
    /// It stops all light everywhere, so passes that do not shade need only its shape.
    pub is_solid: bool,
    pub is_blended: bool,
    /// Whether a blended surface may have fragments that are solid, and ones that are not.
    pub has_solid_part: bool,
    pub has_translucent_part: bool,
    /// It shows what was drawn before it.
    pub is_transmissive: bool,
    pub is_unlit: bool,
    /// It is unlit, or emits light.
    pub glows: bool,
    /// It is the hull of an outline, which is only ever shaded.
    pub is_outline: bool,
    /// What lets light through is drawn in the order of these, before that of depth.
    pub queue: (bool, i32),
}

impl DrawTraits {
    /// `material` is `None` for the default one.
    pub fn new(
        layout: &VertexLayout,
        topology: Topology,
        variant: &MaterialVariant,
        material: Option<&Material>,
        usage: Usage,
    ) -> (Self, MeshKey) {
        let factors = FactorTraits::new(variant, material);
        let mut variant = variant.clone();
        variant.lacks_area = topology != Topology::Triangles;
        // Points and lines without normals have no side to light.
        variant.adds_emission =
            variant.lacks_area && !variant.is_unlit && !layout.attributes.contains(&Attribute::Normal);
        variant.is_unlit |= variant.adds_emission;
        variant.outline = usage.outline;

        let toon = material.and_then(|material| material.toon);
        let has_solid_part = variant.is_split_by_alpha() && factors.has_solid_alpha;
        let alpha_varies = variant.has_alpha_texture() || layout.attributes.contains(&Attribute::Color);
        // An outline is the far side of a hull.
        let faces = match (toon.is_some_and(|toon| toon.culls_front), usage.outline.is_some()) {
            (false, false) if material.is_some_and(|material| material.is_double_sided) => Faces::Both,
            (false, false) | (true, true) => Faces::Front,
            (true, false) | (false, true) => Faces::Back,
        };
        let traits = Self {
            topology,
            faces,
            is_solid: variant.is_solid(),
            is_blended: variant.alpha_mode == AlphaMode::Blend,
            has_solid_part,
            has_translucent_part: alpha_varies || !has_solid_part,
            is_transmissive: variant.is_transmissive(),
            is_unlit: variant.is_unlit,
            glows: variant.is_unlit || factors.is_emissive,
            is_outline: usage.outline.is_some(),
            queue: toon.map_or((true, 0), |toon| (!toon.writes_depth, toon.queue)),
        };
        let variant = Variant {
            vertices: layout.clone(),
            is_deformed: usage.is_deformed,
            is_skinned: usage.is_skinned,
            is_shape_only: false,
            material: Some(variant),
        };
        (traits, MeshKey { variant, topology, is_mirrored: usage.is_mirrored })
    }

    /// A file's own shaders know nothing of lights, transmission or parts.
    pub fn with_technique(self) -> Self {
        Self { is_unlit: true, is_transmissive: false, has_solid_part: false, has_translucent_part: true, ..self }
    }

    /// Whether it is drawn in order of depth, after all that is opaque.
    pub fn is_sorted(&self) -> bool {
        self.is_blended || self.is_transmissive
    }

    pub fn casts_shadows(&self) -> bool {
        self.topology == Topology::Triangles && !self.is_outline
    }
}
