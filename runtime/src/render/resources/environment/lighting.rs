//! Chooses a frame's environment, and sets its level.

use std::f64::consts::{FRAC_PI_2, PI};
use std::sync::Arc;

use glam::{DMat3, DVec3, Vec4};

use super::irradiance::Irradiance;
use super::panorama::Panorama;
use super::recipe::{Owner, Recipe};
use super::{Environment, Source, prefilter, studio};
use crate::asset::{ImageLight, Sky, SkyLook};
use crate::error::Diagnostic;
use crate::render::device::context::Context;
use crate::render::lights::{LUMINANCE_WEIGHTS, PlacedLight};
use crate::render::resources::fill;
use crate::scene::{Instance, InstanceRef};

/// The environment as a frame uses it. Most of this goes to `Frame` in frame.wgsl.
#[derive(Clone)]
pub(in crate::render) struct EnvironmentLight {
    pub sky: wgpu::TextureView,
    /// Blurred more in each mip, for rougher surfaces.
    pub reflections: wgpu::TextureView,
    /// Diffuse light, by normal.
    pub irradiance: wgpu::TextureView,
    /// The cd/m² that 1 stands for in the textures and the harmonics, chosen so that they fit in f16.
    pub luminance: f64,
    /// Diffuse light, if a file gives its own.
    pub harmonics: Option<[Vec4; 9]>,
    pub reflection_mix: Vec4,
    pub to_environment: DMat3,
    /// `Suns` in frame.wgsl.
    pub suns: Vec4,
    /// Whether it is a sky that a file means to be seen.
    pub is_own_sky: bool,
    /// The lux that the meter counts for it: those on the lit side of a ball.
    pub metered: f64,
    /// How many times its mean illuminance that is.
    pub lit_side_gain: f64,
    /// The share of a surface's light that what occludes it is taken to get.
    pub occluder_light: f32,
    /// What the scene is expected to get, in lux. It scales with the lights, so metering does too.
    pub reference: f64,
}

#[derive(Default)]
pub(in crate::render) struct Lighting {
    /// The last one that was made, at its own level.
    baked: Option<(Recipe, EnvironmentLight)>,
    warnings: Vec<(Instance, Diagnostic)>,
}

impl Lighting {
    pub fn drain_warnings(&mut self) -> impl Iterator<Item = (Instance, Diagnostic)> {
        self.warnings.drain(..)
    }

    /// `key` is the authored level of the scene's lights, in lux.
    pub fn ambience<'a>(
        &mut self,
        context: &Context,
        environment: &Environment,
        intensity: f64,
        instances: impl Iterator<Item = InstanceRef<'a>>,
        lights: &[PlacedLight],
        key: Option<f64>,
    ) -> EnvironmentLight {
        let mut instances = instances.filter(|_| environment.0 == Source::Auto);
        let own = instances.find_map(|instance| self.own(context, instance, lights, key));
        let mut ambience = own.unwrap_or_else(|| {
            let mut chosen = self.bake(context, Recipe::Chosen(environment.clone()), None);
            if matches!(environment.0, Source::Auto | Source::Studio) {
                let illuminance = fill::studio_illuminance(key);
                chosen.luminance *= illuminance / chosen.metered;
                chosen.metered = illuminance;
                chosen.occluder_light = studio::OCCLUDER_LIGHT;
            }
            chosen
        });
        let intensity = intensity.max(0.0);
        (ambience.luminance, ambience.metered) = (ambience.luminance * intensity, ambience.metered * intensity);
        ambience.reference = Some(key.unwrap_or(0.0) + ambience.metered).filter(|lux| *lux > 0.0).unwrap_or(PI);
        ambience
    }

    fn own(
        &mut self,
        context: &Context,
        instance: InstanceRef,
        lights: &[PlacedLight],
        key: Option<f64>,
    ) -> Option<EnvironmentLight> {
        let (environment, owner) = (&instance.environment, || Owner(Arc::downgrade(&instance.model)));
        if let Some(light) = environment.image_light(instance.scene) {
            return Some(
                self.bake(context, Recipe::ImageLight(owner(), light.faces), Some(instance.id)).of_image_light(light),
            );
        }
        let sky = environment.sky(instance.scene)?;
        let sun = lights.first().filter(|light| !light.is_local() && matches!(sky.look, SkyLook::Physical(_)));
        // In steps of about a sun's width, so that a slow day does not bake its sky in every frame.
        let toward_sun =
            sun.map_or(DVec3::new(0.3, 0.8, 0.5), |sun| (sun.direction.as_dvec3() * -128.0).round()).normalize();
        let has_suns = instance.model.lights.iter().any(|light| light.solid_angle().is_none());
        let sunlight = lights.iter().filter(|light| !light.is_local()).map(|sun| sun.illuminance_at(glam::Vec3::ZERO));
        let daylight = key.filter(|_| has_suns).map_or(1.0, |key| (sunlight.sum::<f64>() / key).min(1.0));
        Some(
            self.bake(context, Recipe::Sky(owner(), sky.look, toward_sun), Some(instance.id))
                .of_sky(sky, key, daylight),
        )
    }

    fn bake(&mut self, context: &Context, recipe: Recipe, instance: Option<Instance>) -> EnvironmentLight {
        self.baked.take_if(|(known, _)| *known != recipe);
        let (_, ambience) = self.baked.get_or_insert_with(|| {
            let mut warnings = Vec::new();
            let ambience =
                recipe.with_panorama(&mut warnings, |panorama| EnvironmentLight::of_panorama(context, panorama));
            self.warnings.extend(warnings.into_iter().filter_map(|warning| Some((instance?, warning))));
            (recipe, ambience)
        });
        ambience.clone()
    }
}

