//! The game's window and device, which the runtime's renderer borrows.

use std::sync::Arc;

use anyhow::Context;
use gltf_runtime::render::{Renderer, Target};
use gltf_runtime::wgpu;
use winit::event_loop::ActiveEventLoop;
use winit::window::Window;

use crate::ball::{BallPainter, DEPTH_FORMAT};
use crate::world::World;

pub struct Display {
    renderer: Renderer,
    ball: BallPainter,
    /// Made for the window's size.
    depth: Option<wgpu::Texture>,
    configuration: wgpu::SurfaceConfiguration,
    surface: wgpu::Surface<'static>,
    device: wgpu::Device,
    queue: wgpu::Queue,
    window: Arc<Window>,
}

impl Display {
    pub fn open(event_loop: &ActiveEventLoop) -> anyhow::Result<Self> {
        let window = Arc::new(event_loop.create_window(Window::default_attributes().with_title("A hundred doors"))?);
        let display = Box::new(event_loop.owned_display_handle());
        let instance = wgpu::Instance::new(wgpu::InstanceDescriptor::new_with_display_handle_from_env(display));
        let surface = instance.create_surface(window.clone())?;
        let options = wgpu::RequestAdapterOptions { compatible_surface: Some(&surface), ..Default::default() };
        let adapter = pollster::block_on(instance.request_adapter(&options))?;
        // The renderer needs no feature, and only the default limits.
        let (device, queue) = pollster::block_on(adapter.request_device(&Default::default()))?;
        let configuration = surface.get_default_config(&adapter, 1, 1).context("the GPU cannot draw to the window")?;
        window.request_redraw();
        let (renderer, ball) =
            (Renderer::new(&device, &queue, configuration.format), BallPainter::new(&device, configuration.format));
        Ok(Self { renderer, ball, depth: None, configuration, surface, device, queue, window })
    }

    pub fn size(&self) -> [u32; 2] {
        <[u32; 2]>::from(self.window.inner_size()).map(|side| side.max(1))
    }

    pub fn draw(&mut self, world: &World) {
        self.window.request_redraw();
        let depth = self.fit_window().create_view(&Default::default());
        let wgpu::CurrentSurfaceTexture::Success(frame) = self.surface.get_current_texture() else {
            self.depth = None;
            return;
        };
        let (color, view) = (frame.texture.create_view(&Default::default()), world.view());
        let mut encoder = self.device.create_command_encoder(&Default::default());

        // The scenes first. They leave their depth in our buffer, so that the ball passes behind walls.
        self.renderer.render(&world.runtime, &view, &mut encoder, Target::new(&color).depth(&depth));
        let clip_from_world = view.clip_from_world(self.configuration.width, self.configuration.height);
        self.ball.place(&self.queue, clip_from_world, world.ball);
        self.ball.draw(&mut encoder, &color, &depth);

        self.queue.submit([encoder.finish()]);
        self.queue.present(frame);
    }

    fn fit_window(&mut self) -> &wgpu::Texture {
        let [width, height] = self.size();
        self.depth.take_if(|depth| [depth.width(), depth.height()] != [width, height]);
        self.depth.get_or_insert_with(|| {
            (self.configuration.width, self.configuration.height) = (width, height);
            self.surface.configure(&self.device, &self.configuration);
            self.device.create_texture(&wgpu::TextureDescriptor {
                label: Some("the game's depth"),
                size: wgpu::Extent3d { width, height, depth_or_array_layers: 1 },
                mip_level_count: 1,
                sample_count: 1,
                dimension: wgpu::TextureDimension::D2,
                format: DEPTH_FORMAT,
                usage: wgpu::TextureUsages::RENDER_ATTACHMENT,
                view_formats: &[],
            })
        })
    }
}
