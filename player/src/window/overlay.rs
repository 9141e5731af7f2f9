//! Connects egui to winit's input and to wgpu.

use std::sync::Arc;

use egui::{ClippedPrimitive, Order, TextureId, Ui, ViewportId};
use egui_wgpu::{RendererOptions, ScreenDescriptor};
use gltf_runtime::glam::DVec2;
use gltf_runtime::render::Gpu;
use gltf_runtime::wgpu;
use winit::event::WindowEvent;
use winit::window::Window;

use super::controls::InputCapture;
use super::fonts::SystemFonts;
use super::{keys, panels};

pub struct Overlay {
    input: egui_winit::State,
    renderer: egui_wgpu::Renderer,
    has_command_key: bool,
    /// These two are from the last composition. Its textures can go once it has been painted.
    triangles: Vec<ClippedPrimitive>,
    textures_to_free: Vec<TextureId>,
}

impl Overlay {
    pub fn new(window: &Window, gpu: &Gpu, format: wgpu::TextureFormat) -> Self {
        let context = egui::Context::default();
        panels::theme::apply(&context);
        context.add_font_provider(Arc::new(SystemFonts::default()));
        let (scale, largest) = (window.scale_factor() as f32, gpu.device.limits().max_texture_dimension_2d as usize);
        Self {
            input: egui_winit::State::new(context, ViewportId::ROOT, window, Some(scale), None, Some(largest)),
            renderer: egui_wgpu::Renderer::new(&gpu.device, format, RendererOptions::default()),
            has_command_key: false,
            triangles: Vec::new(),
            textures_to_free: Vec::new(),
        }
    }

    pub fn on_window_event(&mut self, window: &Window, event: &WindowEvent) {
        match event {
            WindowEvent::ModifiersChanged(modifiers) => self.has_command_key = keys::is_command(modifiers.state()),
            // Tab and Space drive and jump, and must not also press buttons.
            WindowEvent::KeyboardInput { event, .. }
                if event.state.is_pressed() && !self.is_typing() && !self.has_command_key =>
            {
                return;
            }
            _ => {}
        }
        // Whether egui took the event is as of the last frame's pointer, so `InputCapture` is asked instead.
        let _ = self.input.on_window_event(window, event);
    }

    pub fn compose(&mut self, window: &Window, gpu: &Gpu, show: impl FnMut(&mut Ui)) {
        let context = self.input.egui_ctx().clone();
        let mut output = context.run_ui(self.input.take_egui_input(window), show);
        self.input.handle_platform_output(window, output.platform_output);
        for id in self.textures_to_free.drain(..) {
            self.renderer.free_texture(&id);
        }
        self.textures_to_free.extend(output.textures_delta.free.drain());
        for (id, changes) in output.textures_delta.set.drain() {
            for change in changes.iter() {
                self.renderer.update_texture(&gpu.device, &gpu.queue, id, change);
            }
        }
        self.triangles = context.tessellate(output.shapes, output.pixels_per_point);
    }

    /// Draws over what `target` holds.
    pub fn paint(&mut self, gpu: &Gpu, encoder: &mut wgpu::CommandEncoder, target: &wgpu::TextureView) {
        let screen = ScreenDescriptor {
            size_in_pixels: [target.texture().width(), target.texture().height()],
            pixels_per_point: self.input.egui_ctx().pixels_per_point(),
        };
        // It returns commands only for paint callbacks, and we have none.
        self.renderer.update_buffers(&gpu.device, &gpu.queue, encoder, &self.triangles, &screen);
        let ops = wgpu::Operations { load: wgpu::LoadOp::Load, store: wgpu::StoreOp::Store };
        let color = wgpu::RenderPassColorAttachment { view: target, depth_slice: None, resolve_target: None, ops };
        let pass = encoder.begin_render_pass(&wgpu::RenderPassDescriptor {
            label: Some("panels"),
            color_attachments: &[Some(color)],
            ..Default::default()
        });
        self.renderer.render(&mut pass.forget_lifetime(), &self.triangles, &screen);
    }
}

impl InputCapture for Overlay {
    fn captures_pointer(&self, pixel: DVec2) -> bool {
        let context = self.input.egui_ctx();
        let point = egui::pos2(pixel.x as f32, pixel.y as f32) / context.pixels_per_point();
        context.egui_is_using_pointer() || context.layer_id_at(point).is_some_and(|it| it.order != Order::Background)
    }

    fn is_typing(&self) -> bool {
        self.input.egui_ctx().text_edit_focused()
    }
}
