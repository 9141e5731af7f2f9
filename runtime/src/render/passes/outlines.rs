//! Colliders as lines over the finished frame, so that they show through what hides them.

use glam::Vec4;
use gltf_runtime_shaders::OUTLINE;
use wgpu::TextureFormat;

use crate::physics::Outline;
use crate::render::camera::Camera;
use crate::render::device::context::{Context, confine, pipeline_descriptor};
use crate::render::device::growing_buffer::GrowingBuffer;
use crate::render::device::pass_pipelines::PassKey;
use crate::render::target::Target;
use crate::runtime::Runtime;

pub(in crate::render) struct Outlines {
    corners: GrowingBuffer,
}

/// Every channel is 0 or 1, which means the same whether or not the target encodes sRGB.
fn color(kind: Outline) -> Vec4 {
    Vec4::from(match kind {
        Outline::Static => [1.0, 1.0, 1.0, 1.0],
        Outline::Kinematic => [1.0, 0.0, 1.0, 1.0],
        Outline::Awake => [0.0, 1.0, 0.0, 1.0],
        Outline::Asleep => [0.0, 1.0, 1.0, 1.0],
        Outline::Trigger => [1.0, 1.0, 0.0, 1.0],
    })
}

impl Outlines {
    pub fn new(context: &Context) -> Self {
        Self { corners: GrowingBuffer::new(context, wgpu::BufferUsages::VERTEX) }
    }

    pub fn pipeline(context: &Context, format: TextureFormat, samples: u32) -> wgpu::RenderPipeline {
        let key = PassKey::new(OUTLINE, &[], format, samples);
        context.cached_render_pipeline(key, || create_pipeline(context, format, samples))
    }

    pub fn draw(
        &mut self,
        context: &Context,
        encoder: &mut wgpu::CommandEncoder,
        (runtime, camera): (&Runtime, &Camera),
        (target, format): (&Target, TextureFormat),
    ) {
        let mut corners: Vec<[Vec4; 2]> = Vec::new();
        runtime.collider_outlines(|ends, kind| {
            corners.extend(
                ends.map(|end| [(camera.to_clip * (end - camera.position).extend(1.0)).as_vec4(), color(kind)]),
            );
        });
        self.corners.write(context, encoder, &corners);
        let count = corners.len().min(self.corners.buffer.size() as usize / size_of::<[Vec4; 2]>());

        let samples = target.color.texture().sample_count();
        let pipeline = Self::pipeline(context, format, samples);
        let mut pass = context.render_pass(
            encoder,
            wgpu::RenderPassDescriptor {
                label: Some("outlines"),
                color_attachments: &[Some(wgpu::RenderPassColorAttachment {
                    view: target.color,
                    depth_slice: None,
                    resolve_target: None,
                    ops: wgpu::Operations { load: wgpu::LoadOp::Load, store: wgpu::StoreOp::Store },
                })],
                ..Default::default()
            },
        );
        confine(&mut pass, target.pixels());
        pass.set_pipeline(&pipeline);
        pass.set_vertex_buffer(0, self.corners.buffer.slice(..));
        context.counters.add_draws(1);
        pass.draw(0..count as u32, 0..1);
    }
}

fn create_pipeline(context: &Context, format: TextureFormat, samples: u32) -> wgpu::RenderPipeline {
    let module = &context.shader("outlines", gltf_runtime_shaders::compose(OUTLINE, |_| false));
    let corner = wgpu::VertexBufferLayout {
        array_stride: size_of::<[Vec4; 2]>() as u64,
        step_mode: wgpu::VertexStepMode::Vertex,
        attributes: &wgpu::vertex_attr_array![0 => Float32x4, 1 => Float32x4],
    };
    let (targets, buffers) = ([Some(format.into())], [Some(corner)]);
    let mut descriptor = pipeline_descriptor("outlines", module, &targets);
    descriptor.multisample.count = samples;
    descriptor.vertex.buffers = &buffers;
    descriptor.primitive.topology = wgpu::PrimitiveTopology::LineList;
    context.render_pipeline(&descriptor)
}
