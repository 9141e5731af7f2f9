//! A picture blurred more in each mip: for rough glass, and for bloom.

use gltf_runtime_shaders::BLUR;

use crate::render::device::attachments::COLOR_FORMAT;
use crate::render::device::context::{Context, size_of_view, slice, texture_descriptor};
use crate::render::device::filter::Filter;

/// The last mip is about this many pixels across, so a blur's width is a share of the picture.
const SMALLEST_SIDE: u32 = 4;

pub(in crate::render) fn pyramid_descriptor(size: [u32; 2]) -> wgpu::TextureDescriptor<'static> {
    let mip_level_count = (size[0].min(size[1]) / SMALLEST_SIDE).max(1).ilog2() + 1;
    wgpu::TextureDescriptor { mip_level_count, ..texture_descriptor("pyramid", size, COLOR_FORMAT) }
}

#[derive(Default)]
pub(in crate::render) struct Bloom(Option<wgpu::TextureView>);

impl Bloom {
    fn sized(&mut self, context: &Context, size: [u32; 2]) -> &wgpu::TextureView {
        self.0.take_if(|view| size_of_view(view) != size);
        self.0.get_or_insert_with(|| context.texture(&pyramid_descriptor(size)))
    }

    /// In the first mip, at half size: what is too bright in the picture, spread over every width of blur.
    pub fn bloom(
        &mut self,
        context: &Context,
        encoder: &mut wgpu::CommandEncoder,
        picture: &wgpu::TextureView,
    ) -> &wgpu::TextureView {
        let pyramid = self.sized(context, size_of_view(picture).map(|side| side.div_ceil(2)));
        let mip = |level| slice(pyramid.texture(), 0, level);
        Filter::new(BLUR, &["EXCESS"]).resample(context, encoder, picture, &mip(0));
        Filter::new(BLUR, &[]).fill_mips(context, encoder, pyramid.texture());
        let widen = Filter { blend: Some(wgpu::BlendState::ALPHA_BLENDING), ..Filter::new(BLUR, &["WIDEN"]) };
        for level in (1..pyramid.texture().mip_level_count()).rev() {
            widen.resample(context, encoder, &mip(level), &mip(level - 1));
        }
        pyramid
    }
}
