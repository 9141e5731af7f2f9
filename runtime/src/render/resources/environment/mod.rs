//! Light that comes from all around.

mod bake;
mod brdf;
mod input;
mod irradiance;
mod lighting;
mod panorama;
mod prefilter;
mod skies;
mod studio;

use std::path::Path;
use std::sync::Arc;

pub(in crate::render) use bake::Bake;
pub(in crate::render) use brdf::brdf_table;
pub(in crate::render) use lighting::{EnvironmentLight, Lighting};

use self::panorama::Panorama;
use crate::error::{Diagnostic, LoadError};

/// The light that surrounds a scene. It is cheap to clone.
#[derive(Clone, Debug, PartialEq)]
pub struct Environment(Source);

#[derive(Clone, Debug)]
enum Source {
    Auto,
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
    /// That of the first instance whose file has one, by EXT_lights_image_based or OMI_environment_sky.
    /// Otherwise, the [studio](Self::studio).
    pub fn auto() -> Self {
        Self(Source::Auto)
    }

    /// A neutral photo studio that fills in. Its level follows the scene's own lights as they were
    /// authored, so that they stay the key light. With no lights, a white diffuse surface that faces its main
    /// light has about 1 cd/m².
    pub fn studio() -> Self {
        Self(Source::Studio)
    }

    /// Darkness.
    pub fn none() -> Self {
        Self(Source::None)
    }

    /// An equirectangular .hdr or .exr image in cd/m², with u = atan2(z, x) ÷ 2π + 0.5 and v = acos(y) ÷ π.
    ///
    /// # Errors
    ///
    /// If the file cannot be read, or is not an .hdr or .exr image.
    pub fn open(path: impl AsRef<Path>) -> Result<Self, LoadError> {
        let path = path.as_ref();
        let failed = |error| LoadError {
            file: path.display().to_string(),
            cause: Diagnostic::new("", format!("cannot read the environment: {error}")),
        };
        Ok(Self(Source::Panorama(Arc::new(Panorama::open(path).map_err(failed)?))))
    }
}
