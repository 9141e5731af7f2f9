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

mod auto_quality;
mod camera;
mod capture;
mod device;
mod frame;
mod gpu;
mod jobs;
mod lights;
mod passes;
mod pipelines;
mod prepare;
mod resources;
mod retained_view;
mod scene;
mod settings;
mod srgb;
mod stats;
mod target;
mod view_state;

use std::collections::HashMap;

pub use auto_quality::AutoQuality;
pub use capture::{Picture, Reading};
pub use gpu::{Gpu, RenderError};
pub use prepare::Preparation;
pub use resources::environment::Environment;
pub use settings::{Background, Exposure, Quality, Settings, ToneMapper};
pub use stats::FrameStats;
pub use target::Target;

use self::device::context::Context;
use self::frame::FrameRequest;
use self::jobs::Pool;
use self::passes::bindings::FrameData;
use self::passes::skinning::Skinning;
use self::pipelines::Pipelines;
use self::prepare::Preparer;
use self::resources::Resources;
use self::resources::environment::Lighting;
use self::scene::retained::RetainedScene;
use self::view_state::ViewState;
use crate::error::Diagnostic;
use crate::runtime::Runtime;
use crate::scene::{Instance, View};

/// Draws a runtime on a device of the host's.
///
/// An asset's meshes and textures go to the GPU once for all its instances: when it is [prepared](Self::prepare), or
/// else in the first frame that draws it. Unless it is prepared, they are freed in the first frame that has no instance
/// of it, and no swap that uses it.
pub struct Renderer {
    context: Context,
    format: wgpu::TextureFormat,
    settings: Settings,
    preparer: Preparer,
    pool: Pool,
    resources: Resources,
    pipelines: Pipelines,
    lighting: Lighting,
    frame_data: FrameData,
    scene: RetainedScene,
    skinning: Skinning,
    /// By [`Target::eye`].
    views: HashMap<u32, ViewState>,
    frames_drawn: u64,
    /// The [`Context::upload_epoch`] that what is retained dates from.
    epoch: u64,
    #[cfg(feature = "physics")]
    outlines: passes::outlines::Outlines,
}

impl Renderer {
    /// A renderer for targets of this format. It needs no feature, and only wgpu's default limits.
    pub fn new(device: &wgpu::Device, queue: &wgpu::Queue, format: wgpu::TextureFormat) -> Self {
        let context = Context::new(device, queue);
        let pool = Pool::new(&context);
        Self {
            format,
            settings: Settings::default(),
            preparer: Preparer::default(),
            resources: Resources::new(&pool),
            pipelines: Pipelines::default(),
            lighting: Lighting::new(&pool),
            frame_data: FrameData::new(&context),
            scene: RetainedScene::new(&context),
            skinning: Skinning::new(&context),
            views: HashMap::new(),
            frames_drawn: 0,
            epoch: context.upload_epoch(),
            #[cfg(feature = "physics")]
            outlines: passes::outlines::Outlines::new(&context),
            pool,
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
        for state in self.views.values_mut() {
            state.meter.reset();
        }
    }

    /// Takes what could not be drawn, such as an image that does not decode, since the last call.
    /// Each comes once, with the first instance of its asset that was drawn.
    pub fn drain_warnings(&mut self) -> impl Iterator<Item = (Instance, Diagnostic)> {
        self.resources.drain_warnings().chain(self.scene.warning.take()).chain(self.lighting.drain_warnings())
    }

    /// Gives a texture of yours, on this renderer's device, to the materials that [ask for this
    /// name](Runtime::set_host_texture). It replaces any earlier one.
    ///
    /// It is sampled where it is, so a frame shows whatever you last wrote or drew to it. The view's format says how it
    /// is read: give colours in an sRGB format or as linear numbers, and other data in a linear one. Mipmaps are used
    /// if you keep any. It wraps as the texture that it replaces does, or else is clamped. Do not draw a frame into a
    /// texture that the same frame shows.
    ///
    /// # Errors
    ///
    /// [`RenderError::UnsuitableTexture`] unless it is 2D, has one layer and one sample, has the usage
    /// `TEXTURE_BINDING`, and can be filtered.
    pub fn set_host_texture(&mut self, name: &str, view: &wgpu::TextureView) -> Result<(), RenderError> {
        self.scene.recheck_swaps();
        self.resources.host_textures.insert(&self.context.device, name, view)
    }

    /// Lets go of a texture of yours, by the next frame. Materials that ask for it show their own again.
    pub fn remove_host_texture(&mut self, name: &str) {
        self.scene.recheck_swaps();
        self.resources.host_textures.remove(name);
    }

    /// Records a frame. `target` is a `&wgpu::TextureView`, or a [`Target`] that says more.
    ///
    /// Automatic exposure adapts by the runtime's clock, so pictures are as repeatable as ticks.
    /// A frame builds on what earlier ones uploaded, so submit them in the order that they were recorded. Several may
    /// share an encoder. If you drop one instead, the next frame uploads everything again.
    /// On a device that is lost it draws nothing, and does not panic.
    pub fn render<'a>(
        &mut self,
        runtime: &Runtime,
        view: &View,
        encoder: &mut wgpu::CommandEncoder,
        target: impl Into<Target<'a>>,
    ) -> FrameStats {
        self.context.recording.submissions.watch(encoder);
        let request = FrameRequest { runtime, view, target: target.into(), format: self.format, is_exact: false };
        self.record_frame(encoder, &request)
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
