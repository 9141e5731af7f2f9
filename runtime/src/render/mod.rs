//! Draws a [`Runtime`] with wgpu, in real light units. It changes nothing in the runtime.
//!
//! ```no_run
//! use gltf_runtime::render::Renderer;
//! # use gltf_runtime::{Runtime, View, wgpu};
//! # fn frame(device: &wgpu::Device, queue: &wgpu::Queue, target: &wgpu::TextureView, runtime: &Runtime) {
//! let mut renderer = Renderer::new(device, queue, wgpu::TextureFormat::Bgra8UnormSrgb);
//!
//! let mut encoder = device.create_command_encoder(&Default::default());
//! renderer.render(runtime, &View::look_at([0.0, 1.6, 4.0], [0.0, 1.0, 0.0]), &mut encoder, target);
//! queue.submit([encoder.finish()]);
//! # }
//! ```
//!
//! For a picture with no window, see [`Gpu::headless`] and [`Renderer::capture`].

mod camera;
mod capture;
mod draws;
mod environment;
mod exposure;
mod fill;
mod frame;
mod gpu;
mod lights;
mod mipmaps;
mod objects;
#[cfg(feature = "physics")]
mod outlines;
mod output;
mod pipelines;
mod resources;
mod settings;
mod targets;
mod variant;

pub use capture::Picture;
pub use environment::Environment;
pub use gpu::{Gpu, RenderError};
pub use settings::{Background, Exposure, Settings, ToneMapper};

use self::camera::Camera;
use self::draws::{DrawList, Layer};
use self::environment::Lighting;
use self::exposure::Meter;
use self::frame::{FrameContents, FrameData};
use self::gpu::Context;
use self::objects::Objects;
use self::output::Output;
use self::pipelines::{Pass, Pipelines};
use self::resources::Resources;
use self::targets::{TargetShape, Targets};
use crate::error::Diagnostic;
use crate::runtime::Runtime;
use crate::scene::{Instance, View};

/// Draws runtimes on a device of the host's.
///
/// An asset's meshes and textures go to the GPU when it is first drawn, once for all its instances,
/// and are freed in the first frame that has none of them.
pub struct Renderer {
    context: Context,
    format: wgpu::TextureFormat,
    settings: Settings,
    resources: Resources,
    pipelines: Pipelines,
    lighting: Option<Lighting>,
    frame: FrameData,
    objects: Objects,
    draws: DrawList,
    meter: Meter,
    targets: Option<Targets>,
    output: Output,
    #[cfg(feature = "physics")]
    outlines: outlines::Outlines,
}

/// What one frame took.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct FrameStats {
    /// The draw calls that shaded meshes. Copies of a mesh with one material share a call.
    pub draw_calls: usize,
    /// The primitives that were in view.
    pub primitives: usize,
}

impl Renderer {
    /// A renderer for targets of this format. It needs no feature, and only wgpu's default limits.
    pub fn new(device: &wgpu::Device, queue: &wgpu::Queue, format: wgpu::TextureFormat) -> Self {
        let context = Context::new(device, queue);
        let (frame, resources) = (FrameData::new(&context), Resources::new(&context));
        Self {
            format,
            settings: Settings::default(),
            pipelines: Pipelines::new(frame.layout(), resources.layouts()),
            resources,
            lighting: None,
            frame,
            objects: Objects::default(),
            draws: DrawList::new(&context),
            meter: Meter::new(&context),
            targets: None,
            output: Output::new(&context),
            #[cfg(feature = "physics")]
            outlines: outlines::Outlines::new(&context),
            context,
        }
    }

    /// How pictures look.
    pub fn settings(&self) -> &Settings {
        &self.settings
    }

    /// How pictures look, to change between frames.
    pub fn settings_mut(&mut self) -> &mut Settings {
        &mut self.settings
    }

    /// Makes the next frame start with its exposure converged, as the first does. Call it on a cut.
    pub fn reset_exposure(&mut self) {
        self.meter.reset();
    }

    /// Takes what could not be drawn, such as an image that does not decode, since the last call.
    /// Each comes once, with the first instance of its asset that was drawn.
    pub fn drain_warnings(&mut self) -> impl Iterator<Item = (Instance, Diagnostic)> {
        self.resources.drain_warnings()
    }

    /// Records a frame that fills `target`, which must be a whole 2D texture with one sample.
    ///
    /// Automatic exposure adapts by the runtime's clock, so pictures are as repeatable as ticks.
    pub fn render(
        &mut self,
        runtime: &Runtime,
        view: &View,
        encoder: &mut wgpu::CommandEncoder,
        target: &wgpu::TextureView,
    ) -> FrameStats {
        self.render_as(self.format, runtime, view, encoder, target)
    }

    fn render_as(
        &mut self,
        format: wgpu::TextureFormat,
        runtime: &Runtime,
        view: &View,
        encoder: &mut wgpu::CommandEncoder,
        target: &wgpu::TextureView,
    ) -> FrameStats {
        let Self { context, settings, resources, pipelines, frame, objects, draws, meter, .. } = self;
        let size = [target.texture().width(), target.texture().height()];
        let camera = Camera::new(view, size);

        objects.gather((context, encoder), &runtime.scene, &camera, resources, pipelines);
        draws.build(context, encoder, objects, &camera);

        self.lighting.take_if(|lighting| lighting.environment != settings.environment);
        let lighting = self.lighting.get_or_insert_with(|| Lighting::new(context, &settings.environment));
        let levels = &fill::Levels::new(lighting, settings, objects.key_illuminance);
        let lights = &lights::gather(&runtime.scene, &camera);
        let contents = FrameContents { camera: &camera, lighting, levels, lights, poses: &objects.poses };
        frame.upload(context, encoder, &contents);
        let bindings = frame.bindings(context, lighting, meter.exposure());

        meter.expose(context, encoder, (settings.exposure, runtime.time()), &contents, |pass| {
            pass.set_bind_group(0, &bindings, &[]);
            for layer in [Layer::Opaque, Layer::Blended] {
                draws.draw(context, pass, (Pass::Meter, layer), objects, pipelines);
            }
        });

        let shape = TargetShape { samples: if settings.msaa { 4 } else { 1 }, has_unlit_mask: objects.has_unlit };
        self.targets.take_if(|targets| (targets.size, targets.shape) != (size, shape));
        let targets = self.targets.get_or_insert_with(|| Targets::new(context, size, shape));
        let mut pass = targets.begin(encoder);
        pass.set_bind_group(0, &bindings, &[]);
        draws.draw(context, &mut pass, (Pass::Shade(shape), Layer::Opaque), objects, pipelines);
        if settings.background == Background::Sky {
            pass.set_pipeline(&pipelines.sky(context, shape));
            pass.draw(0..3, 0..1);
        }
        draws.draw(context, &mut pass, (Pass::Shade(shape), Layer::Blended), objects, pipelines);
        drop(pass);

        self.output.draw(context, encoder, settings, targets, (target, format));
        #[cfg(feature = "physics")]
        if settings.collider_outlines {
            self.outlines.draw(context, encoder, (runtime, &camera), (target, format));
        }
        draws.stats()
    }
}

impl std::fmt::Debug for Renderer {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Renderer")
            .field("format", &self.format)
            .field("settings", &self.settings)
            .finish_non_exhaustive()
    }
}
