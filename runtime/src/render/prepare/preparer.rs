//! Decides what to prepare next, and when frames change over to new pipelines.

use std::sync::Arc;

use super::Parts;
use super::asset::PreparedAsset;
use super::compilation::{Compilation, Configuration};
use super::needs::Needs;
use super::progress::{Preparation, Progress};
use crate::asset::AssetData;
use crate::render::jobs::Budget;
use crate::render::pipelines::features::{LightClass, SceneFeatures};
use crate::render::resources::Resources;
use crate::render::settings::Settings;

/// The prepared assets and settings of a renderer.
#[derive(Default)]
pub(in crate::render) struct Preparer {
    assets: Vec<PreparedAsset>,
    /// Settings that the host may change to.
    upcoming: Vec<(Settings, Progress)>,
    /// What the last frame's scene asked for, and what frames are drawn with.
    in_scene: SceneFeatures,
    active: SceneFeatures,
    /// For what is in the scene, prepared or not, in the configurations that frames are not drawn with yet.
    scene_needs: Vec<Needs>,
    /// The configurations that nothing is left to do for. Empty while there is work.
    settled: Vec<Configuration>,
}

impl Preparer {
    pub(super) fn add_asset(
        &mut self,
        budget: &mut Budget,
        resources: &mut Resources,
        asset: &Arc<AssetData>,
    ) -> Preparation {
        if let Some(known) = self.assets.iter().find(|known| known.is_for(asset)) {
            return known.progress.handle().clone();
        }
        resources.hold(budget.context, &asset.model);
        resources.advance(budget, &asset.model);
        self.settled.clear();
        self.assets.push_mut(PreparedAsset::new(asset)).progress.handle().clone()
    }

    pub(super) fn add_settings(&mut self, settings: &Settings) -> Preparation {
        self.settled.clear();
        self.upcoming.push_mut((settings.clone(), Progress::new())).1.handle().clone()
    }

    pub(super) fn knows(&self, handle: &Preparation) -> bool {
        self.assets.iter().any(|asset| asset.progress.is_of(handle))
            || self.upcoming.iter().any(|(_, progress)| progress.is_of(handle))
    }

    pub(super) fn has_assets(&self) -> bool {
        !self.assets.is_empty()
    }

    pub(super) fn active_features(&self) -> SceneFeatures {
        self.active
    }

    /// The features to draw a frame with, given those of its scene.
    pub fn features_for(&mut self, in_scene: SceneFeatures, is_exact: bool) -> SceneFeatures {
        self.in_scene = in_scene;
        let mut needed = SceneFeatures { transmission: false, blending: false, ..in_scene };
        if self.active.lights == LightClass::Clustered && !is_exact {
            // Until the next class is compiled, the weakest of over a thousand lights in view are left out.
            needed.lights = LightClass::Clustered;
        }
        if self.assets.is_empty() || self.active.union(needed) != self.active {
            self.active = self.wanted_features();
        }
        self.active
    }

    fn wanted_features(&self) -> SceneFeatures {
        let together = LightClass::of(self.assets.iter().map(|asset| asset.light_count).sum());
        let together = SceneFeatures { lights: together.min(LightClass::Clustered), ..self.in_scene };
        self.assets.iter().map(|asset| asset.features).fold(self.in_scene.union(together), SceneFeatures::union)
    }

    /// With a handle, other assets are not loaded.
    pub(super) fn advance(&mut self, budget: &mut Budget, parts: &mut Parts, only: Option<&Preparation>) {
        for dropped in self.assets.extract_if(.., |asset| !asset.is_held()) {
            parts.resources.release(&dropped.model);
        }
        self.upcoming.retain(|(_, progress)| progress.is_watched() || !progress.handle().is_finished());
        if self.assets.is_empty() && self.upcoming.is_empty() {
            return self.scene_needs.clear();
        }

        let features = self.wanted_features();
        let settings = [parts.settings].into_iter().chain(self.upcoming.iter().map(|(settings, _)| settings));
        let configurations: Vec<_> = settings.map(|it| Configuration::new(it, features, parts.format)).collect();
        if configurations == self.settled {
            return;
        }
        for asset in &mut self.assets {
            if only.is_none_or(|handle| asset.progress.is_of(handle)) {
                asset.load(budget, parts);
            }
            asset.compile(budget, parts, &configurations);
        }
        // Frames compile for themselves in the configuration that they are drawn with.
        let for_scene = &configurations[usize::from(features == self.active)..];
        Needs::advance_all(&mut self.scene_needs, budget, for_scene, |configuration| Needs {
            compilation: Compilation::new(
                configuration,
                &parts.scene.objects.batches.surfaces(parts.pipelines),
                parts.pipelines.shared(),
            ),
            bakes: parts.lighting.prepare(&configuration.settings.environment, None),
        });
        self.settled = if self.finish_what_is_ready(&configurations) { configurations } else { Vec::new() };
    }

    /// Returns whether that is everything. The first configuration is for the present settings, and the rest are for
    /// the upcoming ones.
    fn finish_what_is_ready(&mut self, configurations: &[Configuration]) -> bool {
        let is_ready = |configuration: &Configuration| {
            Needs::are_met(&self.scene_needs, configuration)
                && self.assets.iter().all(|asset| !asset.is_loaded() || asset.is_ready_for(configuration))
        };
        let (present, upcoming) = (&configurations[0], &configurations[1..]);
        if is_ready(present) {
            self.active = present.features;
        }
        let is_active = self.active == present.features;
        let mut is_all_ready = is_active;
        for asset in &self.assets {
            if is_active && configurations.iter().all(|configuration| asset.is_ready_for(configuration)) {
                asset.progress.finish();
            } else {
                is_all_ready = false;
            }
        }
        for ((_, progress), configuration) in self.upcoming.iter().zip(upcoming) {
            if is_active && is_ready(configuration) {
                progress.finish();
            } else {
                progress
                    .report(Needs::find(&self.scene_needs, configuration).map_or(0.0, |it| it.compilation.fraction()));
                is_all_ready = false;
            }
        }
        is_all_ready
    }
}
