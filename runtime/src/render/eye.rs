//! What one view keeps between frames, and the order of its passes.

use super::attachments::{Attachments, Kept, Shape};
use super::context::Context;
use super::draws::Painter;
use super::environment::Skybox;
use super::exposure::Meter;
use super::frame::{self, FrameContents, FrameData, Inputs};
use super::occlusion::Occlusion;
use super::output::Output;
use super::pipelines::{Effects, Pass};
use super::pyramid::Pyramid;
use super::settings::{Background, Settings};
use super::shadows::{ShadowMaps, ShadowPlan};
use super::sight::Sight;
use super::target::Target;

pub(super) struct Eye {
    pub meter: Meter,
    pub attachments: Attachments,
    /// The number of the last frame that it drew.
    pub last_frame: u64,
    shadow_maps: ShadowMaps,
    occlusion: Occlusion,
    backdrop: Pyramid,
    bloom: Pyramid,
    skybox: Skybox,
}

/// A frame that is worked out and uploaded, and only has to be drawn.
pub(super) struct Plan<'a> {
    pub settings: &'a Settings,
    pub shape: Shape,
    pub effects: Effects,
    pub contents: FrameContents<'a>,
    pub frame: &'a FrameData,
    pub sight: &'a Sight,
    pub shadows: &'a ShadowPlan,
    pub target: &'a Target<'a>,
    pub format: wgpu::TextureFormat,
}

impl Eye {
    pub fn new(context: &Context, size: [u32; 2], shape: Shape) -> Self {
        let (shadow_maps, occlusion, backdrop, bloom, skybox) = Default::default();
        let (meter, attachments) = (Meter::new(context), Attachments::new(context, size, shape));
        Self { meter, attachments, last_frame: 0, shadow_maps, occlusion, backdrop, bloom, skybox }
    }

    pub fn draw(&mut self, encoder: &mut wgpu::CommandEncoder, painter: &mut Painter, plan: &Plan) {
        let Plan { settings, shape, effects, contents, frame, sight, target, .. } = *plan;
        let (context, exposure) = (painter.context, &self.meter.exposure().clone());
        if !self.attachments.suit(contents.camera.size, shape) {
            self.attachments = Attachments::new(context, contents.camera.size, shape);
        }
        let reflections = &contents.ambience.reflections;
        let mut inputs = Inputs { exposure, reflections, shadow_maps: None, occlusions: None, backdrop: None };

        let (bare, views) = (frame.bindings(context, inputs), frame.shadow_view_bindings(context));
        inputs.shadow_maps = self.shadow_maps.draw(context, encoder, plan.shadows, |pass, offset, casters| {
            pass.set_bind_group(3, &views, &[offset]);
            painter.draw(pass, &bare, Pass::Caster, casters);
        });
        inputs.occlusions = effects.occlusion.then(|| {
            self.occlusion
                .find(context, encoder, contents.camera, |pass| painter.draw(pass, &bare, Pass::Relief, &sight.opaque))
        });

        let bindings = frame.bindings(context, inputs);
        self.meter.expose(context, encoder, (settings.exposure, contents.time), &contents, |pass| {
            painter.draw(pass, &bindings, Pass::Meter(effects), &sight.everything());
        });

        let (attachments, shade) = (&self.attachments, Pass::Shade(shape, effects));
        let mut before = Kept { color: false, depth: target.import_depth(context, encoder, &attachments.depth) };
        for (number, layer) in sight.layers.iter().enumerate() {
            let behind_glass = (number > 0).then(|| {
                let backdrop = Some(self.backdrop.backdrop(context, encoder, &attachments.resolved[0]));
                frame.bindings(context, Inputs { backdrop, ..inputs })
            });
            let has_more = number + 1 < sight.layers.len();
            let after = Kept { color: has_more, depth: has_more || target.wants_depth() };
            let mut pass = attachments.begin(encoder, std::mem::replace(&mut before, after), after);
            if number == 0 {
                painter.draw(&mut pass, &bindings, shade, &sight.opaque);
                if contents.background == Background::Sky {
                    self.skybox.draw(context, &mut pass, (&frame::layout(context), shape), contents.ambience);
                }
            }
            painter.draw(&mut pass, behind_glass.as_ref().unwrap_or(&bindings), shade, layer);
        }
        target.export_depth(context, encoder, &attachments.depth);

        let bloom = settings.bloom.then(|| self.bloom.bloom(context, encoder, &attachments.resolved[0]));
        Output { settings, background: contents.background, attachments, bloom }.draw(
            context,
            encoder,
            target,
            plan.format,
        );
    }
}
