//! One module for each pass.

pub mod ambient_occlusion;
pub mod bindings;
pub mod bloom;
pub mod depth_prepass;
pub mod exposure;
pub mod meshes;
#[cfg(feature = "physics")]
pub mod outlines;
pub mod output;
pub mod shading;
pub mod shadows;
pub mod skinning;
pub mod sky;
pub mod transmission;

use super::device::attachments::AttachmentLayout;
use super::device::context::Context;
use super::settings::Settings;

/// Creates the pipelines that these settings need between the meshes and the output, on any thread.
pub(super) fn prepare_pipelines(
    context: &Context,
    settings: &Settings,
    attachments: AttachmentLayout,
    has_transmission: bool,
) {
    sky::pipeline(context, attachments);
    if settings.shadows {
        shadows::clear_pipeline(context);
    }
    if settings.exposure.fixed_scale().is_none() {
        exposure::pipeline(context);
    }
    if settings.ambient_occlusion {
        ambient_occlusion::Occlusion::prepare_pipelines(context);
    }
    if has_transmission {
        transmission::Backdrop::prepare_pipelines(context, attachments.samples);
    }
    if settings.bloom {
        bloom::Bloom::prepare_pipelines(context);
    }
}
