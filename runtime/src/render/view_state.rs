//! What one view keeps between frames, and the order of its passes.

use super::device::attachments::{AttachmentLayout, Attachments, Kept};
use super::device::context::Context;
use super::passes::ambient_occlusion::Occlusion;
use super::passes::bindings::{FrameContents, FrameData, Inputs};
use super::passes::bloom::Bloom;
use super::passes::exposure::Meter;
use super::passes::output::{Output, ShadedFrame};
use super::passes::shadows::{ShadowMaps, ShadowPlan};
use super::passes::sky::Skybox;
use super::passes::transmission::{Backdrop, NearestGlass};
use super::pipelines::{Effects, Part, Pass, layouts};
use super::scene::draws::DrawEncoder;
use super::scene::visible_set::VisibleSet;
use super::settings::{Background, Settings};
use super::target::Target;

pub(super) struct ViewState {
    pub meter: Meter,
    pub attachments: Attachments,
    pub output: Output,
    /// The number of the last frame that it drew.
    pub last_frame: u64,
    shadow_maps: ShadowMaps,
    occlusion: Occlusion,
    backdrop: Backdrop,
    nearest_glass: NearestGlass,
    bloom: Bloom,
    skybox: Skybox,
}

/// A frame that is worked out and uploaded, and only has to be drawn.
pub(super) struct Plan<'a> {
    pub settings: &'a Settings,
    pub shape: AttachmentLayout,
    pub effects: Effects,
    pub contents: FrameContents<'a>,
    pub frame: &'a FrameData,
    pub sight: &'a VisibleSet,
    pub shadows: &'a ShadowPlan,
    pub target: &'a Target<'a>,
    pub format: wgpu::TextureFormat,
}

impl ViewState {
    pub fn new(context: &Context, size: [u32; 2], shape: AttachmentLayout) -> Self {
        let (shadow_maps, occlusion, backdrop, nearest_glass, bloom, skybox) = Default::default();
        let (meter, attachments) = (Meter::new(context), Attachments::new(context, size, shape));
        let output = Output::new(context);
        Self {
            meter,
            attachments,
            output,
            last_frame: 0,
            shadow_maps,
            occlusion,
            backdrop,
            nearest_glass,
            bloom,
            skybox,
        }
    }

    pub fn draw(&mut self, encoder: &mut wgpu::CommandEncoder, painter: &mut DrawEncoder, plan: &Plan) {
        let Plan { settings, shape, effects, contents, frame, sight, target, .. } = *plan;
        let (context, exposure) = (painter.context, &self.meter.exposure().clone());
        if !self.attachments.suit(contents.camera.size, shape) {
            self.attachments = Attachments::new(context, contents.camera.size, shape);
        }
        let ambience = contents.ambience;
        let mut inputs = Inputs { exposure, ambience, shadow_maps: None, occlusions: None, backdrop: None };

        let (bare, views) = (frame.bindings(context, inputs), frame.shadow_view_bindings(context));
        inputs.shadow_maps = self.shadow_maps.draw(context, encoder, plan.shadows, |pass, offset, casters| {
            pass.set_bind_group(3, &views, &[offset]);
            painter.draw(pass, &bare, Pass::Caster, casters);
        });
        inputs.occlusions = effects.occlusion.then(|| {
            self.occlusion.find(context, encoder, contents.camera, |pass| {
                painter.draw(pass, &bare, Pass::DepthNormal, &sight.opaque);
                painter.draw(pass, &bare, Pass::DepthNormal, &sight.solid);
            })
        });

        let bindings = frame.bindings(context, inputs);
        self.meter.expose(context, encoder, (settings.exposure, contents.time), &contents, |pass| {
            painter.draw(pass, &bindings, Pass::Meter(effects), &sight.everything());
        });

        let nearest_glass = (!sight.among_glass.is_empty()).then(|| {
            self.nearest_glass.find(context, encoder, contents.camera.size, |pass| {
                for layer in &sight.layers {
                    painter.draw(pass, &bare, Pass::TransmissiveDepthNormal, &layer.glass);
                }
            })
        });
        let layered = if nearest_glass.is_some() { Part::BehindGlass } else { Part::Translucent };

        let (attachments, shade) = (&self.attachments, |part| Pass::Shade(shape, effects, part));
        let has_hosts_depth = target.import_depth(context, encoder, &attachments.depth);
        for (number, layer) in sight.layers.iter().enumerate() {
            let (is_first, is_last) = (number == 0, number + 1 == sight.layers.len());
            let backdrop = (!is_first).then(|| {
                self.backdrop.capture(context, encoder, attachments, layer.glass_depth, |pass| {
                    painter.draw(pass, &bare, Pass::TransmissiveDepth(shape.samples), &layer.glass);
                })
            });
            let layer_bindings = frame.bindings(context, Inputs { backdrop, occlusions: nearest_glass, ..inputs });
            let kept = Kept { color: !is_first, depth: !is_first || has_hosts_depth };
            let pass = &mut attachments.begin(context, encoder, kept, !is_last || target.wants_depth());
            if is_first {
                painter.draw(pass, &bindings, shade(Part::Solid), &sight.opaque);
                if contents.background == Background::Sky {
                    self.skybox.draw(context, pass, (&layouts::frame(context), shape), ambience);
                }
                painter.draw(pass, &bindings, Pass::SolidDepth(shape), &sight.solid);
                painter.draw(pass, &bindings, shade(Part::Solid), &sight.solid);
            }
            painter.draw(pass, &layer_bindings, shade(layered), &layer.all);
            if is_last {
                painter.draw(pass, &layer_bindings, shade(Part::InFrontOfGlass), &sight.among_glass);
                painter.draw(pass, &layer_bindings, shade(Part::Translucent), &sight.nearest);
            }
        }
        target.export_depth(context, encoder, &attachments.depth);

        let bloom = settings.bloom.then(|| self.bloom.bloom(context, encoder, &attachments.resolved[0]));
        let shaded = ShadedFrame { settings, background: contents.background, attachments, bloom };
        self.output.draw(context, encoder, &shaded, (target, plan.format));
    }
}
