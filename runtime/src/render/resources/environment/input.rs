//! All that an environment's textures are made from, so that they are made again only when that changes.

use std::f64::consts::PI;
use std::sync::{Arc, Weak};

use glam::DVec3;
use image::DynamicImage;
use rayon::prelude::*;

use super::panorama::{Alpha, Panorama};
use super::{Environment, Source, skies, studio};
use crate::asset::{ImageLight, Model, SkyLook};
use crate::error::Diagnostic;
use crate::render::resources::images;

/// A model, told from others by its address.
#[derive(Clone)]
pub(super) struct Owner(Weak<Model>);

impl PartialEq for Owner {
    fn eq(&self, other: &Self) -> bool {
        self.0.ptr_eq(&other.0)
    }
}

#[derive(Clone, PartialEq)]
pub(super) enum BakeInput {
    Chosen(Environment),
    /// With the direction of the sun, if the sky depends on it.
    Sky(Owner, SkyLook, DVec3),
    /// The images of a cube's faces.
    ImageLight(Owner, [usize; 6]),
}

impl BakeInput {
    /// The automatic environment's fallback is the studio.
    pub fn chosen(environment: &Environment) -> Self {
        Self::Chosen(if environment.0 == Source::Auto { Environment::studio() } else { environment.clone() })
    }

    /// `toward_sun` is a unit vector, if there is a sun.
    pub fn sky(model: &Arc<Model>, look: SkyLook, toward_sun: Option<DVec3>) -> Self {
        let toward_sun = toward_sun.filter(|_| matches!(look, SkyLook::Physical(_)));
        // In steps of about a sun's width, so that a slow day does not bake its sky all the time.
        let toward_sun = toward_sun.map_or(DVec3::new(0.3, 0.8, 0.5), |toward| (toward * 128.0).round()).normalize();
        Self::Sky(Owner(Arc::downgrade(model)), look, toward_sun)
    }

    pub fn image_light(model: &Arc<Model>, light: &ImageLight) -> Self {
        Self::ImageLight(Owner(Arc::downgrade(model)), light.faces)
    }

    /// Whether both are skies of one file and one kind, so that one can be shown while the other is baked.
    pub fn can_stand_in_for(&self, other: &Self) -> bool {
        let (Self::Sky(owner, look, _), Self::Sky(other_owner, other_look, _)) = (self, other) else { return false };
        owner == other_owner && std::mem::discriminant(look) == std::mem::discriminant(other_look)
    }

    /// An image that is missing or damaged makes it an even grey.
    pub async fn panorama(&self, warnings: &mut Vec<Diagnostic>) -> Arc<Panorama> {
        let even = |color: DVec3| Panorama::from_fn([16, 8], move |_| color.as_vec3());
        let made = match self {
            Self::Chosen(Environment(Source::Panorama(panorama))) => return panorama.clone(),
            Self::Chosen(Environment(Source::None)) => Some(even(DVec3::ZERO).await),
            Self::Chosen(_) => Some(studio::panorama().await),
            Self::Sky(_, SkyLook::Plain(color), _) => Some(even(*color).await),
            Self::Sky(_, SkyLook::Gradient(sky), _) => Some(skies::gradient(sky).await),
            Self::Sky(_, SkyLook::Physical(sky), toward_sun) => Some(skies::physical(sky, *toward_sun).await),
            Self::Sky(owner, SkyLook::Equirectangular(texture), _) => {
                owner.decode([*texture], choices_of_texture, warnings).map(|[image]| Panorama::from_image(image))
            }
            Self::Sky(owner, SkyLook::Cube(textures), _) => match owner.decode(*textures, choices_of_texture, warnings)
            {
                Some(faces) => Some(Panorama::from_cube(faces, Alpha::Nothing).await),
                None => None,
            },
            Self::ImageLight(owner, images) => match owner.decode(*images, |_, image| vec![image], warnings) {
                Some(faces) => Some(Panorama::from_cube(faces, Alpha::Divisor).await),
                None => None,
            },
        };
        match made {
            Some(panorama) => Arc::new(panorama),
            None => Arc::new(even(DVec3::splat(1.0 / PI)).await),
        }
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
