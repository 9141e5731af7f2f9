//! Drawing to memory, for files, tests and light meters.

use half::f16;

use super::device::context::texture_descriptor;
use super::device::readback::Readback;
use super::frame::FrameRequest;
use super::gpu::RenderError;
use super::passes::output::Scaling;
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

const FORMAT: wgpu::TextureFormat = wgpu::TextureFormat::Rgba8UnormSrgb;

impl Renderer {
    /// Meters a pixel of the last frame that you submitted for [eye](super::Target::eye) 0, counting from the
    /// top left of what was drawn. It waits for the GPU. `None` if there is no such frame or pixel.
    ///
    /// # Errors
    ///
    /// [`RenderError::Device`] if the pixel cannot be read back.
    pub fn meter(&self, x: u32, y: u32) -> Result<Option<Reading>, RenderError> {
        self.block_on(self.meter_async(x, y))
    }

    /// As [`Renderer::meter`], without waiting. The reading is of the frame that is the last at this call.
    ///
    /// The future borrows nothing, runs on any executor, and needs no call of `Device::poll` from you.
    ///
    /// # Errors
    ///
    /// As [`Renderer::meter`].
    pub fn meter_async(&self, x: u32, y: u32) -> impl Future<Output = Result<Option<Reading>, RenderError>> + use<> {
        let readbacks = self.read_back_pixel(x, y);
        async move {
            let Some([pixel, exposure]) = readbacks else { return Ok(None) };
            let scale = exposure.read::<f32>().await?[0];
            let [r, g, b, _] = unexpose(pixel.read().await?[0], scale);
            Ok(Some(Reading { luminance: [r, g, b], ev100: Exposure::ev100_of(scale.into()) }))
        }
    }

    /// Returns the pixel and the exposure.
    fn read_back_pixel(&self, x: u32, y: u32) -> Option<[Readback; 2]> {
        let (context, state) = (&self.context, self.views.get(&0)?);
        let [x, y] = state.output.scaling.rendered_pixel([x, y])?;
        let exposed = state.attachments.resolved[0].texture();
        let mut encoder = context.device.create_command_encoder(&Default::default());
        let pixel = Readback::of_area(context, &mut encoder, exposed, [x, y, 1, 1]);
        let exposure = Readback::of_buffer(context, &mut encoder, state.meter.exposure());
        context.queue.submit([encoder.finish()]);
        Some([pixel, exposure])
    }

    /// Draws a frame, waits for the GPU, and returns the picture.
    ///
    /// # Errors
    ///
    /// [`RenderError::Size`] if the device cannot hold such a picture; [`RenderError::Device`] if it fails.
    pub fn capture(&mut self, runtime: &Runtime, view: &View, width: u32, height: u32) -> Result<Picture, RenderError> {
        let submissions = self.context.recording.submissions.clone();
        if submissions.has_unfinished() {
            self.wait_for_device()?;
        }
        // A frame that is still unfinished has yet to be submitted. This one cannot build on it, nor the next on this.
        let overtakes = submissions.has_unfinished();
        if overtakes {
            submissions.invalidate();
        }
        let picture = self.capture_async(runtime, view, width, height);
        if overtakes {
            submissions.invalidate();
        }
        self.block_on(picture)
    }

    /// As [`Renderer::capture`], without waiting. The frame is drawn and submitted in this call, and builds on
    /// earlier ones. So first submit any that [`Renderer::render`] has recorded.
    ///
    /// The future borrows nothing, runs on any executor, and needs no call of `Device::poll` from you.
    ///
    /// ```no_run
    /// # use gltf_runtime::{Runtime, View, render::{RenderError, Renderer}};
    /// # async fn thumbnail(renderer: &mut Renderer, runtime: &mut Runtime, view: &View) -> Result<(), RenderError> {
    /// let picture = renderer.capture_async(runtime, view, 256, 256);
    /// runtime.tick(1.0 / 60.0);
    /// let pixels = picture.await?.pixels;
    /// # Ok(()) }
    /// ```
    ///
    /// # Errors
    ///
    /// As [`Renderer::capture`].
    pub fn capture_async(
        &mut self,
        runtime: &Runtime,
        view: &View,
        width: u32,
        height: u32,
    ) -> impl Future<Output = Result<Picture, RenderError>> + use<> {
        let submitted = self.check_size(width, height).map(|()| {
            let scopes = [wgpu::ErrorFilter::Validation, wgpu::ErrorFilter::OutOfMemory];
            let [outer, inner] = scopes.map(|filter| self.context.device.push_error_scope(filter));
            let frame = self.submit_capture(runtime, view, width, height);
            (frame, [inner.pop(), outer.pop()])
        });
        async move {
            let (frame, errors) = submitted?;
            for error in errors {
                if let Some(error) = error.await {
                    return Err(RenderError::Device(error.to_string()));
                }
            }
            frame.into_picture().await
        }
    }

