//! The textures that a frame is drawn into, before tone mapping.

use wgpu::TextureFormat;

use super::gpu::{Context, cleared, texture_descriptor};

pub(super) const COLOR_FORMAT: TextureFormat = TextureFormat::Rgba16Float;
pub(super) const DEPTH_FORMAT: TextureFormat = TextureFormat::Depth32Float;
const MASK_FORMAT: TextureFormat = TextureFormat::R8Unorm;

/// What a pipeline must know of the targets.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct TargetShape {
    pub samples: u32,
    /// A second target that marks unlit pixels. Scenes without unlit materials do not pay for it.
    pub has_unlit_mask: bool,
}

impl TargetShape {
    pub fn formats(self) -> &'static [TextureFormat] {
        if self.has_unlit_mask { &[COLOR_FORMAT, MASK_FORMAT] } else { &[COLOR_FORMAT] }
    }
}

pub(super) struct Targets {
    pub size: [u32; 2],
    pub shape: TargetShape,
    /// The exposed picture, then the unlit mask if there is one; with one sample per pixel.
    pub resolved: Vec<wgpu::TextureView>,
    multisampled: Vec<wgpu::TextureView>,
    depth: wgpu::TextureView,
}

impl Targets {
    pub fn new(context: &Context, size: [u32; 2], shape: TargetShape) -> Self {
        let attachment = |format: &TextureFormat| {
            let plain = texture_descriptor("frame samples", size, *format);
            context.texture(&wgpu::TextureDescriptor {
                sample_count: shape.samples,
                usage: wgpu::TextureUsages::RENDER_ATTACHMENT,
                ..plain
            })
        };
        Self {
            size,
            shape,
            resolved: shape
                .formats()
                .iter()
                .map(|format| context.texture(&texture_descriptor("frame", size, *format)))
                .collect(),
            multisampled: shape.formats().iter().filter(|_| shape.samples > 1).map(attachment).collect(),
            depth: attachment(&DEPTH_FORMAT),
        }
    }

    pub fn begin<'a>(&self, encoder: &'a mut wgpu::CommandEncoder) -> wgpu::RenderPass<'a> {
        let attachment = |(index, resolved)| {
            Some(match self.multisampled.get(index) {
                Some(view) => wgpu::RenderPassColorAttachment {
                    resolve_target: Some(resolved),
                    ops: wgpu::Operations { store: wgpu::StoreOp::Discard, ..Default::default() },
                    ..cleared(view)
                },
                None => cleared(resolved),
            })
        };
        encoder.begin_render_pass(&wgpu::RenderPassDescriptor {
            label: Some("scene"),
            color_attachments: &self.resolved.iter().enumerate().map(attachment).collect::<Vec<_>>(),
            depth_stencil_attachment: Some(cleared_depth(&self.depth)),
            ..Default::default()
        })
    }
}

/// A depth attachment that starts at the far plane, which is 0, and is not kept.
pub(super) fn cleared_depth(view: &wgpu::TextureView) -> wgpu::RenderPassDepthStencilAttachment<'_> {
    let ops = wgpu::Operations { load: wgpu::LoadOp::Clear(0.0), store: wgpu::StoreOp::Discard };
    wgpu::RenderPassDepthStencilAttachment { view, depth_ops: Some(ops), stencil_ops: None }
}
