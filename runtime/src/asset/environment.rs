//! The scenes' environments: OMI_environment_sky and EXT_lights_image_based.

use glam::{DQuat, DVec3};

use super::Sky;
use crate::document::Object;
use crate::error::Checked;
use crate::state::State;

/// A file's skies and image-based lights. Each instance has a copy, which its pointers change.
/// An entry that is invalid is `None`.
#[derive(Clone, State)]
pub(crate) struct EnvironmentData {
    pub skies: Vec<Option<Sky>>,
    /// By scene; empty if there are no skies.
    pub scene_skies: Vec<i32>,
    pub image_lights: Vec<Option<ImageLight>>,
    /// By scene; empty if there are no such lights.
    scene_lights: Vec<Option<usize>>,
}

#[derive(Clone, Copy, State)]
pub(crate) struct ImageLight {
    /// The images of mip level 0: +X, −X, +Y, −Y, +Z and −Z. The other levels are prefiltered from them.
    pub faces: [usize; 6],
    /// Spherical harmonics, in lux.
    pub irradiance: [DVec3; 9],
    pub rotation: DQuat,
    pub intensity: f64,
}

impl EnvironmentData {
    pub(super) fn read(root: &Object, texture_count: usize, image_count: usize) -> Checked<Self> {
        const SKY: &str = "OMI_environment_sky";
        const LIGHTS: &str = "EXT_lights_image_based";
        let listed = |name, key| root.extension(name)?.map_or(Ok(Vec::new()), |extension| extension.objects(key));
        let (skies, lights) = (listed(SKY, "skies")?, listed(LIGHTS, "lights")?);
        let chosen = |name, key, count: usize| -> Checked<Vec<Option<usize>>> {
            let choice = |scene: &Object| scene.extension(name)?.map_or(Ok(None), |own| own.index(key, count));
            let scenes = if count > 0 { root.objects("scenes")? } else { Vec::new() };
            scenes.iter().map(choice).collect()
        };
        let (scene_skies, scene_lights) = (chosen(SKY, "sky", skies.len())?, chosen(LIGHTS, "light", lights.len())?);
        let skies = skies.iter().map(|sky| sky.part(|sky| Sky::read(sky, texture_count))).collect::<Checked<_>>()?;
        let lights = lights.iter().map(|light| light.part(|light| ImageLight::read(light, image_count)));
        Ok(Self {
            skies,
            scene_skies: scene_skies.into_iter().map(|sky| sky.unwrap_or(0) as i32).collect(),
            image_lights: lights.collect::<Checked<_>>()?,
            scene_lights,
        })
    }

    #[cfg(feature = "render")]
    pub fn is_empty(&self) -> bool {
        self.skies.is_empty() && self.image_lights.is_empty()
    }

    pub fn sky(&self, scene: Option<usize>) -> Option<&Sky> {
        let index = scene.and_then(|scene| self.scene_skies.get(scene)).copied().unwrap_or(0);
        self.skies.get(usize::try_from(index).ok()?)?.as_ref()
    }

    pub fn image_light(&self, scene: Option<usize>) -> Option<&ImageLight> {
        self.image_lights[(*self.scene_lights.get(scene?)?)?].as_ref()
    }
}

impl ImageLight {
    fn read(light: &Object, image_count: usize) -> Checked<Self> {
        let level_0 = light.required::<Vec<Vec<usize>>>("specularImages")?.into_iter().next();
        let faces = level_0.and_then(|faces| <[usize; 6]>::try_from(faces).ok());
        let faces = faces.filter(|faces| faces.iter().all(|image| *image < image_count));
        let irradiance = light.required::<Vec<DVec3>>("irradianceCoefficients")?.try_into();
        Ok(Self {
            faces: faces.ok_or_else(|| light.error("specularImages", "must begin with the indices of six images"))?,
            irradiance: irradiance.map_err(|_| light.error("irradianceCoefficients", "must hold nine colours"))?,
            rotation: light.or("rotation", DQuat::IDENTITY)?,
            intensity: light.or("intensity", 1.0)?,
        })
    }
}
