//! Draws the parts of shadow maps that are out of date.

use glam::{DMat4, DVec2, Mat4, UVec2, Vec4};
use gltf_runtime_shaders::CLEAR_DEPTH;

use super::atlas::{Atlas, Tile};
use super::cache::Area;
use super::projectors::Projector;
use crate::render::camera::{Frustum, split_position};
use crate::render::device::attachments::DEPTH_FORMAT;
use crate::render::device::context::{Context, cleared_depth, confine, depth_test, pipeline_descriptor};
use crate::render::device::growing_buffer::GrowingBuffer;
use crate::render::device::pass_pipelines::PassKey;
use crate::render::pipelines::{Pass, layouts};
use crate::render::scene::draws::{DrawEncoder, DrawList, Mark, Run};

/// `Projector` in vertex.wgsl. Its size is what a dynamic offset must be a multiple of.
#[derive(Clone, Copy, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C)]
struct GpuProjector {
    to_clip: Mat4,
    origin: [Vec4; 2],
    padding: [Vec4; 10],
}

/// Whole texels of a map, from its top left.
#[derive(Clone, Copy)]
pub(super) struct Scissor {
    start: UVec2,
    end: UVec2,
    side: u32,
}

impl Scissor {
    /// An area of a map of `side` texels, with one more all round for rounding.
    pub fn around([low, high]: Area, side: u32) -> Self {
        let to_texels = |x: f64, y: f64| DVec2::new(1.0 + x, 1.0 - y) / 2.0 * f64::from(side);
        let start = (to_texels(low.x, high.y) - 1.0).as_uvec2().min(UVec2::splat(side - 1));
        let end = (to_texels(high.x, low.y) + 2.0).as_uvec2().clamp(start + 1, UVec2::splat(side));
        Self { start, end, side }
    }

    /// What a projector sees within it.
    pub fn frustum(&self, projector: &Projector) -> Frustum {
        let [start, end] = [self.start, self.end].map(|texels| texels.as_dvec2() / f64::from(self.side));
        let center = (start + end - 1.0) * DVec2::new(1.0, -1.0);
        let crop = DMat4::from_scale((end - start).recip().extend(1.0)) * DMat4::from_translation(-center.extend(0.0));
        Frustum::new(&(crop * projector.to_clip), projector.origin)
    }
}

pub(super) struct Redraw {
    pub projector: Projector,
    pub tile: Tile,
    pub scissor: Scissor,
    pub casters: Run,
}

/// One frame's.
pub(super) struct Redraws {
    pub all: Vec<Redraw>,
    pub list: DrawList,
    projectors: GrowingBuffer,
}

impl Redraws {
    pub fn new(context: &Context) -> Self {
        Self {
            all: Vec::new(),
            list: DrawList::new(context),
            projectors: GrowingBuffer::new(context, wgpu::BufferUsages::UNIFORM),
        }
    }

    pub fn clear(&mut self) {
        self.all.clear();
        self.list.truncate(Mark::default());
    }

    /// `frame` is bind group 0.
    pub fn draw(
        &mut self,
        encoder: &mut wgpu::CommandEncoder,
        draws: &mut DrawEncoder,
        frame: &wgpu::BindGroup,
        atlas: &Atlas,
    ) {
        if self.all.is_empty() {
            return;
        }
        let context = draws.context;
        self.all.sort_by_key(|redraw| redraw.tile.page);
        let to_gpu = |Redraw { projector, .. }: &Redraw| GpuProjector {
            to_clip: projector.to_clip.as_mat4(),
            origin: split_position(projector.origin).map(|part| part.extend(0.0)),
            padding: Default::default(),
        };
        self.projectors.write(context, encoder, &self.all.iter().map(to_gpu).collect::<Vec<_>>());
        self.list.upload(context, encoder);
        let projector = self.projectors.start(size_of::<GpuProjector>() as u64);
        let projectors = context.cached_bind(&layouts::shadow_view(context), [projector]);

        let (clear, mut offset) = (clear_pipeline(context), 0);
        for on_page in self.all.chunk_by(|a, b| a.tile.page == b.tile.page) {
            let Redraw { tile, scissor, .. } = on_page[0];
            let is_whole_page = scissor.end - scissor.start == UVec2::splat(atlas.page_side);
            let mut depth = cleared_depth(&atlas.pages[tile.page as usize], wgpu::StoreOp::Store);
            if !is_whole_page {
                depth.depth_ops = Some(wgpu::Operations { load: wgpu::LoadOp::Load, store: wgpu::StoreOp::Store });
            }
            let descriptor = wgpu::RenderPassDescriptor {
                label: Some("shadows"),
                depth_stencil_attachment: Some(depth),
                ..Default::default()
            };
            let pass = &mut context.render_pass(encoder, descriptor);
            for Redraw { tile, scissor, casters, .. } in on_page {
                let ([left, top, side], size) = (tile.texels(atlas.page_side), scissor.end - scissor.start);
                confine(pass, [left, top, side, side]);
                pass.set_scissor_rect(left + scissor.start.x, top + scissor.start.y, size.x, size.y);
                if !is_whole_page {
                    pass.set_pipeline(&clear);
                    pass.draw(0..3, 0..1);
                    context.counters.add_draws(1);
                }
                pass.set_bind_group(3, &projectors, &[offset]);
                draws.draw(pass, frame, Pass::Caster, &self.list, casters);
                context.counters.add_shadow_view();
                offset += size_of::<GpuProjector>() as u32;
            }
        }
    }
}

/// Clears what is within the scissor, which a pass's own clear cannot.
pub(in crate::render) fn clear_pipeline(context: &Context) -> wgpu::RenderPipeline {
    context.cached_render_pipeline(PassKey::new(CLEAR_DEPTH, &[], DEPTH_FORMAT, 1), || {
        let module = context.shader("clear depth", gltf_runtime_shaders::compose(CLEAR_DEPTH, |_| false));
        let always = Some(wgpu::CompareFunction::Always);
        context.render_pipeline(&wgpu::RenderPipelineDescriptor {
            fragment: None,
            depth_stencil: Some(wgpu::DepthStencilState { depth_compare: always, ..depth_test(DEPTH_FORMAT, true) }),
            ..pipeline_descriptor("clear depth", &module, &[])
        })
    })
}
