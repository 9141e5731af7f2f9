//! What the passes that draw a view's meshes share.

use super::bindings::{FrameData, Inputs};
use crate::render::pipelines::Pass;
use crate::render::scene::draws::{DrawEncoder, Run};
use crate::render::scene::visible_set::VisibleSet;

/// Draws runs of a view's visible set.
pub(in crate::render) struct Meshes<'a, 'b> {
    pub draws: &'a mut DrawEncoder<'b>,
    pub visible: &'a VisibleSet,
    pub frame: &'a FrameData,
    /// Bind group 0 for passes that do not shade. It has nothing that an earlier pass made.
    pub unshaded: &'a wgpu::BindGroup,
}

impl Meshes<'_, '_> {
    /// Bind group 0 for passes that shade.
    pub fn bindings(&self, inputs: Inputs) -> wgpu::BindGroup {
        self.frame.bindings(self.draws.context, inputs)
    }

    pub fn draw(&mut self, pass: &mut wgpu::RenderPass, bindings: &wgpu::BindGroup, kind: Pass, run: &Run) {
        self.draws.draw(pass, bindings, kind, &self.visible.list, run);
    }

    pub fn draw_unshaded(&mut self, pass: &mut wgpu::RenderPass, kind: Pass, run: &Run) {
        self.draw(pass, self.unshaded, kind, run);
    }
}