    fn check_size(&self, width: u32, height: u32) -> Result<(), RenderError> {
        let limits = self.context.device.limits();
        let max = limits.max_texture_dimension_2d;
        let fits_in_a_buffer = u64::from(width.min(max) + 32) * u64::from(height) * 8 <= limits.max_buffer_size;
        if !((1..=max).contains(&width) && (1..=max).contains(&height) && fits_in_a_buffer) {
            return Err(RenderError::Size { width, height, max: max.min((limits.max_buffer_size / 8).isqrt() as u32) });
        }
        Ok(())
    }

    fn submit_capture(&mut self, runtime: &Runtime, view: &View, width: u32, height: u32) -> SubmittedCapture {
        let target = self.context.texture(&texture_descriptor("capture", [width, height], FORMAT));
        let mut encoder = self.context.device.create_command_encoder(&Default::default());
        let request = FrameRequest { runtime, view, target: (&target).into(), format: FORMAT, is_exact: true };
        let stats = self.record_frame(&mut encoder, &request);

        let (context, state) = (&self.context, &self.views[&0]);
        let [displayed, exposed] = [&target, &state.attachments.resolved[0]]
            .map(|view| Readback::of_texture(context, &mut encoder, view.texture()));
        let exposure = Readback::of_buffer(context, &mut encoder, state.meter.exposure());
        context.queue.submit([encoder.finish()]);
        SubmittedCapture { displayed, exposed, exposure, scaling: state.output.scaling, stats }
    }

    fn block_on<T>(&self, readback: impl Future<Output = Result<T, RenderError>>) -> Result<T, RenderError> {
        self.wait_for_device()?;
        pollster::block_on(readback)
    }

    fn wait_for_device(&self) -> Result<(), RenderError> {
        let status = self.context.device.poll(wgpu::PollType::wait_indefinitely());
        status.map(drop).map_err(|error| RenderError::Device(error.to_string()))
    }
}

/// A frame on its way to memory.
struct SubmittedCapture {
    displayed: Readback,
    /// Before tone mapping, at the size that it was rendered.
    exposed: Readback,
    exposure: Readback,
    scaling: Scaling,
    stats: FrameStats,
}

impl SubmittedCapture {
    async fn into_picture(self) -> Result<Picture, RenderError> {
        let [width, height] = self.scaling.target;
        let scale = self.exposure.read::<f32>().await?[0];
        let exposed = self.exposed.read().await?;
        Ok(Picture {
            width,
            height,
            pixels: self.displayed.read().await?.into_iter().map(straighten).collect(),
            luminance: self.scaling.enlarge(exposed.into_iter().map(|pixel| unexpose(pixel, scale)).collect()),
            ev100: Exposure::ev100_of(scale.into()),
            stats: self.stats,
        })
    }
}

fn unexpose([r, g, b, alpha]: [f16; 4], scale: f32) -> [f32; 4] {
    [r.to_f32() / scale, g.to_f32() / scale, b.to_f32() / scale, alpha.to_f32()]
}

fn straighten(pixel @ [r, g, b, alpha]: [u8; 4]) -> [u8; 4] {
    let channel = |premultiplied| encoded(linear(premultiplied) * 255.0 / f32::from(alpha));
    if matches!(alpha, 0 | 255) { pixel } else { [channel(r), channel(g), channel(b), alpha] }
}
