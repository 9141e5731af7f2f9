//! Light that comes from all around.

mod brdf;
mod panorama;
mod prefilter;
mod studio;

use std::path::Path;
use std::sync::Arc;

use glam::Vec4;

pub(super) use brdf::brdf_table;

use self::panorama::Panorama;
use super::gpu::Context;
use crate::error::{Diagnostic, LoadError};

/// The light that surrounds a scene. It is cheap to clone.
#[derive(Clone, Debug, PartialEq)]
pub struct Environment(Source);

#[derive(Clone, Debug)]
enum Source {
    Studio,
    None,
    Panorama(Arc<Panorama>),
}

impl PartialEq for Source {
    fn eq(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Panorama(a), Self::Panorama(b)) => Arc::ptr_eq(a, b),
            _ => std::mem::discriminant(self) == std::mem::discriminant(other),
        }
    }
}

impl Environment {
    /// A neutral photo studio that fills in. Its level follows the scene's own lights as they were
    /// authored, so that they stay the key light. With no lights, it averages 1 cd/m².
    pub fn studio() -> Self {
        Self(Source::Studio)
    }

    /// Darkness.
    pub fn none() -> Self {
        Self(Source::None)
    }

    /// An equirectangular .hdr or .exr image in cd/m², with u = atan2(z, x) ÷ 2π + 0.5 and v = acos(y) ÷ π.
    pub fn open(path: impl AsRef<Path>) -> Result<Self, LoadError> {
        let path = path.as_ref();
        let failed = |error| LoadError {
            file: path.display().to_string(),
            cause: Diagnostic::new("", format!("cannot read the environment: {error}")),
        };
        Ok(Self(Source::Panorama(Arc::new(Panorama::open(path).map_err(failed)?))))
    }
}

/// An environment made ready for shading, scaled to a mean luminance of 1 so that it fits in f16.
pub(super) struct Lighting {
    pub environment: Environment,
    /// In cd/m². `None` for the studio, whose level depends on the scene.
    pub mean_luminance: Option<f64>,
    pub harmonics: [Vec4; 9],
    pub sky: wgpu::TextureView,
    /// Blurred more in each mip, for rougher surfaces.
    pub reflections: wgpu::TextureView,
}

impl Lighting {
    pub fn new(context: &Context, environment: &Environment) -> Self {
        let panorama = match &environment.0 {
            Source::Studio => &studio::panorama(),
            Source::None => &Panorama::from_fn([4, 2], |_| glam::Vec3::ZERO),
            Source::Panorama(panorama) => &**panorama,
        };
        let (mean_luminance, harmonics) = panorama.measure();
        let (sky, reflections) = prefilter::cube_maps(context, panorama, mean_luminance);
        let mean_luminance = (environment.0 != Source::Studio).then_some(mean_luminance);
        Self { environment: environment.clone(), mean_luminance, harmonics, sky, reflections }
    }
}
