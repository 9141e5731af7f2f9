//! Bloom: what is too bright in a frame, spread over every width of blur.

use gltf_runtime_shaders::BLUR;

use crate::render::device::attachments::COLOR_FORMAT;
use crate::render::device::context::{Context, size_of_view};
use crate::render::device::filter::Filter;
use crate::render::device::pyramid::Pyramid;

const LABEL: &str = "bloom";

#[derive(Default)]
pub(in crate::render) struct Bloom(Option<Pyramid>);

impl Bloom {
    pub fn prepare_pipelines(context: &Context) {
        Pyramid::prepare_pipelines(context);
        for filter in [threshold(), upsample()] {
            filter.prepare(context, COLOR_FORMAT, 1);
        }
    }

    /// Returns a texture with the glow in its first mip, at half size.
    pub fn draw(
        &mut self,
        context: &Context,
        encoder: &mut wgpu::CommandEncoder,
        frame: &wgpu::TextureView,
    ) -> &wgpu::TextureView {
        let size = size_of_view(frame).map(|side| side.div_ceil(2));
        self.0.take_if(|pyramid| pyramid.size() != size);
        let pyramid = self.0.get_or_insert_with(|| Pyramid::new(context, LABEL, size, 1));
        let mips = &pyramid.slices[0];
        threshold().resample(context, encoder, frame, &mips[0]);
        pyramid.blur(context, encoder, LABEL);
        for pair in mips.windows(2).rev() {
            upsample().resample(context, encoder, &pair[1], &pair[0]);
        }
        &pyramid.view
    }
}

fn threshold() -> Filter<'static> {
    Filter::new(BLUR, &["EXCESS"]).labelled(LABEL)
}

fn upsample() -> Filter<'static> {
    Filter { blend: Some(wgpu::BlendState::ALPHA_BLENDING), ..Filter::new(BLUR, &["WIDEN"]).labelled(LABEL) }
}
