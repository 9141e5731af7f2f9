//! What `player render` and the window share of drawing.

use gltf_runtime::render::{Environment, Exposure, Gpu, Renderer, Settings, ToneMapper};
use gltf_runtime::wgpu;

use crate::cli::{PictureArgs, ToneMap};
use crate::session::Session;

impl PictureArgs {
    pub fn aspect_ratio(&self) -> f64 {
        f64::from(self.size[0]) / f64::from(self.size[1])
    }

    pub fn settings(&self) -> anyhow::Result<Settings> {
        let mut settings = Settings::default();
        settings.exposure =
            self.ev100.map(Exposure::Ev100).or(self.exposure.map(Exposure::Factor)).unwrap_or(Exposure::Auto);
        settings.tone_mapper = match self.tonemap {
            ToneMap::Neutral => ToneMapper::Neutral,
            ToneMap::Agx => ToneMapper::Agx,
            ToneMap::Aces => ToneMapper::Aces,
            ToneMap::None => ToneMapper::None,
        };
        settings.environment = match &self.env {
            None => Environment::auto(),
            Some(name) if name.as_os_str() == "studio" => Environment::studio(),
            Some(name) if name.as_os_str() == "none" => Environment::none(),
            Some(file) => Environment::open(file)?,
        };
        settings.environment_intensity = self.env_intensity;
        settings.background = self.background.unwrap_or(settings.background);
        settings.msaa = self.msaa.as_deref() != Some("1");
        (settings.shadows, settings.bloom, settings.ambient_occlusion) =
            (!self.no_shadows, !self.no_bloom, !self.no_ao);
        settings.collider_outlines = self.colliders;
        Ok(settings)
    }
}

impl Session {
    pub fn report_drawing_problems(&self, renderer: &mut Renderer) {
        for (instance, warning) in renderer.drain_warnings() {
            self.history().warn(self.file_of(instance).unwrap_or(0), warning);
        }
    }
}

pub fn offscreen_target(gpu: &Gpu, [width, height]: [u32; 2], format: wgpu::TextureFormat) -> wgpu::TextureView {
    let texture = gpu.device.create_texture(&wgpu::TextureDescriptor {
        label: Some("offscreen"),
        size: wgpu::Extent3d { width, height, depth_or_array_layers: 1 },
        mip_level_count: 1,
        sample_count: 1,
        dimension: wgpu::TextureDimension::D2,
        format,
        usage: wgpu::TextureUsages::RENDER_ATTACHMENT,
        view_formats: &[],
    });
    texture.create_view(&Default::default())
}
