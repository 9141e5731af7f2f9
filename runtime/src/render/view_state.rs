//! What one view keeps between frames, and the order of its passes.

use super::device::attachments::{AttachmentLayout, Attachments, Kept};
use super::device::context::Context;
use super::passes::ambient_occlusion::Occlusion;
use super::passes::bindings::{FrameContents, FrameData, Inputs};
use super::passes::bloom::Bloom;
use super::passes::depth_prepass;
use super::passes::exposure::Meter;
use super::passes::output::{Output, ShadedFrame};
use super::passes::sky;
use super::passes::transmission::{Backdrop, NearestGlass};
use super::pipelines::{Effects, Part, Pass};
use super::retained_view::RetainedView;
use super::scene::draws::DrawEncoder;
use super::settings::{Background, Settings};
use super::target::Target;

pub(super) struct ViewState {
    pub meter: Meter,
    pub attachments: Attachments,
    pub output: Output,
    /// The number of the last frame that it drew.
    pub last_frame: u64,
    pub retained: RetainedView,
    occlusion: Occlusion,
    backdrop: Backdrop,
    nearest_glass: NearestGlass,
    bloom: Bloom,
}

/// A frame that is worked out and uploaded, and only has to be drawn.
pub(super) struct Plan<'a> {
    pub settings: &'a Settings,
    pub shape: AttachmentLayout,
    pub effects: Effects,
    pub contents: FrameContents<'a>,
    pub frame: &'a FrameData,
    pub target: &'a Target<'a>,
    pub format: wgpu::TextureFormat,
}

impl ViewState {
    pub fn new(context: &Context, size: [u32; 2], shape: AttachmentLayout) -> Self {
        let retained = RetainedView::new(context);
        let (occlusion, backdrop, nearest_glass, bloom) = Default::default();
        let (meter, attachments) = (Meter::new(context), Attachments::new(context, size, shape));
        let output = Output::new(context);
        Self { meter, attachments, output, last_frame: 0, retained, occlusion, backdrop, nearest_glass, bloom }
    }

    /// Creates the targets that transmission needs at the view's size, unless they exist.
    #[allow(dead_code)]
    pub fn reserve_transmission_targets(&mut self, context: &Context, has_blending: bool) {
        self.backdrop.reserve(context, &self.attachments);
        if has_blending {
            self.nearest_glass.reserve(context, self.attachments.size());
        }
    }

    #[allow(dead_code)]
    pub fn release_transmission_targets(&mut self) {
        (self.backdrop, self.nearest_glass) = Default::default();
    }

    pub fn draw(&mut self, encoder: &mut wgpu::CommandEncoder, draws: &mut DrawEncoder, plan: &Plan) {
        let Plan { settings, shape, effects, contents, frame, target, .. } = *plan;
        let RetainedView { visible, shadows, .. } = &mut self.retained;
        let (list, sorted) = (&visible.list, &visible.sorted);
        let (context, exposure) = (draws.context, &self.meter.exposure().clone());
        if !self.attachments.suit(contents.camera.size, shape) {
            self.attachments = Attachments::new(context, contents.camera.size, shape);
        }
        let (ambience, objects) = (contents.ambience, &draws.scene.objects.buffer.buffer);
        let mut inputs = Inputs { objects, exposure, ambience, shadow_maps: None, occlusions: None, backdrop: None };

        let bare = frame.bindings(context, inputs);
        inputs.shadow_maps = shadows.draw(encoder, draws, &bare);
        inputs.occlusions = effects.occlusion.then(|| {
            self.occlusion.find(context, encoder, contents.camera, |pass| {
                draws.draw(pass, &bare, Pass::DepthNormal, list, &visible.opaque);
                draws.draw(pass, &bare, Pass::DepthNormal, list, &sorted.solid);
            })
        });

        let bindings = frame.bindings(context, inputs);
        self.meter.expose(context, encoder, (settings.exposure, contents.time), &contents, |pass| {
            draws.draw(pass, &bindings, Pass::Meter(effects), list, &visible.everything());
        });

        let nearest_glass = (!sorted.among_transmissive.is_empty()).then(|| {
            self.nearest_glass.find(context, encoder, contents.camera.size, |pass| {
                for layer in &sorted.layers {
                    draws.draw(pass, &bare, Pass::TransmissiveDepthNormal, list, &layer.transmissive);
                }
            })
        });
        let layered = if nearest_glass.is_some() { Part::BehindGlass } else { Part::Translucent };

        let (attachments, shade) = (&self.attachments, |part| Pass::Shade(shape, effects, part));
        let has_hosts_depth = target.import_depth(context, encoder, &attachments.depth);
        if visible.wants_depth_prepass {
            let pass = &mut depth_prepass::begin(context, encoder, &attachments.depth, has_hosts_depth);
            draws.draw(pass, &bare, Pass::DepthPrepass(shape.samples), list, &visible.opaque);
        }
        let has_depth = has_hosts_depth || visible.wants_depth_prepass;
        for (number, layer) in sorted.layers.iter().enumerate() {
            let (is_first, is_last) = (number == 0, number + 1 == sorted.layers.len());
            let backdrop = (!is_first).then(|| {
                self.backdrop.capture(context, encoder, attachments, layer.transmissive_depth, |pass| {
                    draws.draw(pass, &bare, Pass::TransmissiveDepth(shape.samples), list, &layer.transmissive);
                })
            });
            let layer_bindings = frame.bindings(context, Inputs { backdrop, occlusions: nearest_glass, ..inputs });
            let kept = Kept { color: !is_first, depth: !is_first || has_depth };
            let pass = &mut attachments.begin(context, encoder, kept, !is_last || target.wants_depth());
            if is_first {
                draws.draw(pass, &bindings, shade(Part::Solid), list, &visible.opaque);
                if contents.background == Background::Sky {
                    pass.set_bind_group(0, &bindings, &[]);
                    sky::draw(context, pass, shape, ambience);
                }
                draws.draw(pass, &bindings, Pass::SolidDepth(shape), list, &sorted.solid);
                draws.draw(pass, &bindings, shade(Part::Solid), list, &sorted.solid);
            }
            draws.draw(pass, &layer_bindings, shade(layered), list, &layer.all);
            if is_last {
                draws.draw(pass, &layer_bindings, shade(Part::InFrontOfGlass), list, &sorted.among_transmissive);
                draws.draw(pass, &layer_bindings, shade(Part::Translucent), list, &sorted.nearest);
            }
        }
        target.export_depth(context, encoder, &attachments.depth);

        let bloom = settings.bloom.then(|| self.bloom.bloom(context, encoder, &attachments.resolved[0]));
        let shaded = ShadedFrame { settings, background: contents.background, attachments, bloom };
        self.output.draw(context, encoder, &shaded, (target, plan.format));
    }
}
