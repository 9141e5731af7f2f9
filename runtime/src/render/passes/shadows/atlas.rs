//! Shadow maps as shaders see them.

use glam::{Mat4, Vec2};
use wgpu::TextureView;

use crate::render::device::attachments::DEPTH_FORMAT;
use crate::render::device::context::{Context, texture_descriptor};

/// `ShadowView` in frame.wgsl.
#[derive(Clone, Copy, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C)]
pub(in crate::render) struct ShadowView {
    pub to_clip: Mat4,
    pub corner: Vec2,
    pub side: f32,
    pub page: u32,
    pub texel: f32,
    pub end: f32,
    pub padding: [[f32; 21]; 2],
}

pub(in crate::render) fn pages_of(context: &Context, side: u32, count: u32) -> TextureView {
    context.layers(
        &texture_descriptor("shadow maps", [side; 2], DEPTH_FORMAT),
        count,
        wgpu::TextureViewDimension::D2Array,
    )
}
