//! A scene's renderer, which is made on the thread that loads the scene.

use std::sync::{Arc, RwLock};

use gltf_runtime::render::{Gpu, Preparation, Renderer, Settings};
use gltf_runtime::wgpu;

use crate::picture;
use crate::session::Session;

pub struct Canvas {
    pub renderer: Renderer,
    pub gpu: Gpu,
    format: wgpu::TextureFormat,
    /// Settings that wait for their pipelines.
    upcoming: Option<(Settings, Preparation)>,
    /// Read-locked by a thread that submits, since a surface cannot be configured meanwhile.
    pub queue_lock: Arc<RwLock<()>>,
}

impl Canvas {
    pub fn new(gpu: &Gpu, format: wgpu::TextureFormat) -> Self {
        Self {
            renderer: Renderer::new(&gpu.device, &gpu.queue, format),
            gpu: gpu.clone(),
            format,
            upcoming: None,
            queue_lock: Arc::default(),
        }
    }

    /// Another canvas on the same device, with nothing uploaded.
    pub fn another(&self) -> Self {
        Self { queue_lock: self.queue_lock.clone(), ..Self::new(&self.gpu, self.format) }
    }

    /// Call it in each frame. A change of quality waits until its pipelines are compiled, so that no frame is late for it.
    pub fn request_settings(&mut self, settings: &Settings) {
        let quality = |it: &Settings| [it.msaa, it.shadows, it.ambient_occlusion, it.bloom, it.render_scale < 1.0];
        self.upcoming.take_if(|(upcoming, _)| quality(upcoming) != quality(settings));
        if quality(settings) != quality(self.renderer.settings()) {
            let start = || (settings.clone(), self.renderer.prepare_settings(settings));
            let (_, preparation) = self.upcoming.get_or_insert_with(start);
            if !preparation.is_finished() {
                return;
            }
        }
        self.upcoming = None;
        *self.renderer.settings_mut() = settings.clone();
    }

    pub fn has_upcoming_settings(&self) -> bool {
        self.upcoming.is_some()
    }

    /// Finishes what has been prepared, and draws a tiny frame, since some drivers compile a shader only when it is run.
    pub fn warm_up(&mut self, session: &Session, preparations: &[Preparation], aspect_ratio: f64) {
        const HEIGHT: u32 = 32;
        let size = [(f64::from(HEIGHT) * aspect_ratio).clamp(1.0, 1024.0) as u32, HEIGHT];
        let target = picture::offscreen_target(&self.gpu, size, self.format);
        let _submitting = self.queue_lock.read();
        for preparation in preparations {
            preparation.wait(&mut self.renderer);
        }
        let mut encoder = self.gpu.device.create_command_encoder(&Default::default());
        self.renderer.render(session.runtime(), &session.view(), &mut encoder, &target);
        self.gpu.queue.submit([encoder.finish()]);
        self.renderer.reset_exposure();
    }
}
