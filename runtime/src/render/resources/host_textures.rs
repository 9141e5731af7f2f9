//! The host's own textures, which materials know by name.

use std::collections::HashMap;

use crate::render::RenderError;

#[derive(Default)]
pub(in crate::render) struct HostTextures(HashMap<String, wgpu::TextureView>);

impl HostTextures {
    pub fn get(&self, name: &str) -> Option<&wgpu::TextureView> {
        self.0.get(name)
    }

    pub fn insert(&mut self, device: &wgpu::Device, name: &str, view: &wgpu::TextureView) -> Result<(), RenderError> {
        let texture = view.texture();
        let sample_type = texture.format().sample_type(None, Some(device.features()));
        let fault = if !texture.usage().contains(wgpu::TextureUsages::TEXTURE_BINDING) {
            "it lacks the usage TEXTURE_BINDING".to_owned()
        } else if texture.dimension() != wgpu::TextureDimension::D2 || texture.depth_or_array_layers() != 1 {
            "it is not 2D, with one layer".to_owned()
        } else if texture.sample_count() != 1 {
            "it is multisampled".to_owned()
        } else if sample_type != Some(wgpu::TextureSampleType::Float { filterable: true }) {
            format!("this device cannot filter its format, {:?}", texture.format())
        } else {
            self.0.insert(name.to_owned(), view.clone());
            return Ok(());
        };
        Err(RenderError::UnsuitableTexture(fault))
    }

    pub fn remove(&mut self, name: &str) {
        self.0.remove(name);
    }
}
