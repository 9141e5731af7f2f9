//! The depth of solid surfaces, drawn before any is shaded, so that each pixel is shaded once.

use crate::render::device::context::{Context, cleared_depth};

/// `keeps` says that `depth` already holds the host's.
pub(in crate::render) fn begin<'a>(
    context: &Context,
    encoder: &'a mut wgpu::CommandEncoder,
    depth: &wgpu::TextureView,
    keeps: bool,
) -> wgpu::RenderPass<'a> {
    let mut attachment = cleared_depth(depth, wgpu::StoreOp::Store);
    if keeps {
        attachment.depth_ops = Some(wgpu::Operations { load: wgpu::LoadOp::Load, store: wgpu::StoreOp::Store });
    }
    let descriptor = wgpu::RenderPassDescriptor {
        label: Some("depth pre-pass"),
        depth_stencil_attachment: Some(attachment),
        ..Default::default()
    };
    context.render_pass(encoder, descriptor)
}
