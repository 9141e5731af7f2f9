//! What glass refracts: the picture so far, less what lies in front of the glass.

use gltf_runtime_shaders::{BACKDROP, BLUR};
use wgpu::{BindingResource, CommandEncoder, RenderPass, TextureView};

use super::bloom::pyramid_descriptor;
use crate::render::device::attachments::{Attachments, DEPTH_FORMAT, DEPTH_NORMAL_FORMAT};
use crate::render::device::context::{Context, cleared, cleared_depth, size_of_view, slice, texture_descriptor};
use crate::render::device::filter::Filter;

/// The layers of `backdrop` in frame.wgsl.
const COLOR_LAYER: u32 = 0;
const WEIGHT_LAYER: u32 = 1;

#[derive(Default)]
pub(in crate::render) struct Backdrop {
    pyramid: Option<TextureView>,
    /// The depth of one layer's glass alone, with as many samples as the scene's.
    glass_depth: Option<TextureView>,
}

/// A texture of the kind that [`Backdrop::capture`] returns.
pub(in crate::render) fn backdrop_texture(context: &Context, size: [u32; 2]) -> TextureView {
    context.layers(&pyramid_descriptor(size), 2, wgpu::TextureViewDimension::D2Array)
}

impl Backdrop {
    /// Returns `backdrop` of frame.wgsl. `draw_glass` draws the depth of the glass that will show it, and
    /// `nearest_depth` is the depth buffer's value at the nearest point of that glass.
    pub fn capture(
        &mut self,
        context: &Context,
        encoder: &mut CommandEncoder,
        scene: &Attachments,
        nearest_depth: f32,
        draw_glass: impl FnOnce(&mut RenderPass),
    ) -> &TextureView {
        let (size, sample_count) = (size_of_view(&scene.depth), scene.shape.samples);
        self.glass_depth.take_if(|view| size_of_view(view) != size || view.texture().sample_count() != sample_count);
        let glass_depth = self.glass_depth.get_or_insert_with(|| {
            let usage = wgpu::TextureUsages::RENDER_ATTACHMENT | wgpu::TextureUsages::TEXTURE_BINDING;
            let plain = texture_descriptor("glass depth", size, DEPTH_FORMAT);
            context.texture(&wgpu::TextureDescriptor { sample_count, usage, ..plain })
        });
        draw_glass(&mut context.render_pass(
            encoder,
            wgpu::RenderPassDescriptor {
                label: Some("glass depth"),
                depth_stencil_attachment: Some(cleared_depth(glass_depth, wgpu::StoreOp::Store)),
                ..Default::default()
            },
        ));

        self.pyramid.take_if(|view| size_of_view(view) != size);
        let pyramid = self.pyramid.get_or_insert_with(|| backdrop_texture(context, size));
        let [colors, weights] = [COLOR_LAYER, WEIGHT_LAYER].map(|layer| slice(pyramid.texture(), layer, 0));
        let defined: &[_] = if sample_count > 1 { &["WEIGHTS", "MULTISAMPLED"] } else { &["WEIGHTS"] };
        let weigh = Filter { parameter: nearest_depth.to_bits(), ..Filter::new(BACKDROP, defined) };
        weigh.run(context, encoder, [&scene.depth, &*glass_depth].map(input), &weights);
        Filter::new(BACKDROP, &[]).run(context, encoder, [&scene.resolved[0], &weights].map(input), &colors);
        Filter::new(BLUR, &[]).fill_mips(context, encoder, pyramid.texture());
        pyramid
    }
}

fn input(view: &TextureView) -> Option<BindingResource<'_>> {
    Some(BindingResource::TextureView(view))
}

/// The distance to the nearest glass at each pixel. A blended surface is drawn before the glass where it is
/// further off than that, and after the glass elsewhere.
#[derive(Default)]
pub(in crate::render) struct NearestGlass(Option<[TextureView; 2]>);

impl NearestGlass {
    /// Returns `nearest_glass` of frame.wgsl. `draw_glass` draws all glass with depth_normal.wgsl.
    pub fn find(
        &mut self,
        context: &Context,
        encoder: &mut CommandEncoder,
        size: [u32; 2],
        draw_glass: impl FnOnce(&mut RenderPass),
    ) -> &TextureView {
        self.0.take_if(|[depth, _]| size_of_view(depth) != size);
        let [depth, relief] = self.0.get_or_insert_with(|| {
            [DEPTH_FORMAT, DEPTH_NORMAL_FORMAT]
                .map(|format| context.texture(&texture_descriptor("glass", size, format)))
        });
        draw_glass(&mut context.render_pass(
            encoder,
            wgpu::RenderPassDescriptor {
                label: Some("nearest glass"),
                color_attachments: &[Some(cleared(relief))],
                depth_stencil_attachment: Some(cleared_depth(depth, wgpu::StoreOp::Discard)),
                ..Default::default()
            },
        ));
        relief
    }
}
