//! Compiles the pipelines that some surfaces can need, in jobs.

use std::collections::HashSet;
use std::sync::Arc;

use crate::asset::Topology;
use crate::render::jobs::{Budget, Job, Tasks};
use crate::render::passes;
use crate::render::pipelines::features::SceneFeatures;
use crate::render::pipelines::{Faces, MeshPipelines, Part, Pass, PipelineKey};
use crate::render::resources::Surface;
use crate::render::settings::{Background, Exposure, Settings};

/// All that decides which pipelines a surface is drawn with.
#[derive(Clone, PartialEq)]
pub(super) struct Configuration {
    pub settings: Settings,
    pub features: SceneFeatures,
    pub format: wgpu::TextureFormat,
}

impl Configuration {
    /// Numbers that only go into uniforms are levelled, so that turning them changes no configuration.
    pub fn new(settings: &Settings, features: SceneFeatures, format: wgpu::TextureFormat) -> Self {
        let settings = Settings {
            exposure: if settings.exposure == Exposure::Auto { Exposure::Auto } else { Exposure::Factor(1.0) },
            headroom: if settings.headroom > 1.0 { 2.0 } else { 1.0 },
            render_scale: if settings.render_scale < 1.0 { 0.5 } else { 1.0 },
            shadow_resolution: 1.0,
            environment_intensity: 1.0,
            background: Background::Auto,
            ..settings.clone()
        };
        Self { settings, features, format }
    }

    /// Every pass that a surface can be drawn in, with the faces that it then has.
    fn passes(&self, surface: &Surface) -> Vec<(Pass, Faces)> {
        let (effects, layout) = self.features.pipeline_state(&self.settings);
        let (traits, shade) = (&surface.traits, |part| Pass::Shade(layout, effects, part));
        // Pointers can change the alpha, so a blended surface may come to have either part.
        let is_split = surface.key.variant.material.as_ref().is_some_and(|it| it.is_split_by_alpha());
        let is_split = is_split && !surface.has_technique();
        let (mut whole, mut by_side) = (Vec::new(), Vec::new());

        if !traits.is_sorted() || is_split {
            whole.push(shade(Part::Solid));
            whole.extend(effects.occlusion.then_some(Pass::DepthNormal));
            whole.extend(is_split.then_some(Pass::SolidDepth(layout)));
            whole.extend((traits.is_solid && !surface.has_technique()).then_some(Pass::DepthPrepass(layout.samples)));
        }
        if traits.is_sorted() {
            by_side.push(shade(Part::Translucent));
        }
        if traits.is_transmissive {
            by_side.push(Pass::TransmissiveDepth(layout.samples));
            by_side.extend(self.features.blending.then_some(Pass::TransmissiveDepthNormal));
        } else if traits.is_blended && self.features.transmission {
            by_side.extend([Part::BehindTransmissive, Part::InFrontOfTransmissive].map(shade));
        }
        if effects.lights && self.settings.exposure == Exposure::Auto && !traits.is_unlit {
            by_side.push(Pass::Meter(effects));
        }

        let is_shell = traits.is_blended && traits.faces == Faces::Both && traits.topology == Topology::Triangles;
        let sides =
            if is_shell { &[Faces::Both, Faces::Back, Faces::Front] } else { std::slice::from_ref(&traits.faces) };
        let mut passes: Vec<_> = whole.into_iter().map(|pass| (pass, traits.faces)).collect();
        passes.extend(by_side.into_iter().flat_map(|pass| sides.iter().map(move |faces| (pass, *faces))));
        if effects.shadows && traits.casts_shadows() {
            passes.push((Pass::Caster, traits.faces));
            passes.extend((!traits.is_unlit).then_some((Pass::Caster, Faces::Both)));
            passes.extend((!traits.is_unlit && traits.is_solid).then_some((Pass::Caster, Faces::Front)));
        }
        passes.retain(|(pass, _)| !traits.is_outline || matches!(pass, Pass::Shade(..)));
        passes
    }

    /// One for each pipeline that the surfaces lack, and some for the passes that draw no mesh.
    fn jobs(&self, surfaces: &[Surface], pipelines: &MeshPipelines) -> Vec<Job<()>> {
        let (mut jobs, mut listed) = (Vec::new(), HashSet::new());
        for surface in surfaces {
            for (pass, faces) in self.passes(surface) {
                #[cfg(feature = "techniques")]
                if let (Some(technique), Pass::Shade(layout, ..)) = (surface.technique.clone(), pass) {
                    let is_mirrored = surface.key.is_mirrored;
                    jobs.push(Job::new(move |context, _| {
                        drop(technique.pipeline(context, layout, faces, is_mirrored))
                    }));
                    continue;
                }
                let key = PipelineKey::new(&surface.key, pass, faces);
                if !pipelines.contains(&key) && listed.insert(key.clone()) {
                    let pipelines = pipelines.clone();
                    jobs.push(Job::new(move |context, _| drop(pipelines.get(context, &key))));
                }
            }
        }
        let deformed = surfaces.iter().map(|surface| &surface.key.variant).filter(|variant| variant.is_deformed);
        for vertices in deformed.map(|variant| variant.vertices.clone()).collect::<HashSet<_>>() {
            jobs.push(Job::new(move |context, _| drop(passes::skinning::pipeline(context, &vertices))));
        }
        let Self { settings, features, format } = self.clone();
        jobs.push(Job::new(move |context, _| passes::prepare_pipelines(context, &settings, features, format)));
        jobs
    }
}

/// The pipelines of some surfaces in one configuration, on their way.
pub(super) struct Compilation {
    pub configuration: Configuration,
    listing: Tasks<Vec<Job<()>>>,
    compiling: Tasks<()>,
    /// How many jobs were listed.
    total: usize,
}

impl Compilation {
    pub fn new(configuration: &Configuration, surfaces: &Arc<[Surface]>, pipelines: &MeshPipelines) -> Self {
        let (own, surfaces, pipelines) = (configuration.clone(), surfaces.clone(), pipelines.clone());
        let mut listing = Tasks::default();
        listing.push(Job::new(move |_, _| own.jobs(&surfaces, &pipelines)));
        Self { configuration: configuration.clone(), listing, compiling: Tasks::default(), total: 0 }
    }

    pub fn advance(&mut self, budget: &mut Budget) {
        for mut job in self.listing.next(budget).into_iter().flatten() {
            // These hold no memory, so workers need not wait for frames to take the results.
            job.start(budget.pool);
            self.compiling.push(job);
            self.total += 1;
        }
        while self.compiling.next(budget).is_some() {}
    }

    pub fn is_finished(&self) -> bool {
        self.listing.is_empty() && self.compiling.is_empty()
    }

    pub fn fraction(&self) -> f32 {
        (self.total - self.compiling.len()) as f32 / self.total.max(1) as f32
    }
}
