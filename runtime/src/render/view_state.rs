//! What one view keeps between frames.

use super::device::attachments::{AttachmentLayout, Attachments};
use super::device::context::Context;
use super::passes::ambient_occlusion::Occlusion;
use super::passes::bloom::Bloom;
use super::passes::exposure::Meter;
use super::passes::output::Output;
use super::passes::transmission::Transmission;
use super::retained_view::RetainedView;

pub(super) struct ViewState {
    pub retained: RetainedView,
    pub attachments: Attachments,
    pub occlusion: Occlusion,
    pub meter: Meter,
    pub transmission: Transmission,
    pub bloom: Bloom,
    pub output: Output,
    /// The number of the last frame that it drew.
    pub last_frame: u64,
}

impl ViewState {
    pub fn new(context: &Context, size: [u32; 2], layout: AttachmentLayout) -> Self {
        Self {
            retained: RetainedView::new(context),
            attachments: Attachments::new(context, size, layout),
            occlusion: Occlusion::default(),
            meter: Meter::new(context),
            transmission: Transmission::default(),
            bloom: Bloom::default(),
            output: Output::new(context),
            last_frame: 0,
        }
    }
}
