//! One module for each pass.

pub mod ambient_occlusion;
pub mod bindings;
pub mod bloom;
pub mod depth_prepass;
pub mod exposure;
pub mod meshes;
pub mod meter;
#[cfg(feature = "physics")]
pub mod outlines;
pub mod output;
pub mod shading;
pub mod shadows;
pub mod skinning;
pub mod sky;
pub mod transmission;

use super::device::context::Context;
use super::pipelines::features::SceneFeatures;
use super::settings::Settings;

/// Creates the pipelines of the passes that draw no mesh, for a target of this format, on any thread.
pub(super) fn prepare_pipelines(
    context: &Context,
    settings: &Settings,
    features: SceneFeatures,
    format: wgpu::TextureFormat,
) {
    let (effects, attachments) = features.pipeline_state(settings);
    output::prepare_pipelines(context, settings, attachments, format);
    sky::pipeline(context, attachments);
    if settings.shadows {
        shadows::clear_pipeline(context);
    }
    if settings.exposure.fixed_scale().is_none() {
        exposure::pipeline(context);
        if effects.lights && effects.occlusion {
            meter::relief_pipeline(context, effects);
        }
    }
    if settings.ambient_occlusion {
        ambient_occlusion::Occlusion::prepare_pipelines(context);
    }
    if features.transmission {
        transmission::Backdrop::prepare_pipelines(context, attachments.samples);
    }
    if settings.bloom {
        bloom::Bloom::prepare_pipelines(context);
    }
}
