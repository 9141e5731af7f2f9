//! The depth of solid surfaces, drawn before any is shaded, so that each pixel is shaded once.

use super::meshes::Meshes;
use crate::render::device::attachments::Attachments;
use crate::render::device::context::cleared_depth;
use crate::render::pipelines::Pass;

/// `keeps` says that the attachments already hold the host's depth.
pub(in crate::render) fn draw(
    encoder: &mut wgpu::CommandEncoder,
    meshes: &mut Meshes,
    attachments: &Attachments,
    keeps: bool,
) {
    let mut depth = cleared_depth(&attachments.depth, wgpu::StoreOp::Store);
    if keeps {
        depth.depth_ops = Some(wgpu::Operations { load: wgpu::LoadOp::Load, store: wgpu::StoreOp::Store });
    }
    let descriptor = wgpu::RenderPassDescriptor {
        label: Some("depth pre-pass"),
        depth_stencil_attachment: Some(depth),
        ..Default::default()
    };
    let pass = &mut meshes.draws.context.render_pass(encoder, descriptor);
    meshes.draw_unshaded(pass, Pass::DepthPrepass(attachments.layout.samples), &meshes.visible.opaque);
}
