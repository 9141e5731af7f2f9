//! Drawing to memory, for files, tests and light meters.

use std::sync::mpsc;

use half::f16;

use super::device::context::{Context, texture_descriptor};
use super::gpu::RenderError;
use super::srgb::{encoded, linear};
use super::{Exposure, FrameStats, Renderer};
use crate::runtime::Runtime;
use crate::scene::View;

/// A frame in memory. Pixels run in rows from the top left.
#[derive(Clone)]
#[non_exhaustive]
pub struct Picture {
    /// In pixels.
    pub width: u32,
    /// In pixels.
    pub height: u32,
    /// What a display would show: sRGB with straight alpha, as in a PNG.
    pub pixels: Vec<[u8; 4]>,
    /// What a light meter would read: linear RGB in cd/m² before exposure, premultiplied by the
    /// coverage in the fourth channel. A colour background and bloom are not in it.
    /// Below a [render scale](super::Settings::render_scale) of 1, each is the nearest pixel that was drawn.
    pub luminance: Vec<[f32; 4]>,
    /// The exposure that it was drawn with.
    pub ev100: f64,
    /// What it took.
    pub stats: FrameStats,
}

impl Picture {
    /// The displayed colour at a pixel, if it is within the picture.
    pub fn pixel(&self, x: u32, y: u32) -> Option<[u8; 4]> {
        self.index(x, y).map(|index| self.pixels[index])
    }

    /// The linear RGB in cd/m² at a pixel, if it is within the picture.
    pub fn probe(&self, x: u32, y: u32) -> Option<[f32; 3]> {
        self.index(x, y).map(|index| self.luminance[index]).map(|[r, g, b, _]| [r, g, b])
    }

    fn index(&self, x: u32, y: u32) -> Option<usize> {
        (x < self.width && y < self.height).then(|| y as usize * self.width as usize + x as usize)
    }
}

impl std::fmt::Debug for Picture {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Picture")
            .field("width", &self.width)
            .field("height", &self.height)
            .field("ev100", &self.ev100)
            .finish_non_exhaustive()
    }
}

/// What a light meter says of one pixel.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Reading {
    /// Linear RGB in cd/m², as in [`Picture::luminance`].
    pub luminance: [f32; 3],
    /// The exposure that its frame was drawn with.
    pub ev100: f64,
}

impl Renderer {
    /// Meters a pixel of the last frame that you submitted for [eye](super::Target::eye) 0, counting from the
    /// top left of what was drawn. It waits for the GPU. `None` if there is no such frame or pixel.
    ///
    /// # Errors
    ///
    /// [`RenderError::Device`] if the pixel cannot be read back.
    pub fn meter(&self, x: u32, y: u32) -> Result<Option<Reading>, RenderError> {
        let (context, eye) = (&self.context, self.eyes.get(&0));
        let Some((eye, [x, y])) = eye.and_then(|eye| Some((eye, eye.output.scaling.rendered_pixel([x, y])?))) else {
            return Ok(None);
        };
        let exposed = eye.attachments.resolved[0].texture();
        let mut encoder = context.device.create_command_encoder(&Default::default());
        let pixel = Readback::of_area(context, &mut encoder, exposed, [x, y, 1, 1]);
        let exposure = Readback::of_buffer(context, &mut encoder, eye.meter.exposure());
        context.queue.submit([encoder.finish()]);
        let (scale, [r, g, b, _]) = (exposure.read::<f32>(context)?[0], pixel.read::<[f16; 4]>(context)?[0]);
        Ok(Some(Reading {
            luminance: [r, g, b].map(|it| it.to_f32() / scale),
            ev100: Exposure::ev100_of(scale.into()),
        }))
    }

