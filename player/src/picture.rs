//! What `player render` and the window share of drawing.

use gltf_runtime::render::{Environment, Exposure, Gpu, Preparation, Quality, Renderer, Settings, ToneMapper};
use gltf_runtime::wgpu;

use crate::cli::{PictureArgs, RenderScaleArg, ToneMap};
use crate::session::Session;

/// What the user has chosen of the costly settings. What is `None` is automatic, or follows the preset.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct QualityChoice {
    pub preset: Option<Quality>,
    pub render_scale: Option<f64>,
    pub msaa: Option<bool>,
    pub shadows: Option<bool>,
    pub ambient_occlusion: Option<bool>,
    pub bloom: Option<bool>,
}

impl QualityChoice {
    /// `preset` and `render_scale` are used where the user chose none.
    pub fn apply(&self, settings: &mut Settings, preset: Quality, render_scale: f64) {
        settings.set_quality(self.preset.unwrap_or(preset));
        settings.render_scale = self.render_scale.unwrap_or(render_scale);
        settings.msaa = self.msaa.unwrap_or(settings.msaa);
        settings.shadows = self.shadows.unwrap_or(settings.shadows);
        settings.ambient_occlusion = self.ambient_occlusion.unwrap_or(settings.ambient_occlusion);
        settings.bloom = self.bloom.unwrap_or(settings.bloom);
    }
}

impl PictureArgs {
    /// `default_preset` stands in for `--quality auto`.
    pub fn quality_choice(&self, default_preset: Option<Quality>) -> QualityChoice {
        let preset = self.quality.preset().or(default_preset);
        QualityChoice {
            preset,
            render_scale: match self.render_scale {
                Some(RenderScaleArg::Fixed(scale)) => Some(scale),
                Some(RenderScaleArg::Auto) => None,
                None => preset.and(Some(1.0)),
            },
            msaa: self.msaa.as_deref().map(|samples| samples != "1"),
            shadows: self.no_shadows.then_some(false),
            ambient_occlusion: self.no_ao.then_some(false),
            bloom: self.no_bloom.then_some(false),
        }
    }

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
        self.quality_choice(None).apply(&mut settings, Quality::High, 1.0);
        settings.collider_outlines = self.colliders;
        Ok(settings)
    }
}

impl Session {
    /// Starts to prepare all that the scene's files can show later.
    pub fn prepare(&self, renderer: &mut Renderer) -> Vec<Preparation> {
        let runtime = self.runtime();
        runtime.instances().filter_map(|instance| runtime.asset(instance).ok()).map(|it| renderer.prepare(it)).collect()
    }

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
