//! Chooses a frame's environment, and sets its level.

use std::f64::consts::{FRAC_PI_2, PI};
use std::sync::{Arc, Weak};

use glam::{DMat3, DVec3, Vec4};

use super::bake::Bake;
use super::input::BakeInput;
use super::{Environment, Source, prefilter, studio};
use crate::asset::{ImageLight, LightKind, Model, Sky, SkyLook};
use crate::error::Diagnostic;
use crate::render::device::attachments::COLOR_FORMAT;
use crate::render::device::context::{Context, texture_descriptor};
use crate::render::jobs::{Budget, Pool};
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
    /// The lux that the meter counts for it: those on the lit side of a sphere.
    pub metered: f64,
    /// How many times its mean illuminance that is.
    pub lit_side_gain: f64,
    /// The share of a surface's light that what occludes it is taken to get.
    pub occluder_light: f32,
    /// What the scene is expected to get, in lux. It scales with the lights, so metering does too.
    pub reference: f64,
}

pub(in crate::render) struct Lighting {
    pool: Pool,
    /// Every bake that is alive, so that none is done twice.
    bakes: Vec<Weak<Bake>>,
    shown: Option<Arc<Bake>>,
    /// The sky that is shown next, once it is whole.
    next: Option<Arc<Bake>>,
    warnings: Vec<(Instance, Diagnostic)>,
}

impl Lighting {
    pub fn new(pool: &Pool) -> Self {
        Self { pool: pool.clone(), bakes: Vec::new(), shown: None, next: None, warnings: Vec::new() }
    }

    pub fn drain_warnings(&mut self) -> impl Iterator<Item = (Instance, Diagnostic)> {
        self.warnings.drain(..)
    }

    /// The bakes that frames may show with this environment chosen and this model in the scene. They are reused for as
    /// long as they are held.
    pub fn prepare(&mut self, environment: &Environment, model: Option<&Arc<Model>>) -> Vec<Arc<Bake>> {
        let mut inputs = vec![BakeInput::chosen(environment)];
        if let Some(model) = model.filter(|model| environment.0 == Source::Auto && !model.environment.is_empty()) {
            let (own, toward_sun) = (&model.environment, toward_authored_sun(model));
            inputs.extend(own.skies.iter().flatten().map(|sky| BakeInput::sky(model, sky.look, toward_sun)));
            inputs.extend(own.image_lights.iter().flatten().map(|light| BakeInput::image_light(model, light)));
        }
        inputs.into_iter().map(|input| self.find_or_start(input)).collect()
    }

