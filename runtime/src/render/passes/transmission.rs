//! What transmissive surfaces refract: the frame so far, less what lies in front of them.

use gltf_runtime_shaders::BACKDROP;
use wgpu::{BindingResource, CommandEncoder, TextureView};

use super::bindings::BACKDROP_LAYERS;
use super::meshes::Meshes;
use crate::render::device::attachments::{Attachments, COLOR_FORMAT, DEPTH_FORMAT, DEPTH_NORMAL_FORMAT};
use crate::render::device::context::{Context, cleared, cleared_depth, size_of_view, texture_descriptor};
use crate::render::device::filter::Filter;
use crate::render::device::pyramid::Pyramid;
use crate::render::pipelines::Pass;
use crate::render::scene::sorted_draws::Layer;

const LABEL: &str = "transmission";

/// The layers of `backdrop` in frame.wgsl.
const COLOR_LAYER: usize = 0;
const WEIGHT_LAYER: usize = 1;

/// One view's targets.
#[derive(Default)]
pub(in crate::render) struct Transmission {
    pub(super) backdrop: Backdrop,
    pub(super) nearest: NearestTransmissive,
}

impl Transmission {
    /// Creates them at the view's size, unless they exist.
    pub fn reserve(&mut self, context: &Context, scene: &Attachments, has_blending: bool) {
        self.backdrop.targets(context, scene);
        if has_blending {
            self.nearest.targets(context, scene.size());
        }
    }
}

#[derive(Default)]
pub(super) struct Backdrop(Option<BackdropTargets>);

struct BackdropTargets {
    pyramid: Pyramid,
    /// The depth of one layer's transmissive surfaces alone, with as many samples as the scene's.
    depth: TextureView,
}

impl Backdrop {
    pub fn prepare_pipelines(context: &Context, samples: u32) {
        Pyramid::prepare_pipelines(context);
        for filter in [find_weights(samples), apply_weights()] {
            filter.prepare(context, COLOR_FORMAT, 1);
        }
    }

    fn targets(&mut self, context: &Context, scene: &Attachments) -> &BackdropTargets {
        let (size, sample_count) = (scene.size(), scene.layout.samples);
        self.0.take_if(|it| it.pyramid.size() != size || it.depth.texture().sample_count() != sample_count);
        self.0.get_or_insert_with(|| {
            let usage = wgpu::TextureUsages::RENDER_ATTACHMENT | wgpu::TextureUsages::TEXTURE_BINDING;
            let depth =
                wgpu::TextureDescriptor { sample_count, usage, ..texture_descriptor(LABEL, size, DEPTH_FORMAT) };
            BackdropTargets {
                pyramid: Pyramid::new(context, LABEL, size, BACKDROP_LAYERS),
                depth: context.texture(&depth),
            }
        })
    }

    /// Returns `backdrop` of frame.wgsl, for the transmissive surfaces of one layer.
    pub fn capture(
        &mut self,
        encoder: &mut CommandEncoder,
        meshes: &mut Meshes,
        scene: &Attachments,
        layer: &Layer,
    ) -> &TextureView {
        let (context, samples) = (meshes.draws.context, scene.layout.samples);
        let BackdropTargets { pyramid, depth } = self.targets(context, scene);
        let descriptor = wgpu::RenderPassDescriptor {
            label: Some(LABEL),
            depth_stencil_attachment: Some(cleared_depth(depth, wgpu::StoreOp::Store)),
            ..Default::default()
        };
        let kind = Pass::TransmissiveDepth(samples);
        meshes.draw_unshaded(&mut context.render_pass(encoder, descriptor), kind, &layer.transmissive);

        let [colors, weights] = [COLOR_LAYER, WEIGHT_LAYER].map(|layer| &pyramid.slices[layer][0]);
        let find = Filter { parameter: layer.transmissive_depth.to_bits(), ..find_weights(samples) };
        find.run(context, encoder, [&scene.depth, depth].map(input), weights);
        apply_weights().run(context, encoder, [&scene.resolved[0], weights].map(input), colors);
        pyramid.blur(context, encoder, LABEL);
        &pyramid.view
    }
}

fn find_weights(samples: u32) -> Filter<'static> {
    let defined: &[_] = if samples > 1 { &["WEIGHTS", "MULTISAMPLED"] } else { &["WEIGHTS"] };
    Filter::new(BACKDROP, defined).labelled(LABEL)
}

fn apply_weights() -> Filter<'static> {
    Filter::new(BACKDROP, &[]).labelled(LABEL)
}

fn input(view: &TextureView) -> Option<BindingResource<'_>> {
    Some(BindingResource::TextureView(view))
}

/// The distance to the nearest transmissive surface at each pixel. A blended surface is drawn before that
/// surface where it is further off, and after it elsewhere.
#[derive(Default)]
pub(super) struct NearestTransmissive(Option<[TextureView; 2]>);

impl NearestTransmissive {
    /// Returns a depth buffer, and the target of depth_normal.wgsl.
    fn targets(&mut self, context: &Context, size: [u32; 2]) -> &[TextureView; 2] {
        self.0.take_if(|[depth, _]| size_of_view(depth) != size);
        let texture = |format| context.texture(&texture_descriptor(LABEL, size, format));
        self.0.get_or_insert_with(|| [DEPTH_FORMAT, DEPTH_NORMAL_FORMAT].map(texture))
    }

    /// Returns `nearest_transmissive` of frame.wgsl.
    pub fn find(&mut self, encoder: &mut CommandEncoder, meshes: &mut Meshes, size: [u32; 2]) -> &TextureView {
        let context = meshes.draws.context;
        let [depth, distances] = self.targets(context, size);
        let descriptor = wgpu::RenderPassDescriptor {
            label: Some(LABEL),
            color_attachments: &[Some(cleared(distances))],
            depth_stencil_attachment: Some(cleared_depth(depth, wgpu::StoreOp::Discard)),
            ..Default::default()
        };
        let pass = &mut context.render_pass(encoder, descriptor);
        for layer in &meshes.visible.sorted.layers {
            meshes.draw_unshaded(pass, Pass::TransmissiveDepthNormal, &layer.transmissive);
        }
        distances
    }
}
