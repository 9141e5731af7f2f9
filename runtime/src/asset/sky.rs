//! OMI_environment_sky.

use glam::DVec3;

use crate::document::Object;
use crate::error::Checked;
use crate::state::State;

/// A sky. Its colours are linear, and have no unit.
#[derive(Clone, Copy, PartialEq, State)]
pub(crate) struct Sky {
    pub look: SkyLook,
    pub ambient_color: DVec3,
    /// The share of the ambient light that comes from the sky, and not from `ambient_color`.
    pub sky_share: f64,
}

#[derive(Clone, Copy, PartialEq, State)]
pub(crate) enum SkyLook {
    Gradient(Gradient),
    Physical(Atmosphere),
    Plain(DVec3),
    /// A texture's index.
    Equirectangular(usize),
    /// The textures of +X, −X, +Y, −Y, +Z and −Z.
    Cube([usize; 6]),
}

#[cfg(feature = "render")]
impl SkyLook {
    pub fn textures(&self) -> &[usize] {
        match self {
            Self::Equirectangular(texture) => std::slice::from_ref(texture),
            Self::Cube(textures) => textures,
            Self::Gradient(_) | Self::Physical(_) | Self::Plain(_) => &[],
        }
    }
}

#[derive(Clone, Copy, PartialEq, State)]
pub(crate) struct Gradient {
    pub bottom_color: DVec3,
    pub bottom_curve: f64,
    pub horizon_color: DVec3,
    pub top_color: DVec3,
    pub top_curve: f64,
    /// Radians from a sun to where its glow ends.
    pub sun_angle: f64,
    pub sun_curve: f64,
}

/// Rayleigh and Mie scattering. The coefficients are per metre.
#[derive(Clone, Copy, PartialEq, State)]
pub(crate) struct Atmosphere {
    pub ground_color: DVec3,
    pub mie_anisotropy: f64,
    pub mie_coefficient: f64,
    pub mie_color: DVec3,
    pub rayleigh_coefficient: f64,
    pub rayleigh_color: DVec3,
}

impl Sky {
    pub(super) fn read(sky: &Object, texture_count: usize) -> Checked<Self> {
        let kind =
            sky.required_choice("type", &["gradient", "panorama", "physical", "plain"].map(|kind| (kind, kind)))?;
        let own = sky.object_or_empty(kind)?;
        let look = match kind {
            "gradient" => SkyLook::Gradient(Gradient {
                bottom_color: own.required("bottomColor")?,
                bottom_curve: own.positive("bottomCurve", 0.02)?,
                horizon_color: own.required("horizonColor")?,
                top_color: own.required("topColor")?,
                top_curve: own.positive("topCurve", 0.15)?,
                sun_angle: own.or("sunAngleMax", 0.5)?,
                sun_curve: own.positive("sunCurve", 0.15)?,
            }),
            "physical" => SkyLook::Physical(Atmosphere {
                ground_color: own.or("groundColor", DVec3::new(0.3, 0.2, 0.1))?,
                mie_anisotropy: own.or("mieAnisotropy", 0.8)?,
                mie_coefficient: own.or("mieCoefficient", 5e-6)?,
                mie_color: own.or("mieColor", DVec3::ONE)?,
                rayleigh_coefficient: own.or("rayleighCoefficient", 3e-5)?,
                rayleigh_color: own.or("rayleighColor", DVec3::new(0.3, 0.5, 1.0))?,
            }),
            "plain" => SkyLook::Plain(own.or("color", DVec3::ZERO)?),
            _ => {
                match (own.index("equirectangular", texture_count)?, own.indices("cubemap", texture_count)?.try_into())
                {
                    (_, Ok(faces)) => SkyLook::Cube(faces),
                    (Some(texture), _) => SkyLook::Equirectangular(texture),
                    _ => return Err(own.fault("needs an equirectangular texture, or a cubemap of six")),
                }
            }
        };
        Ok(Self {
            look,
            ambient_color: sky.or("ambientLightColor", DVec3::ZERO)?,
            sky_share: sky.or("ambientSkyContribution", 1.0)?,
        })
    }
}
