//! The game's window and device, which the runtime's renderer borrows.

use std::sync::Arc;

use anyhow::Context;
use gltf_runtime::render::Renderer;
use gltf_runtime::{Asset, Runtime, View, wgpu};
use winit::dpi::LogicalSize;
use winit::event_loop::ActiveEventLoop;
use winit::window::Window;

pub struct Display {
    renderer: Renderer,
    configuration: wgpu::SurfaceConfiguration,
    surface: wgpu::Surface<'static>,
    device: wgpu::Device,
    queue: wgpu::Queue,
    window: Arc<Window>,
    title: String,
}

impl Display {
    pub fn open(event_loop: &ActiveEventLoop, assets: &[Asset]) -> anyhow::Result<Self> {
        let attributes = Window::default_attributes().with_inner_size(LogicalSize::new(1280, 720));
        let window = Arc::new(event_loop.create_window(attributes)?);
        let display = Box::new(event_loop.owned_display_handle());
        let instance = wgpu::Instance::new(wgpu::InstanceDescriptor::new_with_display_handle_from_env(display));
        let surface = instance.create_surface(window.clone())?;
        let options = wgpu::RequestAdapterOptions { compatible_surface: Some(&surface), ..Default::default() };
        let adapter = pollster::block_on(instance.request_adapter(&options))?;
        // The renderer needs no feature, and only the default limits.
        let (device, queue) = pollster::block_on(adapter.request_device(&Default::default()))?;
        let configuration = surface.get_default_config(&adapter, 0, 0).context("the GPU cannot draw to the window")?;
        let mut renderer = Renderer::new(&device, &queue, configuration.format);
        // So that no frame stops to upload or compile what the level shows later.
        let preparations: Vec<_> = assets.iter().map(|asset| renderer.prepare(asset)).collect();
        for preparation in preparations {
            preparation.wait(&mut renderer);
        }
        window.request_redraw();
        Ok(Self { renderer, configuration, surface, device, queue, window, title: String::new() })
    }

    pub fn size(&self) -> [u32; 2] {
        <[u32; 2]>::from(self.window.inner_size()).map(|side| side.max(1))
    }

    pub fn set_title(&mut self, title: String) {
        if title != self.title {
            self.window.set_title(&title);
            self.title = title;
        }
    }

    pub fn draw(&mut self, runtime: &Runtime, view: &View) {
        self.window.request_redraw();
        if [self.configuration.width, self.configuration.height] != self.size() {
            [self.configuration.width, self.configuration.height] = self.size();
            self.surface.configure(&self.device, &self.configuration);
        }
        let wgpu::CurrentSurfaceTexture::Success(frame) = self.surface.get_current_texture() else {
            return self.surface.configure(&self.device, &self.configuration);
        };
        let mut encoder = self.device.create_command_encoder(&Default::default());
        self.renderer.render(runtime, view, &mut encoder, &frame.texture.create_view(&Default::default()));
        self.queue.submit([encoder.finish()]);
        self.queue.present(frame);
    }
}
