//! Automatic exposure. A tiny image of the light that falls on the scene is drawn first, and a
//! compute pass turns it into the exposure that the frame is drawn with. Nothing is read back.

use std::f64::consts::PI;

use wgpu::{BindingResource, BufferUsages};

use super::bindings::FrameContents;
use crate::render::device::attachments::{DEPTH_FORMAT, READING_FORMAT};
use crate::render::device::context::{Context, cleared, cleared_depth, texture_descriptor};
use crate::render::device::growing_buffer::GrowingBuffer;
use crate::render::settings::Exposure;

const READINGS: [u32; 2] = [96, 64];

/// The seconds in which the exposure goes 63% of the way to where it should be.
const ADAPTATION_SECONDS: f64 = 0.5;

/// The exposure adapts slowly, so readings are drawn only once in this many frames.
const FRAMES_PER_READING: u32 = 4;

pub(in crate::render) struct Meter {
    exposure: GrowingBuffer,
    /// Made when it is first needed, since a fixed exposure and a scene without lights need none.
    metering: Option<MeteringPass>,
    /// The runtime's time at the last frame.
    last_time: Option<f64>,
    /// The exposure, as long as the CPU knows it.
    known_scale: Option<f64>,
    /// The frames since the readings were drawn, and the lux that they count from. `None` if they are of no use.
    readings_age: Option<(u32, f64)>,
}

struct MeteringPass {
    readings: wgpu::TextureView,
    depth: wgpu::TextureView,
    uniform: GrowingBuffer,
    pipeline: wgpu::ComputePipeline,
    bindings: wgpu::BindGroup,
}

impl Meter {
    pub fn new(context: &Context) -> Self {
        let usage = BufferUsages::UNIFORM | BufferUsages::STORAGE | BufferUsages::COPY_SRC;
        Self {
            exposure: GrowingBuffer::sized(context, usage, 16),
            metering: None,
            last_time: None,
            known_scale: None,
            readings_age: None,
        }
    }

    /// `Exposure` in frame.wgsl.
    pub fn exposure(&self) -> &wgpu::Buffer {
        &self.exposure.buffer
    }

    pub fn reset(&mut self) {
        self.last_time = None;
    }

    /// Makes the next frame draw its own readings.
    pub fn forget_readings(&mut self) {
        self.readings_age = None;
    }

    /// Brings the exposure up to date. `draw` draws the scene with the meter's shader.
    pub fn expose(
        &mut self,
        context: &Context,
        encoder: &mut wgpu::CommandEncoder,
        exposure: Exposure,
        frame: &FrameContents,
        draw: impl FnOnce(&mut wgpu::RenderPass),
    ) {
        let elapsed =
            self.last_time.replace(frame.time).map(|last| frame.time - last).filter(|elapsed| *elapsed >= 0.0);
        let ambient = frame.environment.metered;
        // Under the environment alone, the meter would read the same everywhere.
        let ambient_scale = Some(PI / if ambient > 0.0 { ambient } else { frame.environment.reference });
        let is_settled = frame.lights.is_empty() && (elapsed.is_none() || self.known_scale == ambient_scale);
        self.known_scale = exposure.fixed_scale().or(ambient_scale.filter(|_| is_settled));
        let readings_age = self.readings_age.take().filter(|_| elapsed.is_some() && !frame.lights.is_empty());
        if let Some(scale) = self.known_scale {
            let scale = scale.clamp(1e-30, 1e30);
            return self.exposure.write(context, encoder, &[scale as f32, scale.log2() as f32]);
        }

        self.exposure.forget();
        let metering = self.metering.get_or_insert_with(|| MeteringPass::new(context, &self.exposure.buffer));
        let reference = frame.environment.reference;
        let age = match readings_age {
            Some((age, drawn_with)) if age + 1 < FRAMES_PER_READING && drawn_with == reference => age + 1,
            _ => {
                let pass = &mut metering.begin(context, encoder);
                if !frame.lights.is_empty() {
                    draw(pass);
                }
                0
            }
        };
        self.readings_age = (!frame.lights.is_empty()).then_some((age, reference));

        let fallback = match (frame.lights.is_empty(), elapsed) {
            (true, _) => ambient / reference,
            (false, None) => 1.0,
            (false, Some(_)) => 0.0,
        };
        let adaptation = elapsed.map_or(1.0, |elapsed| 1.0 - (-elapsed / ADAPTATION_SECONDS).exp());
        metering.uniform.write(context, encoder, &[reference, fallback, adaptation].map(|number| number as f32));
        let mut pass = context.compute_pass(encoder, "exposure");
        pass.set_pipeline(&metering.pipeline);
        pass.set_bind_group(0, &metering.bindings, &[]);
        pass.dispatch_workgroups(1, 1, 1);
    }
}

impl MeteringPass {
    fn new(context: &Context, exposure: &wgpu::Buffer) -> Self {
        let (pipeline, layout) = pipeline(context);
        let readings = context.texture(&texture_descriptor("light meter", READINGS, READING_FORMAT));
        let uniform = GrowingBuffer::new(context, BufferUsages::UNIFORM);
        let resources =
            [uniform.buffer.as_entire_binding(), BindingResource::TextureView(&readings), exposure.as_entire_binding()];
        let bindings = context.bind(&layout, resources);
        Self {
            depth: context.texture(&texture_descriptor("light meter depth", READINGS, DEPTH_FORMAT)),
            readings,
            uniform,
            pipeline,
            bindings,
        }
    }

    fn begin<'a>(&self, context: &Context, encoder: &'a mut wgpu::CommandEncoder) -> wgpu::RenderPass<'a> {
        let descriptor = wgpu::RenderPassDescriptor {
            label: Some("exposure"),
            color_attachments: &[Some(cleared(&self.readings))],
            depth_stencil_attachment: Some(cleared_depth(&self.depth, wgpu::StoreOp::Discard)),
            ..Default::default()
        };
        context.render_pass(encoder, descriptor)
    }
}

pub(super) fn pipeline(context: &Context) -> (wgpu::ComputePipeline, wgpu::BindGroupLayout) {
    context.cached_compute_pipeline("exposure", gltf_runtime_shaders::EXPOSURE, || None)
}