/// A number that a pointer may have made negative, huge or NaN.
fn level(number: f64) -> f64 {
    if number > 0.0 { number.min(1e12) } else { 0.0 }
}

impl EnvironmentLight {
    fn dark(context: &Context) -> Self {
        let black = prefilter::black(context);
        Self {
            sky: black.clone(),
            reflections: black.clone(),
            irradiance: black,
            luminance: 1.0,
            harmonics: None,
            reflection_mix: Vec4::W,
            to_environment: DMat3::IDENTITY,
            suns: Vec4::ZERO,
            is_own_sky: false,
            metered: 0.0,
            lit_side_gain: 1.0,
            occluder_light: 1.0,
            reference: 0.0,
        }
    }

    fn of_panorama(context: &Context, panorama: &Panorama) -> Self {
        let mean = panorama.mean_luminance();
        if mean <= 0.0 {
            return Self::dark(context);
        }
        let unit = prefilter::texture_unit(panorama, mean);
        let (sky, reflections) = prefilter::cube_maps(context, panorama, unit);
        let irradiance = Irradiance::new(panorama, unit);
        let lit_side = (irradiance.lit_side() * unit).max(mean);
        Self {
            sky,
            reflections,
            irradiance: irradiance.cube_map(context),
            luminance: unit,
            metered: PI * lit_side,
            lit_side_gain: lit_side / mean,
            ..Self::dark(context)
        }
    }

    fn of_image_light(mut self, light: &ImageLight) -> Self {
        // For each of our polynomials: the file's coefficient, and the constant of its harmonic.
        const BASIS: [(usize, f64); 9] = [
            (0, 0.282095),
            (3, -0.488603),
            (1, -0.488603),
            (2, 0.488603),
            (4, 1.092548),
            (5, -1.092548),
            (7, -1.092548),
            (6, 0.315392),
            (8, 0.546274),
        ];
        let harmonics = BASIS.map(|(index, constant)| {
            (light.irradiance[index] * constant / (PI * self.luminance)).as_vec3().extend(0.0)
        });
        self.to_environment =
            Some(DMat3::from_quat(light.rotation.normalize().inverse())).filter(DMat3::is_finite).unwrap_or_default();
        self.luminance *= level(light.intensity);
        let mean = self.luminance * level(harmonics[0].truncate().dot(LUMINANCE_WEIGHTS).into());
        self.metered = PI * mean * self.lit_side_gain;
        self.harmonics = Some(harmonics);
        self
    }

    /// A sky's colours have no unit. Here 1 is as bright as white paint in the file's own light.
    /// `daylight` is the share of that light that its suns still give, if it has any.
    fn of_sky(mut self, sky: &Sky, key: Option<f64>, daylight: f64) -> Self {
        let white = key.map_or(1.0, |lux| lux / PI);
        let share = level(sky.sky_share).min(1.0);
        let flat = (sky.ambient_color.map(level) * (1.0 - share) / self.luminance).as_vec3();
        self.reflection_mix = flat.extend(share as f32);
        let sky_mean = self.metered / (PI * self.lit_side_gain);
        let mean = sky_mean * share + self.luminance * f64::from(flat.dot(LUMINANCE_WEIGHTS));
        self.luminance *= white;
        // A night sky must not be exposed into day, and yet the exposure must open up once the sun has set.
        self.metered = PI * white * mean.max(if key.is_some() { 0.5 * daylight } else { 1.0 });
        self.lit_side_gain = 1.0;
        self.is_own_sky = true;
        match sky.look {
            SkyLook::Gradient(it) => {
                self.suns = glam::dvec4(level(it.sun_angle), 1.0 / it.sun_curve.max(1e-3), 1.0 / PI, 0.0).as_vec4()
            }
            SkyLook::Physical(_) => self.suns = Vec4::new(0.015, 0.5, 8.0, 0.0),
            // Its middle is +Z, where a panorama's is +X.
            SkyLook::Equirectangular(_) => self.to_environment = DMat3::from_rotation_y(FRAC_PI_2),
            SkyLook::Plain(_) | SkyLook::Cube(_) => {}
        }
        self
    }
}
