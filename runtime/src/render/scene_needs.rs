//! What about a whole scene decides its pipelines.

use super::device::attachments::AttachmentLayout;
use super::lights::Clusters;
use super::pipelines::Effects;
use super::pipelines::layouts::UNIFORM_LIGHTS;
use super::{Environment, Settings};

/// Hidden things count, so that showing one or switching a light makes no new pipeline.
#[derive(Clone, Copy)]
pub(super) struct SceneNeeds {
    pub light_count: usize,
    pub has_lit: bool,
    pub has_unlit: bool,
    /// Whether its environment brings its own diffuse light.
    pub has_harmonics: bool,
}

impl SceneNeeds {
    pub fn pipeline_state(self, settings: &Settings) -> (Effects, AttachmentLayout) {
        let effects = Effects {
            environment: settings.environment != Environment::none(),
            harmonics: self.has_harmonics,
            lights: self.light_count > 0,
            clusters: self.light_count > Clusters::FEW_LIGHTS,
            many_lights: self.light_count > UNIFORM_LIGHTS,
            shadows: self.light_count > 0 && settings.shadows,
            occlusion: settings.ambient_occlusion && self.has_lit,
        };
        (effects, AttachmentLayout { samples: if settings.msaa { 4 } else { 1 }, has_unlit_mask: self.has_unlit })
    }
}
