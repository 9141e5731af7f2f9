//! One asset that is kept ready to be drawn.

use std::sync::{Arc, Weak};

use super::Parts;
use super::compilation::{Compilation, Configuration};
use super::needs::Needs;
use super::progress::Progress;
use crate::asset::{AssetData, Model};
use crate::render::jobs::{Budget, Job, Tasks};
use crate::render::pipelines::features::SceneFeatures;
use crate::render::resources::{self, Surface};

/// About what share of the work is decoding and uploading. The rest is compiling.
const LOADING_SHARE: f32 = 0.6;

pub(super) struct PreparedAsset {
    pub progress: Progress,
    pub model: Arc<Model>,
    pub features: SceneFeatures,
    pub light_count: usize,
    asset: Weak<AssetData>,
    stage: Stage,
    /// One for each configuration that is wanted, once its surfaces are known.
    needs: Vec<Needs>,
}

enum Stage {
    /// With the most tasks that have been left.
    Loading(usize),
    Listing(Tasks<Arc<[Surface]>>),
    Listed(Arc<[Surface]>),
}

impl PreparedAsset {
    pub fn new(asset: &Arc<AssetData>) -> Self {
        Self {
            progress: Progress::new(),
            model: asset.model.clone(),
            features: resources::features_of(&asset.model),
            light_count: resources::light_count(&asset.model),
            asset: Arc::downgrade(asset),
            stage: Stage::Loading(0),
            needs: Vec::new(),
        }
    }

    pub fn is_for(&self, asset: &Arc<AssetData>) -> bool {
        std::ptr::eq(self.asset.as_ptr(), Arc::as_ptr(asset))
    }

    /// Whether the host, a runtime or a snapshot still has the asset.
    pub fn is_held(&self) -> bool {
        self.asset.strong_count() > 0
    }

    /// Gets on with its meshes, textures and materials, and then with the list of its surfaces.
    pub fn load(&mut self, budget: &mut Budget, parts: &mut Parts) {
        if let Stage::Loading(most) = &mut self.stage {
            *most = parts.resources.model(&self.model).remaining().max(*most);
            let gpu = parts.resources.advance(budget, &self.model);
            self.progress.report(LOADING_SHARE * (1.0 - gpu.remaining() as f32 / (*most).max(1) as f32));
            if gpu.remaining() == 0 {
                let (loaded, mut listing) = (gpu.loaded(), Tasks::default());
                listing.push(Job::new(move |_, _| loaded.surfaces().into()));
                self.stage = Stage::Listing(listing);
            }
        }
        if let Stage::Listing(listing) = &mut self.stage
            && let Some(surfaces) = listing.next(budget)
        {
            self.stage = Stage::Listed(surfaces);
        }
    }

    /// Gets on with its pipelines and environments, if it is loaded.
    pub fn compile(&mut self, budget: &mut Budget, parts: &mut Parts, configurations: &[Configuration]) {
        let Stage::Listed(surfaces) = &self.stage else { return };
        Needs::advance_all(&mut self.needs, budget, configurations, |configuration| Needs {
            compilation: Compilation::new(configuration, surfaces, parts.pipelines.shared()),
            bakes: parts.lighting.prepare(&configuration.settings.environment, Some(&self.model)),
        });
        let compiled =
            self.needs.iter().map(|needs| needs.compilation.fraction()).sum::<f32>() / self.needs.len() as f32;
        self.progress.report(LOADING_SHARE + (1.0 - LOADING_SHARE) * compiled);
    }

    pub fn is_loaded(&self) -> bool {
        matches!(self.stage, Stage::Listed(_))
    }

    pub fn is_ready_for(&self, configuration: &Configuration) -> bool {
        Needs::are_met(&self.needs, configuration)
    }
}
