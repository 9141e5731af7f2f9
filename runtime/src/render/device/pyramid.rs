//! An image that is blurred more in each mip: for bloom, and for rough transmission.

use gltf_runtime_shaders::BLUR;
use wgpu::TextureView;

use super::attachments::COLOR_FORMAT;
use super::context::{Context, size_of_view, slice, texture_descriptor};
use super::filter::Filter;

/// The last mip is about this many pixels across, so a blur's width is a share of the frame.
const SMALLEST_SIDE: u32 = 4;

pub(in crate::render) struct Pyramid {
    /// All of it; an array if there are several layers.
    pub view: TextureView,
    /// By layer, and then by mip.
    pub slices: Vec<Vec<TextureView>>,
}

impl Pyramid {
    pub fn new(context: &Context, label: &str, size: [u32; 2], layers: u32) -> Self {
        let mip_level_count = (size[0].min(size[1]) / SMALLEST_SIDE).max(1).ilog2() + 1;
        let mut descriptor =
            wgpu::TextureDescriptor { mip_level_count, ..texture_descriptor(label, size, COLOR_FORMAT) };
        descriptor.size.depth_or_array_layers = layers;
        let view = context.texture(&descriptor);
        let mips = |layer| (0..mip_level_count).map(|mip| slice(view.texture(), layer, mip)).collect();
        Self { slices: (0..layers).map(mips).collect(), view }
    }

    pub fn size(&self) -> [u32; 2] {
        size_of_view(&self.view)
    }

    pub fn prepare_pipelines(context: &Context) {
        Filter::new(BLUR, &[]).prepare(context, COLOR_FORMAT, 1);
    }

    /// Makes each of the smaller mips from the one before.
    pub fn blur(&self, context: &Context, encoder: &mut wgpu::CommandEncoder, label: &'static str) {
        let halve = Filter::new(BLUR, &[]).labelled(label);
        for pair in self.slices.iter().flat_map(|mips| mips.windows(2)) {
            halve.resample(context, encoder, &pair[0], &pair[1]);
        }
    }
}
