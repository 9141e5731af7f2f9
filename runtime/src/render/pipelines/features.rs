//! What a scene asks of all its pipelines at once.

use super::Effects;
use super::layouts::UNIFORM_LIGHTS;
use crate::render::device::attachments::AttachmentLayout;
use crate::render::{Environment, Settings};

/// The features that every pipeline is built for. Having one that the scene does not use costs time, but never
/// changes the frame.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(in crate::render) struct SceneFeatures {
    pub lights: LightClass,
    /// An environment whose diffuse light is given as spherical harmonics.
    pub harmonics: bool,
    pub unlit: bool,
    /// Where there are both of these, blended surfaces are drawn in two parts.
    pub transmission: bool,
    pub blending: bool,
}

/// How shaders find their lights. Each class can do all that those before it can.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(in crate::render) enum LightClass {
    #[default]
    None,
    /// Every pixel visits every light.
    Few,
    Clustered,
    /// They do not fit in a uniform buffer.
    Many,
}

impl LightClass {
    /// Up to this many, clusters save less than they cost.
    const FEW: usize = 4;

    pub fn of(count: usize) -> Self {
        match count {
            0 => Self::None,
            1..=Self::FEW => Self::Few,
            _ if count <= UNIFORM_LIGHTS => Self::Clustered,
            _ => Self::Many,
        }
    }

    /// The most lights that it can shade with.
    pub fn capacity(self) -> usize {
        match self {
            Self::None => 0,
            Self::Few | Self::Clustered => UNIFORM_LIGHTS,
            Self::Many => usize::MAX,
        }
    }
}

impl SceneFeatures {
    pub fn pipeline_state(self, settings: &Settings) -> (Effects, AttachmentLayout) {
        let effects = Effects {
            environment: settings.environment != Environment::none(),
            harmonics: self.harmonics,
            lights: self.lights > LightClass::None,
            clusters: self.lights >= LightClass::Clustered,
            many_lights: self.lights == LightClass::Many,
            shadows: self.lights > LightClass::None && settings.shadows,
            occlusion: settings.ambient_occlusion,
        };
        (effects, AttachmentLayout { samples: if settings.msaa { 4 } else { 1 }, has_unlit_mask: self.unlit })
    }

    pub fn union(self, other: Self) -> Self {
        Self {
            lights: self.lights.max(other.lights),
            harmonics: self.harmonics || other.harmonics,
            unlit: self.unlit || other.unlit,
            transmission: self.transmission || other.transmission,
            blending: self.blending || other.blending,
        }
    }
}
