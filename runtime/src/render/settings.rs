//! How pictures look.

use glam::{Vec3, Vec4};

use super::{Environment, srgb};

/// A [`Renderer`](super::Renderer)'s settings. The defaults suit any file.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Settings {
    /// From luminance to pixel values.
    pub exposure: Exposure,
    /// From pixel values to what a display can show.
    pub tone_mapper: ToneMapper,
    /// How many times brighter than white an HDR display goes. It counts only for a target of floats, which
    /// gets linear values with white at 1. What is below white looks as it does on any display.
    pub headroom: f64,
    /// The light that comes from all around.
    pub environment: Environment,
    /// A factor on the environment's light.
    pub environment_intensity: f64,
    /// What shows where nothing is drawn.
    pub background: Background,
    /// Whether edges get four samples per pixel.
    pub msaa: bool,
    /// Whether lights cast shadows.
    pub shadows: bool,
    /// Whether creases and corners get less of the environment's light.
    pub ambient_occlusion: bool,
    /// Whether what is too bright for the display glows.
    pub bloom: bool,
    /// Whether colliders are outlined: static ones white, kinematic magenta, dynamic green, or cyan
    /// when asleep, and triggers yellow.
    pub collider_outlines: bool,
    /// The share of the target's width and height that the scene is drawn at, before it is upscaled.
    /// It is clamped from 0.25 to 1, and NaN counts as 1.
    pub render_scale: f64,
    /// A factor on the width and height of shadow maps, which otherwise follow the size that the scene is drawn at.
    /// It is rounded to 1, 0.5, 0.25 or 0.125, and NaN counts as 1.
    pub shadow_resolution: f64,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            exposure: Exposure::Auto,
            tone_mapper: ToneMapper::Neutral,
            headroom: 1.0,
            environment: Environment::auto(),
            environment_intensity: 1.0,
            background: Background::Auto,
            msaa: true,
            shadows: true,
            ambient_occlusion: true,
            bloom: true,
            collider_outlines: false,
            render_scale: 1.0,
            shadow_resolution: 1.0,
        }
    }
}

impl Settings {
    /// Sets [`msaa`](Self::msaa), [`shadows`](Self::shadows), [`shadow_resolution`](Self::shadow_resolution),
    /// [`ambient_occlusion`](Self::ambient_occlusion) and [`bloom`](Self::bloom) from a preset.
    /// Set afterwards any that should differ from it.
    pub fn set_quality(&mut self, quality: Quality) {
        self.ambient_occlusion = quality >= Quality::High;
        self.msaa = quality >= Quality::Medium;
        self.bloom = quality >= Quality::Medium;
        self.shadows = quality >= Quality::Low;
        self.shadow_resolution = match quality {
            Quality::High => 1.0,
            Quality::Medium => 0.5,
            Quality::Low | Quality::Lowest => 0.25,
        };
    }

    /// The size in pixels that the scene is drawn at, for a target of this size.
    pub(super) fn render_size(&self, target: [u32; 2]) -> [u32; 2] {
        let scale = clamp_render_scale(self.render_scale);
        target.map(|side| (f64::from(side) * scale).round().max(1.0) as u32)
    }
}

pub(super) fn clamp_render_scale(scale: f64) -> f64 {
    if scale.is_nan() { 1.0 } else { scale.clamp(0.25, 1.0) }
}

/// A preset for the costly effects, from the cheapest up. See [`Settings::set_quality`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Quality {
    /// No effect, and no shadows.
    Lowest,
    /// Shadows at a quarter of the resolution.
    Low,
    /// Multisampling, bloom, and shadows at half the resolution.
    Medium,
    /// Every effect, as in the default settings.
    #[default]
    High,
}

/// How luminance, in cd/m², becomes a pixel value before tone mapping.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Exposure {
    /// Meters the light that falls on what is in view, so that a white diffuse surface in it looks white.
    Auto,
    /// As a camera does: luminance ÷ (1.2 · 2^EV100). Sunlight is about 15, and a living room 5.
    Ev100(f64),
    /// Luminance times this.
    Factor(f64),
}

/// The ratio of the luminance that saturates a sensor to 2^EV100 (ISO 12232, with a lens that passes 65%).
const SATURATION: f64 = 1.2;

impl Exposure {
    pub(super) fn fixed_scale(self) -> Option<f64> {
        match self {
            Self::Auto => None,
            Self::Ev100(ev100) => Some(1.0 / (SATURATION * ev100.exp2())),
            Self::Factor(factor) => Some(factor),
        }
    }

    pub(super) fn ev100_of(scale: f64) -> f64 {
        -(SATURATION * scale).log2()
    }
}

/// How pixel values above and near 1 are brought into a display's range. Unlit materials bypass it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ToneMapper {
    /// Khronos PBR Neutral, which keeps base colours true.
    Neutral,
    /// AgX, which is soft, and lets bright colours pale as film does.
    Agx,
    /// Hill's fit of ACES on colour ÷ 0.6, as the web's viewers have it.
    Aces,
    /// Each channel is clipped at 1.
    None,
}

/// What shows where nothing is drawn. It never affects the exposure.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Background {
    /// The file's own sky if that is the environment, and otherwise a dark grey.
    Auto,
    /// This sRGB colour, exactly.
    Color([u8; 3]),
    /// The environment.
    Sky,
    /// Nothing. The target gets coverage in its alpha, and colours premultiplied by it.
    Transparent,
}

impl Background {
    pub(super) fn resolved(self, has_own_sky: bool) -> Self {
        match self {
            Self::Auto if has_own_sky => Self::Sky,
            Self::Auto => Self::Color([0x3c, 0x40, 0x47]),
            chosen => chosen,
        }
    }

    /// The linear colour with an alpha of 1, or zero if it is not a colour.
    pub(super) fn flat_color(self) -> Vec4 {
        let Self::Color(color) = self else { return Vec4::ZERO };
        Vec3::from(color.map(srgb::linear)).extend(1.0)
    }
}
