//! The textures that a frame is drawn into, before tone mapping.

use wgpu::{LoadOp, Operations, StoreOp, TextureFormat, TextureUsages};

use super::context::{Context, cleared, size_of_view, texture_descriptor};

pub(in crate::render) const COLOR_FORMAT: TextureFormat = TextureFormat::Rgba16Float;
pub(in crate::render) const DEPTH_FORMAT: TextureFormat = TextureFormat::Depth32Float;
/// A depth's bits, and four packed bytes.
pub(in crate::render) const DEPTH_NORMAL_FORMAT: TextureFormat = TextureFormat::Rg32Uint;
/// What the light meter reads.
pub(in crate::render) const READING_FORMAT: TextureFormat = TextureFormat::R32Float;
const MASK_FORMAT: TextureFormat = TextureFormat::R8Unorm;

/// What a pipeline must know of the attachments.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(in crate::render) struct AttachmentLayout {
    pub samples: u32,
    /// A second target that marks unlit pixels. Scenes without unlit materials do not pay for it.
    pub has_unlit_mask: bool,
}

impl AttachmentLayout {
    pub fn formats(self) -> &'static [TextureFormat] {
        if self.has_unlit_mask { &[COLOR_FORMAT, MASK_FORMAT] } else { &[COLOR_FORMAT] }
    }
}

/// Whether attachments hold something that must stay, at the start of a pass.
#[derive(Clone, Copy)]
pub(in crate::render) struct Kept {
    pub color: bool,
    pub depth: bool,
}

pub(in crate::render) struct Attachments {
    pub layout: AttachmentLayout,
    /// The exposed picture, then the unlit mask if there is one; with one sample per pixel.
    pub resolved: Vec<wgpu::TextureView>,
    /// The same with every sample; empty without multisampling.
    pub multisampled: Vec<wgpu::TextureView>,
    pub depth: wgpu::TextureView,
}

impl Attachments {
    pub fn new(context: &Context, size: [u32; 2], layout: AttachmentLayout) -> Self {
        let attachment = |format| {
            let plain = texture_descriptor("frame samples", size, format);
            let usage = TextureUsages::RENDER_ATTACHMENT | TextureUsages::TEXTURE_BINDING;
            context.texture(&wgpu::TextureDescriptor { sample_count: layout.samples, usage, ..plain })
        };
        let formats = layout.formats().iter().copied();
        Self {
            layout,
            resolved: formats
                .clone()
                .map(|format| context.texture(&texture_descriptor("frame", size, format)))
                .collect(),
            multisampled: formats.filter(|_| layout.samples > 1).map(attachment).collect(),
            depth: attachment(DEPTH_FORMAT),
        }
    }

    pub fn size(&self) -> [u32; 2] {
        size_of_view(&self.depth)
    }

    pub fn suit(&self, size: [u32; 2], layout: AttachmentLayout) -> bool {
        (self.size(), self.layout) == (size, layout)
    }

    pub fn begin<'a>(
        &self,
        context: &Context,
        encoder: &'a mut wgpu::CommandEncoder,
        before: Kept,
        keeps_depth: bool,
    ) -> wgpu::RenderPass<'a> {
        fn ops<V: Default>(loads: bool, stores: bool) -> Operations<V> {
            let store = if stores { StoreOp::Store } else { StoreOp::Discard };
            Operations { load: if loads { LoadOp::Load } else { LoadOp::Clear(V::default()) }, store }
        }
        let attachment = |(index, resolved)| {
            Some(match self.multisampled.get(index) {
                Some(view) => wgpu::RenderPassColorAttachment {
                    resolve_target: Some(resolved),
                    ops: ops(before.color, true),
                    ..cleared(view)
                },
                None => wgpu::RenderPassColorAttachment { ops: ops(before.color, true), ..cleared(resolved) },
            })
        };
        let depth_ops = Some(ops(before.depth, keeps_depth));
        context.render_pass(
            encoder,
            wgpu::RenderPassDescriptor {
                label: Some("scene"),
                color_attachments: &self.resolved.iter().enumerate().map(attachment).collect::<Vec<_>>(),
                depth_stencil_attachment: Some(wgpu::RenderPassDepthStencilAttachment {
                    view: &self.depth,
                    depth_ops,
                    stencil_ops: None,
                }),
                ..Default::default()
            },
        )
    }
}