    /// `key` is the authored level of the scene's lights, in lux. Unless the frame `is_exact`, a sky may lag.
    pub fn environment_light<'a>(
        &mut self,
        context: &Context,
        (environment, intensity): (&Environment, f64),
        instances: impl Iterator<Item = InstanceRef<'a>>,
        lights: &[PlacedLight],
        key: Option<f64>,
        is_exact: bool,
    ) -> EnvironmentLight {
        let mut instances = instances.filter(|_| environment.0 == Source::Auto);
        let own = instances.find_map(|instance| self.own(context, instance, lights, key, is_exact));
        let mut environment = own.unwrap_or_else(|| {
            let mut chosen = self.bake(context, BakeInput::chosen(environment), None, is_exact);
            if matches!(environment.0, Source::Auto | Source::Studio) {
                let illuminance = fill::studio_illuminance(key);
                chosen.luminance *= illuminance / chosen.metered;
                chosen.metered = illuminance;
                chosen.occluder_light = studio::OCCLUDER_LIGHT;
            }
            chosen
        });
        let intensity = intensity.max(0.0);
        (environment.luminance, environment.metered) =
            (environment.luminance * intensity, environment.metered * intensity);
        environment.reference = Some(key.unwrap_or(0.0) + environment.metered).filter(|lux| *lux > 0.0).unwrap_or(PI);
        environment
    }

    fn own(
        &mut self,
        context: &Context,
        instance: InstanceRef,
        lights: &[PlacedLight],
        key: Option<f64>,
        is_exact: bool,
    ) -> Option<EnvironmentLight> {
        if let Some(light) = instance.environment.image_light(instance.scene) {
            let input = BakeInput::image_light(&instance.model, light);
            return Some(self.bake(context, input, Some(instance.id), is_exact).of_image_light(light));
        }
        let sky = instance.environment.sky(instance.scene)?;
        let toward_sun = lights.first().filter(|light| !light.is_local()).map(|sun| -sun.direction.as_dvec3());
        let has_suns = instance.model.lights.iter().any(|light| light.solid_angle().is_none());
        let sunlight = lights.iter().filter(|light| !light.is_local()).map(|sun| sun.illuminance_at(glam::Vec3::ZERO));
        let daylight = key.filter(|_| has_suns).map_or(1.0, |key| (sunlight.sum::<f64>() / key).min(1.0));
        let input = BakeInput::sky(&instance.model, sky.look, toward_sun);
        Some(self.bake(context, input, Some(instance.id), is_exact).of_sky(sky, key, daylight))
    }

    /// The textures for an input, or those of an earlier state of the same sky while they are baked.
    fn bake(
        &mut self,
        context: &Context,
        input: BakeInput,
        instance: Option<Instance>,
        is_exact: bool,
    ) -> EnvironmentLight {
        let shown = match self.stand_in_for(&input).filter(|_| !is_exact) {
            Some(stand_in) => {
                // One that is under way is finished though the sun has moved on, or none ever would be.
                let next = self.next.take().filter(|next| next.input.can_stand_in_for(&input));
                let next = next.unwrap_or_else(|| self.find_or_start(input));
                if next.advance(&mut Budget::of_frame(context, &self.pool)).is_some() {
                    next
                } else {
                    self.next = Some(next);
                    stand_in
                }
            }
            None => {
                let wanted = self.find_or_start(input);
                self.next = None;
                wanted
            }
        };
        let light = shown.advance(&mut Budget::unlimited(context, &self.pool)).expect("the budget has no limit");
        self.warnings.extend(shown.take_warnings().into_iter().filter_map(|warning| Some((instance?, warning))));
        self.shown = Some(shown);
        light
    }

    /// The sky that is shown, or else one that was prepared. `None` if the input's own must be used.
    fn stand_in_for(&self, input: &BakeInput) -> Option<Arc<Bake>> {
        let mut bakes = self.shown.iter().cloned().chain(self.bakes.iter().filter_map(Weak::upgrade));
        bakes.find(|bake| bake.input.can_stand_in_for(input)).filter(|bake| bake.input != *input)
    }

    fn find_or_start(&mut self, input: BakeInput) -> Arc<Bake> {
        if let Some(known) = self.bakes.iter().filter_map(Weak::upgrade).find(|bake| bake.input == input) {
            return known;
        }
        let bake = Arc::new(Bake::new(input));
        self.bakes.retain(|bake| bake.strong_count() > 0);
        self.bakes.push(Arc::downgrade(&bake));
        bake
    }
}

/// The direction to a model's strongest directional light, at rest.
fn toward_authored_sun(model: &Model) -> Option<DVec3> {
    let lights = model.nodes.iter().enumerate().filter_map(|(index, node)| Some((index, &model.lights[node.light?])));
    let suns = lights.filter(|(_, light)| light.kind == LightKind::Directional);
    let (node, _) = suns.max_by(|(_, a), (_, b)| a.intensity.total_cmp(&b.intensity))?;
    let lineage = model.hierarchy.lineage(node).map(|node| &model.nodes[node]);
    lineage.fold(DVec3::Z, |axis, node| node.local_matrix(&node.rest).transform_vector3(axis)).try_normalize()
}

/// A number that a pointer may have made negative, huge or NaN.
fn level(number: f64) -> f64 {
    if number > 0.0 { number.min(1e12) } else { 0.0 }
}

impl EnvironmentLight {
    pub(super) fn dark(context: &Context) -> Self {
        let black = prefilter::black(context);
        Self {
            sky: black.clone(),
            reflections: black,
            irradiance: context.texture(&texture_descriptor("no irradiance", [1; 2], COLOR_FORMAT)),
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
        // The last lane tells the shader that there are any.
        let harmonics = BASIS.map(|(index, constant)| {
            (light.irradiance[index] * constant / (PI * self.luminance)).as_vec3().extend(1.0)
        });
        self.to_environment =
            Some(DMat3::from_quat(light.rotation.normalize().inverse())).filter(DMat3::is_finite).unwrap_or_default();
        self.luminance *= level(light.intensity);
        let mean = self.luminance * level(harmonics[0].truncate().dot(LUMINANCE_WEIGHTS).into());
        self.metered = PI * mean * self.lit_side_gain;
        self.harmonics = Some(harmonics);
        self
    }

    /// A sky's colours have no unit. Here 1 is as bright as a white diffuse surface in the file's own light.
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
