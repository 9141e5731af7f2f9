//! The window's surface, and drawing to it.

use std::sync::Arc;
use std::time::{Duration, Instant};

use anyhow::{Context, bail};
use gltf_runtime::glam::DVec2;
use gltf_runtime::render::{Gpu, Picture, Renderer, Settings};
use gltf_runtime::wgpu::{self, CurrentSurfaceTexture};
use winit::dpi::PhysicalSize;
use winit::event_loop::ActiveEventLoop;
use winit::window::Window;

use crate::cli::WindowArgs;
use crate::session::Session;
use crate::terminal;

/// A device that fails again within this time of being opened is not tried once more.
const SHORTEST_LIFE: Duration = Duration::from_secs(5);

pub struct Screen {
    /// `None` only while a device that failed is being replaced.
    canvas: Option<Canvas>,
    settings: Settings,
    instance: wgpu::Instance,
    window: Arc<Window>,
}

/// All that belongs to one device.
struct Canvas {
    renderer: Renderer,
    surface: wgpu::Surface<'static>,
    configuration: wgpu::SurfaceConfiguration,
    is_configured: bool,
    gpu: Gpu,
    opened: Instant,
}

impl Screen {
    pub fn open(
        event_loop: &ActiveEventLoop,
        title: &str,
        args: &WindowArgs,
        mut settings: Settings,
    ) -> anyhow::Result<Self> {
        let size = PhysicalSize::<u32>::from(args.picture.size);
        let attributes = Window::default_attributes().with_title(title).with_inner_size(size);
        let window = Arc::new(event_loop.create_window(attributes).context("cannot open a window")?);
        let display = Box::new(event_loop.owned_display_handle());
        let instance = wgpu::Instance::new(wgpu::InstanceDescriptor::new_with_display_handle_from_env(display));
        let canvas = Canvas::open(&instance, &window)?;
        if canvas.gpu.is_software() && !args.full_quality {
            settings.msaa &= args.picture.msaa.is_some();
            (settings.ambient_occlusion, settings.bloom) = (false, false);
            let left_out =
                if args.picture.msaa.is_some() { "ambient occlusion" } else { "multisampling, ambient occlusion" };
            terminal::note(format_args!(
                "note: there is no GPU, so {left_out} and bloom are off; --full-quality keeps them"
            ));
        }
        window.request_redraw();
        Ok(Self { canvas: Some(canvas), settings, instance, window })
    }

    /// In pixels, and never zero.
    pub fn size(&self) -> DVec2 {
        DVec2::from(<[f64; 2]>::from(self.window.inner_size())).max(DVec2::ONE)
    }

    pub fn settings_mut(&mut self) -> &mut Settings {
        &mut self.settings
    }

    pub fn set_title(&self, title: &str) {
        self.window.set_title(title);
    }

    /// Starts afresh for another scene.
    pub fn reset_exposure(&mut self) {
        self.canvas.iter_mut().for_each(|canvas| canvas.renderer.reset_exposure());
    }

    /// What the window shows, at its size.
    pub fn capture(&mut self, session: &Session) -> anyhow::Result<Picture> {
        let [width, height] = self.size().as_uvec2().to_array();
        let canvas = self.canvas.as_mut().context("the GPU is being opened again")?;
        Ok(canvas.renderer.capture(session.runtime(), &session.view(), width, height)?)
    }

    /// Draws a frame if the window can show one now, and asks for the next.
    pub fn draw(&mut self, session: &Session) -> anyhow::Result<()> {
        self.window.request_redraw();
        let mut canvas = self.canvas.take().map_or_else(|| Canvas::open(&self.instance, &self.window), Ok)?;
        *canvas.renderer.settings_mut() = self.settings.clone();
        let drawn = canvas.draw(session, &self.instance, &self.window);
        match canvas.gpu.check() {
            Ok(()) => self.canvas = Some(canvas),
            Err(failure) if canvas.opened.elapsed() < SHORTEST_LIFE => return Err(failure.into()),
            Err(failure) => {
                terminal::note(format_args!("warning: {failure}; opening it again"));
                return Ok(());
            }
        }
        drawn
    }
}

impl Canvas {
    fn open(instance: &wgpu::Instance, window: &Arc<Window>) -> anyhow::Result<Self> {
        let surface = instance.create_surface(window.clone()).context("cannot draw to the window")?;
        let gpu = Gpu::open(instance, Some(&surface))?;
        let mut configuration =
            surface.get_default_config(&gpu.adapter, 1, 1).context("the GPU cannot draw to the window")?;
        let formats = surface.get_capabilities(&gpu.adapter).formats;
        configuration.format = formats.into_iter().find(wgpu::TextureFormat::is_srgb).unwrap_or(configuration.format);
        configuration.present_mode = wgpu::PresentMode::AutoVsync;
        let renderer = Renderer::new(&gpu.device, &gpu.queue, configuration.format);
        Ok(Self { renderer, surface, configuration, is_configured: false, gpu, opened: Instant::now() })
    }

    fn draw(&mut self, session: &Session, instance: &wgpu::Instance, window: &Arc<Window>) -> anyhow::Result<()> {
        let Some(frame) = self.acquire(instance, window)? else {
            // Nothing waits for the display now, so the loop would spin.
            std::thread::sleep(Duration::from_millis(10));
            return Ok(());
        };
        let mut encoder = self.gpu.device.create_command_encoder(&Default::default());
        let target = frame.texture.create_view(&Default::default());
        self.renderer.render(session.runtime(), &session.view(), &mut encoder, &target);
        self.gpu.queue.submit([encoder.finish()]);
        window.pre_present_notify();
        self.gpu.queue.present(frame);
        session.report_drawing_problems(&mut self.renderer);
        Ok(())
    }

    fn acquire(
        &mut self,
        instance: &wgpu::Instance,
        window: &Arc<Window>,
    ) -> anyhow::Result<Option<wgpu::SurfaceTexture>> {
        let largest = self.gpu.device.limits().max_texture_dimension_2d;
        let size = <[u32; 2]>::from(window.inner_size()).map(|side| side.min(largest));
        if size.contains(&0) {
            return Ok(None);
        }
        if !self.is_configured || size != [self.configuration.width, self.configuration.height] {
            [self.configuration.width, self.configuration.height] = size;
            self.surface.configure(&self.gpu.device, &self.configuration);
            self.is_configured = true;
        }
        match self.surface.get_current_texture() {
            CurrentSurfaceTexture::Success(frame) | CurrentSurfaceTexture::Suboptimal(frame) => return Ok(Some(frame)),
            CurrentSurfaceTexture::Timeout | CurrentSurfaceTexture::Occluded => {}
            CurrentSurfaceTexture::Outdated => self.is_configured = false,
            CurrentSurfaceTexture::Lost => {
                self.surface = instance.create_surface(window.clone()).context("the window's surface was lost")?;
                self.is_configured = false;
            }
            CurrentSurfaceTexture::Validation => bail!("the GPU refused to draw to the window"),
        }
        Ok(None)
    }
}
