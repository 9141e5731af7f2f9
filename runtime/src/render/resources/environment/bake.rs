//! Makes an environment's textures, as a task that can be spread over frames.

use std::f64::consts::PI;
use std::sync::{Mutex, MutexGuard, PoisonError};

use half::f16;

use super::input::BakeInput;
use super::irradiance::Irradiance;
use super::panorama::Panorama;
use super::{EnvironmentLight, prefilter};
use crate::error::Diagnostic;
use crate::render::device::context::Context;
use crate::render::jobs::{Budget, Job, Tasks, Uploads};

/// An environment's textures, made or on their way.
pub(in crate::render) struct Bake {
    pub(super) input: BakeInput,
    state: Mutex<State>,
}

#[derive(Default)]
struct State {
    task: Tasks<(EnvironmentLight, Vec<Diagnostic>)>,
    light: Option<EnvironmentLight>,
    warnings: Vec<Diagnostic>,
}

impl Bake {
    pub(super) fn new(input: BakeInput) -> Self {
        let (own_input, is_sky) = (input.clone(), matches!(input, BakeInput::Sky(..)));
        let compute = async move {
            let mut warnings = Vec::new();
            let panorama = own_input.panorama(&mut warnings).await;
            (Texels::new(&panorama).await, warnings)
        };
        let mut state = State::default();
        state.task.push(Job::sliced(compute, move |(texels, warnings): (Option<Texels>, _), context, uploads| {
            // A sky that is black now needs them at dawn.
            if is_sky {
                prefilter::prepare_pipelines(context);
            }
            (texels.map_or_else(|| EnvironmentLight::dark(context), |it| it.upload(context, uploads)), warnings)
        }));
        Self { input, state: Mutex::new(state) }
    }

    fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// The result at its own level, once it is whole.
    pub fn advance(&self, budget: &mut Budget) -> Option<EnvironmentLight> {
        let mut state = self.state();
        if let Some((light, warnings)) = state.task.next(budget) {
            (state.light, state.warnings) = (Some(light), warnings);
        }
        state.light.clone()
    }

    pub fn is_whole(&self) -> bool {
        self.state().light.is_some()
    }

    pub(super) fn take_warnings(&self) -> Vec<Diagnostic> {
        std::mem::take(&mut self.state().warnings)
    }
}

/// What the CPU works out from a panorama.
struct Texels {
    size: [u32; 2],
    panorama: Vec<[f16; 4]>,
    irradiance: Irradiance,
    /// These three are in cd/m². The first is what 1 stands for in the texels.
    unit: f64,
    mean: f64,
    lit_side: f64,
}

impl Texels {
    /// `None` if it is black.
    async fn new(panorama: &Panorama) -> Option<Self> {
        let mean = panorama.mean_luminance();
        if mean <= 0.0 {
            return None;
        }
        let unit = prefilter::texture_unit(panorama, mean);
        let texels = prefilter::half_floats(panorama, unit).await;
        let irradiance = Irradiance::new(panorama, unit).await;
        let lit_side = (irradiance.lit_side() * unit).max(mean);
        Some(Self { size: panorama.0.dimensions().into(), panorama: texels, irradiance, unit, mean, lit_side })
    }

    fn upload(&self, context: &Context, uploads: &mut Uploads) -> EnvironmentLight {
        let (sky, reflections) = prefilter::cube_maps(context, uploads, self.size, &self.panorama);
        EnvironmentLight {
            sky,
            reflections,
            irradiance: self.irradiance.texture(context, uploads),
            luminance: self.unit,
            metered: PI * self.lit_side,
            lit_side_gain: self.lit_side / self.mean,
            ..EnvironmentLight::dark(context)
        }
    }
}
