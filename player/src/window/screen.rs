//! The window's surface, and drawing to it.

use std::sync::Arc;
use std::time::{Duration, Instant};

use anyhow::{Context, bail};
use gltf_runtime::glam::UVec2;
use gltf_runtime::render::{FrameStats, Gpu, Picture, Settings, Target};
use gltf_runtime::wgpu::{self, CurrentSurfaceTexture, TextureFormat};
use winit::dpi::LogicalSize;
use winit::event::WindowEvent;
use winit::event_loop::ActiveEventLoop;
use winit::window::Window;

use super::canvas::Canvas;
use super::overlay::Overlay;
use super::panels::PendingReading;
use super::surface_state::SurfaceState;
use super::viewport::Viewport;
use crate::cli::WindowArgs;
use crate::session::Session;
use crate::terminal;

/// A device that fails again within this time of being opened is not tried once more.
const MIN_DEVICE_LIFETIME: Duration = Duration::from_secs(5);

pub struct Screen {
    canvas: Canvas,
    overlay: Overlay,
    /// `None` only while a device that failed is being replaced.
    surface: Option<wgpu::Surface<'static>>,
    configuration: wgpu::SurfaceConfiguration,
    state: SurfaceState,
    opened: Instant,
    /// Whether the last frame was presented. While the window is hidden, none is.
    is_showing: bool,
    title: String,
    instance: wgpu::Instance,
    window: Arc<Window>,
}

impl Screen {
    pub fn open(event_loop: &ActiveEventLoop, args: &WindowArgs) -> anyhow::Result<Self> {
        // In points, so that the window looks as large on a dense display as on any other.
        let size = LogicalSize::<u32>::from(args.picture.size);
        let attributes = Window::default_attributes().with_title("player").with_inner_size(size);
        let window = Arc::new(event_loop.create_window(attributes).context("cannot open a window")?);
        let display = Box::new(event_loop.owned_display_handle());
        let instance = wgpu::Instance::new(wgpu::InstanceDescriptor::new_with_display_handle_from_env(display));
        Self::on(instance, window)
    }

    fn on(instance: wgpu::Instance, window: Arc<Window>) -> anyhow::Result<Self> {
        let surface = instance.create_surface(window.clone()).context("cannot draw to the window")?;
        let gpu = Gpu::open(&instance, Some(&surface))?;
        let mut configuration =
            surface.get_default_config(&gpu.adapter, 1, 1).context("the GPU cannot draw to the window")?;
        // egui's text is made to be blended as it is stored, not as linear light.
        let is_plain = |format: &_| [TextureFormat::Bgra8Unorm, TextureFormat::Rgba8Unorm].contains(format);
        let formats = surface.get_capabilities(&gpu.adapter).formats;
        configuration.format = formats.into_iter().find(is_plain).unwrap_or(configuration.format);
        configuration.present_mode = wgpu::PresentMode::AutoVsync;
        window.request_redraw();
        let mut screen = Self {
            canvas: Canvas::new(&gpu, configuration.format),
            overlay: Overlay::new(&window, &gpu, configuration.format),
            surface: Some(surface),
            configuration,
            state: SurfaceState::Unconfigured,
            opened: Instant::now(),
            is_showing: false,
            title: String::new(),
            instance,
            window,
        };
        // Before any load can hold the queue, so that its progress shows.
        screen.fit_window();
        Ok(screen)
    }

    pub fn is_software(&self) -> bool {
        self.canvas.gpu.is_software()
    }

    /// In hertz.
    pub fn refresh_rate(&self) -> Option<f64> {
        let millihertz = self.window.current_monitor()?.refresh_rate_millihertz().filter(|rate| *rate > 0)?;
        Some(f64::from(millihertz) / 1e3)
    }

    /// Whether the last frame's time tells what its settings cost.
    pub fn is_steady(&self) -> bool {
        self.is_showing && !self.canvas.has_upcoming_settings()
    }

    pub fn set_title(&mut self, title: String) {
        if title != self.title {
            self.window.set_title(&title);
            self.title = title;
        }
    }

    /// For the next scene.
    pub fn new_canvas(&self) -> Canvas {
        self.canvas.another()
    }

    pub fn set_canvas(&mut self, canvas: Canvas) {
        // Its device may have been lost and replaced since.
        self.canvas = if canvas.gpu.check().is_ok() { canvas } else { self.new_canvas() };
    }

    /// Passes an event to the panels.
    pub fn on_window_event(&mut self, event: &WindowEvent) {
        self.overlay.on_window_event(&self.window, event);
    }

    pub fn overlay(&self) -> &Overlay {
        &self.overlay
    }

    pub fn compose(&mut self, show: impl FnMut(&mut egui::Ui)) {
        self.overlay.compose(&self.window, &self.canvas.gpu, show);
    }

    /// Makes the next frame's exposure that of its own content, as after a cut.
    pub fn reset_exposure(&mut self) {
        self.canvas.renderer.reset_exposure();
    }

