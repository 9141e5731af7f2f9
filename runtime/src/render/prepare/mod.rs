//! Gets assets and settings ready off the frame, so that no frame stops to decode, upload or compile.
//!
//! An asset is loaded, its surfaces are listed, and their pipelines are compiled for each wanted configuration.
//! Some [`SceneFeatures`] change every pipeline. The prepared assets' count as the scene's, and frames change over to
//! new ones only once everything has been compiled for them.

mod asset;
mod compilation;
mod needs;
mod preparer;
mod progress;

pub(super) use preparer::Preparer;
pub use progress::Preparation;

use super::device::context::Context;
use super::jobs::{Budget, Pool};
use super::passes::transmission::Transmission;
use super::pipelines::Pipelines;
use super::pipelines::features::SceneFeatures;
use super::resources::Resources;
use super::resources::environment::Lighting;
use super::scene::retained::RetainedScene;
use super::{Renderer, Settings};
use crate::runtime::Asset;

impl Renderer {
    /// Starts to get an asset ready, and returns at once. Once that is finished, spawning it or showing any part of it
    /// uploads no mesh or image and creates no pipeline.
    ///
    /// Its images are decoded and its pipelines compiled on rayon's threads. The results are uploaded a few megabytes
    /// at a time by [`render`](Self::render) or [`advance_preparation`](Self::advance_preparation), which submit them
    /// to the queue themselves. A frame that draws it sooner finishes all its uploads. Pipelines are for the
    /// [settings](Self::settings), so choose those first.
    ///
    /// It stays on the GPU, with or without instances, until the last clone of the [`Asset`] is dropped. Preparing it
    /// again gives the same handle.
    pub fn prepare(&mut self, asset: &Asset) -> Preparation {
        self.preparer.add_asset(&mut Budget::empty(&self.context, &self.pool), &mut self.resources, &asset.0)
    }

    /// Starts to compile what the prepared assets and the last frame's scene would need with other settings, and to
    /// bake their environment. Once that is finished, assigning them creates no pipeline.
    ///
    /// While you keep the handle, assets that are prepared later are compiled for these settings too.
    pub fn prepare_settings(&mut self, settings: &Settings) -> Preparation {
        self.preparer.add_settings(settings)
    }

    /// Gets on with what is being prepared, without waiting for anything. Call it in each frame in which you do not
    /// call [`render`](Self::render), as on a loading screen. It takes a larger share than that does.
    pub fn advance_preparation(&mut self) {
        self.prepare_within(|context, pool| Budget::of_idle_frame(context, pool), None);
    }

    /// Has the driver keep compiled pipelines in a cache of yours, which must be of this renderer's device. Store its
    /// data to make the next run's preparation quicker. wgpu has these on Vulkan, with
    /// [`Features::PIPELINE_CACHE`](wgpu::Features::PIPELINE_CACHE); most desktop drivers also keep one by themselves.
    pub fn set_pipeline_cache(&mut self, cache: &wgpu::PipelineCache) {
        self.context.set_pipeline_cache(cache);
    }

    /// Does a frame's share of the work.
    pub(super) fn prepare_after_frame(&mut self) {
        #[cfg(feature = "techniques")]
        if self.resources.drop_refused_techniques() {
            self.forget_retained();
        }
        self.prepare_within(|context, pool| Budget::of_frame(context, pool), None);
    }

    /// Returns whether it did anything.
    fn prepare_within(
        &mut self,
        budget: impl for<'a> FnOnce(&'a Context, &'a Pool) -> Budget<'a>,
        only: Option<&Preparation>,
    ) -> bool {
        let Self { context, pool, preparer, resources, pipelines, lighting, scene, settings, format, .. } = self;
        let budget = &mut budget(context, pool);
        let parts = &mut Parts { resources, pipelines, lighting, scene, settings, format: *format };
        preparer.advance(budget, parts, only);

        let SceneFeatures { transmission, blending, .. } = preparer.active_features();
        for view in self.views.values_mut() {
            if !transmission {
                view.transmission = Transmission::default();
            } else if preparer.has_assets() {
                view.transmission.reserve(context, &view.attachments, blending);
            }
        }
        !budget.is_untouched()
    }
}

impl Preparation {
    /// Blocks until it is finished, and works on it meanwhile. It does nothing unless it came from this renderer.
    pub fn wait(&self, renderer: &mut Renderer) {
        let mut may_advance = renderer.preparer.knows(self);
        // In steps, so that other threads see it progress.
        while may_advance && !self.is_finished() {
            may_advance = renderer.prepare_within(|context, pool| Budget::of_waiting_step(context, pool), Some(self));
        }
    }
}

/// The parts of a renderer that preparing works on.
struct Parts<'a> {
    resources: &'a mut Resources,
    pipelines: &'a Pipelines,
    lighting: &'a mut Lighting,
    scene: &'a RetainedScene,
    settings: &'a Settings,
    format: wgpu::TextureFormat,
}
