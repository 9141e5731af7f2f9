//! All that an environment's textures are made from, so that they are made again only when that changes.

use std::f64::consts::PI;
use std::sync::Weak;

use glam::DVec3;
use image::DynamicImage;
use rayon::prelude::*;

use super::panorama::{Alpha, Panorama};
use super::{Environment, Source, skies, studio};
use crate::asset::{Model, SkyLook};
use crate::error::Diagnostic;
use crate::render::resources::images;

/// A model, told from others by its address.
#[derive(Clone)]
pub(super) struct Owner(pub Weak<Model>);

impl PartialEq for Owner {
    fn eq(&self, other: &Self) -> bool {
        self.0.ptr_eq(&other.0)
    }
}

#[derive(Clone, PartialEq)]
pub(super) enum Recipe {
    Chosen(Environment),
    /// With the direction of the sun, if the sky depends on it.
    Sky(Owner, SkyLook, DVec3),
    /// The images of a cube's faces.
    ImageLight(Owner, [usize; 6]),
}

impl Recipe {
    /// Calls `bake` with the panorama. An image that is missing or damaged makes it an even grey.
    pub fn with_panorama<T>(&self, warnings: &mut Vec<Diagnostic>, bake: impl FnOnce(&Panorama) -> T) -> T {
        let even = |color: DVec3| Panorama::from_fn([16, 8], |_| color.as_vec3());
        let made = match self {
            Self::Chosen(Environment(Source::Panorama(panorama))) => return bake(panorama),
            Self::Chosen(Environment(Source::None)) => Some(even(DVec3::ZERO)),
            Self::Chosen(_) => Some(studio::panorama()),
            Self::Sky(_, SkyLook::Plain(color), _) => Some(even(*color)),
            Self::Sky(_, SkyLook::Gradient(sky), _) => Some(skies::gradient(sky)),
            Self::Sky(_, SkyLook::Physical(sky), toward_sun) => Some(skies::physical(sky, *toward_sun)),
            Self::Sky(owner, SkyLook::Equirectangular(texture), _) => {
                owner.decode([*texture], choices_of_texture, warnings).map(|[image]| Panorama::from_image(image))
            }
            Self::Sky(owner, SkyLook::Cube(textures), _) => owner
                .decode(*textures, choices_of_texture, warnings)
                .map(|faces| Panorama::from_cube(faces, Alpha::Nothing)),
            Self::ImageLight(owner, images) => owner
                .decode(*images, |_, image| vec![image], warnings)
                .map(|faces| Panorama::from_cube(faces, Alpha::Divisor)),
        };
        bake(&made.unwrap_or_else(|| even(DVec3::splat(1.0 / PI))))
    }
}

fn choices_of_texture(model: &Model, texture: usize) -> Vec<usize> {
    model.textures[texture].images.clone()
}

impl Owner {
    /// For each index, the first of its choices of image that decodes.
    fn decode<const N: usize>(
        &self,
        indices: [usize; N],
        choices: fn(&Model, usize) -> Vec<usize>,
        warnings: &mut Vec<Diagnostic>,
    ) -> Option<[DynamicImage; N]> {
        let model = self.0.upgrade()?;
        let first_sound = |index: usize| {
            let mut faults = Vec::new();
            let decoded = choices(&model, index).into_iter().find_map(|image| {
                images::decode(model.images[image].bytes.as_ref()?)
                    .map_err(|fault| faults.push(images::warning(image, &fault)))
                    .ok()
            });
            (decoded, faults)
        };
        let (decoded, faults): (Vec<_>, Vec<_>) = indices.into_par_iter().map(first_sound).unzip();
        warnings.extend(faults.into_iter().flatten());
        decoded.into_iter().collect::<Option<Vec<_>>>()?.try_into().ok()
    }
}