    /// Draws a frame, waits for the GPU, and returns the picture.
    ///
    /// # Errors
    ///
    /// [`RenderError::Size`] if the device cannot hold such a picture; [`RenderError::Device`] if it fails.
    pub fn capture(&mut self, runtime: &Runtime, view: &View, width: u32, height: u32) -> Result<Picture, RenderError> {
        const FORMAT: wgpu::TextureFormat = wgpu::TextureFormat::Rgba8UnormSrgb;
        let limits = self.context.device.limits();
        let max = limits.max_texture_dimension_2d;
        let fits_in_a_buffer = u64::from(width.min(max) + 32) * u64::from(height) * 8 <= limits.max_buffer_size;
        if !((1..=max).contains(&width) && (1..=max).contains(&height) && fits_in_a_buffer) {
            return Err(RenderError::Size { width, height, max: max.min((limits.max_buffer_size / 8).isqrt() as u32) });
        }
        let scopes = [wgpu::ErrorFilter::Validation, wgpu::ErrorFilter::OutOfMemory]
            .map(|filter| self.context.device.push_error_scope(filter));
        let target = self.context.texture(&texture_descriptor("capture", [width, height], FORMAT));
        let mut encoder = self.context.device.create_command_encoder(&Default::default());
        let stats = self.render_as(FORMAT, runtime, view, &mut encoder, (&target).into(), true);

        let context = &self.context;
        let eye = &self.eyes[&0];
        let exposed = &eye.attachments.resolved[0];
        let [displayed, exposed] = [&target, exposed].map(|view| {
            Readback::of_area(
                context,
                &mut encoder,
                view.texture(),
                [0, 0, view.texture().width(), view.texture().height()],
            )
        });
        let exposure = Readback::of_buffer(context, &mut encoder, eye.meter.exposure());
        context.queue.submit([encoder.finish()]);
        let errors: Vec<_> = scopes.into_iter().rev().filter_map(|scope| pollster::block_on(scope.pop())).collect();
        if let Some(error) = errors.first() {
            return Err(RenderError::Device(error.to_string()));
        }

        let scale = exposure.read::<f32>(context)?[0];
        let unexpose =
            |[r, g, b, a]: [f16; 4]| [r.to_f32() / scale, g.to_f32() / scale, b.to_f32() / scale, a.to_f32()];
        Ok(Picture {
            width,
            height,
            pixels: displayed.read(context)?.into_iter().map(straighten).collect(),
            luminance: eye.output.scaling.enlarge(exposed.read(context)?.into_iter().map(unexpose).collect()),
            ev100: Exposure::ev100_of(scale.into()),
            stats,
        })
    }
}

fn straighten(pixel @ [r, g, b, alpha]: [u8; 4]) -> [u8; 4] {
    let channel = |premultiplied| encoded(linear(premultiplied) * 255.0 / f32::from(alpha));
    if matches!(alpha, 0 | 255) { pixel } else { [channel(r), channel(g), channel(b), alpha] }
}

/// A copy on its way to the CPU, in rows that the GPU pads.
struct Readback {
    buffer: wgpu::Buffer,
    row_bytes: usize,
    stride: usize,
}

impl Readback {
    fn new(context: &Context, row_bytes: u32, rows: u32) -> Self {
        let stride = row_bytes.next_multiple_of(wgpu::COPY_BYTES_PER_ROW_ALIGNMENT);
        let buffer = context.device.create_buffer(&wgpu::BufferDescriptor {
            label: Some("readback"),
            size: u64::from(stride) * u64::from(rows),
            usage: wgpu::BufferUsages::COPY_DST | wgpu::BufferUsages::MAP_READ,
            mapped_at_creation: false,
        });
        Self { buffer, row_bytes: row_bytes as usize, stride: stride as usize }
    }

    fn of_buffer(context: &Context, encoder: &mut wgpu::CommandEncoder, source: &wgpu::Buffer) -> Self {
        let readback = Self::new(context, source.size() as u32, 1);
        encoder.copy_buffer_to_buffer(source, 0, &readback.buffer, 0, source.size());
        readback
    }

    fn of_area(
        context: &Context,
        encoder: &mut wgpu::CommandEncoder,
        source: &wgpu::Texture,
        [x, y, width, height]: [u32; 4],
    ) -> Self {
        let readback = Self::new(context, width * source.format().block_copy_size(None).unwrap_or(0), height);
        let layout = wgpu::TexelCopyBufferLayout { bytes_per_row: Some(readback.stride as u32), ..Default::default() };
        encoder.copy_texture_to_buffer(
            wgpu::TexelCopyTextureInfo { origin: wgpu::Origin3d { x, y, z: 0 }, ..source.as_image_copy() },
            wgpu::TexelCopyBufferInfo { buffer: &readback.buffer, layout },
            wgpu::Extent3d { width, height, depth_or_array_layers: 1 },
        );
        readback
    }

    fn read<T: bytemuck::Pod>(self, context: &Context) -> Result<Vec<T>, RenderError> {
        let failed = |error: &dyn std::fmt::Display| RenderError::Device(error.to_string());
        let (sender, receiver) = mpsc::channel();
        self.buffer.map_async(wgpu::MapMode::Read, .., move |mapped| drop(sender.send(mapped)));
        context.device.poll(wgpu::PollType::wait_indefinitely()).map_err(|error| failed(&error))?;
        receiver.recv().map_err(|error| failed(&error))?.map_err(|error| failed(&error))?;
        let bytes = self.buffer.get_mapped_range(..).map_err(|error| failed(&error))?;
        let rows = bytes.chunks(self.stride).map(|row| &row[..self.row_bytes]);
        Ok(rows.flat_map(|row| row.chunks(size_of::<T>()).map(bytemuck::pod_read_unaligned)).collect())
    }
}
