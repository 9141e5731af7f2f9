//! The passes that shade: opaque meshes, the sky, and then what lets light through, from the back.

use super::bindings::Inputs;
use super::meshes::Meshes;
use super::sky;
use super::transmission::Transmission;
use crate::render::device::attachments::{Attachments, Kept};
use crate::render::pipelines::{Effects, Part, Pass};

pub(in crate::render) struct Shading<'a> {
    pub attachments: &'a Attachments,
    pub effects: Effects,
    pub inputs: Inputs<'a>,
    pub has_sky: bool,
    /// Whether the attachments hold depth already, and whether it is needed afterwards.
    pub loads_depth: bool,
    pub stores_depth: bool,
}

impl Shading<'_> {
    /// It is one render pass, and one more for each layer of transmissive surfaces, which read all that came before.
    pub fn draw(&self, encoder: &mut wgpu::CommandEncoder, meshes: &mut Meshes, transmission: &mut Transmission) {
        let (context, sorted) = (meshes.draws.context, &meshes.visible.sorted);
        let Transmission { backdrop, nearest } = transmission;
        let nearest =
            (!sorted.among_transmissive.is_empty()).then(|| nearest.find(encoder, meshes, self.attachments.size()));
        let layered = if nearest.is_some() { Part::BehindTransmissive } else { Part::Translucent };

        for (number, layer) in sorted.layers.iter().enumerate() {
            let (is_first, is_last) = (number == 0, number + 1 == sorted.layers.len());
            let backdrop = (!is_first).then(|| backdrop.capture(encoder, meshes, self.attachments, layer));
            let bindings = &meshes.bindings(Inputs { backdrop, occlusions: nearest, ..self.inputs });
            let kept = Kept { color: !is_first, depth: !is_first || self.loads_depth };
            let pass = &mut self.attachments.begin(context, encoder, kept, !is_last || self.stores_depth);
            if is_first {
                self.draw_opaque(pass, meshes);
            }
            meshes.draw(pass, bindings, self.pass(layered), &layer.all);
            if is_last {
                meshes.draw(pass, bindings, self.pass(Part::InFrontOfTransmissive), &sorted.among_transmissive);
                meshes.draw(pass, bindings, self.pass(Part::Translucent), &sorted.nearest);
            }
        }
    }

    /// Opaque meshes, the sky behind them, and the solid parts of blended ones.
    fn draw_opaque(&self, pass: &mut wgpu::RenderPass, meshes: &mut Meshes) {
        let (bindings, visible, layout) = (&meshes.bindings(self.inputs), meshes.visible, self.attachments.layout);
        meshes.draw(pass, bindings, self.pass(Part::Solid), &visible.opaque);
        if self.has_sky {
            pass.set_bind_group(0, bindings, &[]);
            sky::draw(meshes.draws.context, pass, layout, self.inputs.environment);
        }
        meshes.draw(pass, bindings, Pass::SolidDepth(layout), &visible.sorted.solid);
        meshes.draw(pass, bindings, self.pass(Part::Solid), &visible.sorted.solid);
    }

    fn pass(&self, part: Part) -> Pass {
        Pass::Shade(self.attachments.layout, self.effects, part)
    }
}