    pub fn meter(&self, pixel: UVec2) -> PendingReading {
        let reading = self.canvas.renderer.meter_async(pixel.x, pixel.y);
        Box::pin(async { reading.await.ok().flatten() })
    }

    pub fn set_profiling(&mut self, is_profiling: bool) {
        self.canvas.renderer.set_profiling(is_profiling);
    }

    pub fn pass_times(&self) -> Vec<(String, Duration)> {
        self.canvas.renderer.pass_times(0).collect()
    }

    /// The scene without the panels, at the window's size.
    pub fn capture(&mut self, session: &Session, settings: Settings) -> anyhow::Result<Picture> {
        let ([width, height], renderer) = (self.window.inner_size().into(), &mut self.canvas.renderer);
        let usual = std::mem::replace(renderer.settings_mut(), settings);
        let picture = renderer.capture(session.runtime(), &session.view(), width, height);
        *renderer.settings_mut() = usual;
        Ok(picture?)
    }

    /// Draws a frame if the window can show one now, and asks for the next.
    pub fn draw(&mut self, session: &Session, settings: &Settings, viewport: Viewport) -> anyhow::Result<FrameStats> {
        self.window.request_redraw();
        self.canvas.request_settings(settings);
        let drawn = self.present(session, viewport);
        match self.canvas.gpu.check() {
            Ok(()) => drawn,
            Err(failure) if self.opened.elapsed() < MIN_DEVICE_LIFETIME => Err(failure.into()),
            Err(failure) => {
                terminal::note(format_args!("warning: {failure}; opening it again"));
                // A window takes one surface at a time.
                self.surface = None;
                *self = Self::on(self.instance.clone(), self.window.clone())?;
                Ok(FrameStats::default())
            }
        }
    }

    fn present(&mut self, session: &Session, viewport: Viewport) -> anyhow::Result<FrameStats> {
        let mut stats = FrameStats::default();
        let frame = self.acquire()?;
        self.is_showing = frame.is_some();
        let Some(frame) = frame else {
            // Nothing waits for the display now, so the loop would spin.
            std::thread::sleep(Duration::from_millis(10));
            return Ok(stats);
        };
        let Canvas { renderer, gpu, .. } = &mut self.canvas;
        let mut encoder = gpu.device.create_command_encoder(&Default::default());
        let (target, [x, y, width, height]) = (frame.texture.create_view(&Default::default()), viewport.pixels());
        if !session.instances.is_empty() {
            let part = Target::new(&target).part(x, y, width, height);
            stats = renderer.render(session.runtime(), &session.view(), &mut encoder, part);
        }
        self.overlay.paint(gpu, &mut encoder, &target);
        gpu.queue.submit([encoder.finish()]);
        self.window.pre_present_notify();
        gpu.queue.present(frame);
        session.report_drawing_problems(renderer);
        Ok(stats)
    }

    /// While a load holds the queue, the surface keeps its old size.
    fn fit_window(&mut self) {
        let Canvas { gpu: Gpu { device, .. }, queue_lock, .. } = &self.canvas;
        let size =
            <[u32; 2]>::from(self.window.inner_size()).map(|it| it.min(device.limits().max_texture_dimension_2d));
        if (self.state.needs_configuring() || size != [self.configuration.width, self.configuration.height])
            && let Some(surface) = self.surface.as_ref().filter(|_| !size.contains(&0))
            && let Ok(_alone) = queue_lock.try_write()
        {
            [self.configuration.width, self.configuration.height] = size;
            surface.configure(device, &self.configuration);
            self.state = self.state.after_configuring();
        }
    }

    fn acquire(&mut self) -> anyhow::Result<Option<wgpu::SurfaceTexture>> {
        self.fit_window();
        let Some(surface) = self.surface.as_ref().filter(|_| self.state != SurfaceState::Unconfigured) else {
            return Ok(None);
        };
        match surface.get_current_texture() {
            CurrentSurfaceTexture::Success(frame) => {
                self.state = SurfaceState::Optimal;
                return Ok(Some(frame));
            }
            // A surface cannot be configured while one of its frames is held, so that waits for the next.
            CurrentSurfaceTexture::Suboptimal(frame) => {
                self.state = self.state.after_suboptimal_frame();
                return Ok(Some(frame));
            }
            CurrentSurfaceTexture::Timeout | CurrentSurfaceTexture::Occluded => {}
            CurrentSurfaceTexture::Outdated => self.state = SurfaceState::Unconfigured,
            CurrentSurfaceTexture::Lost => {
                let surface = self.instance.create_surface(self.window.clone());
                self.surface = Some(surface.context("the window's surface was lost")?);
                self.state = SurfaceState::Unconfigured;
            }
            CurrentSurfaceTexture::Validation => bail!("the GPU refused to draw to the window"),
        }
        Ok(None)
    }
}
