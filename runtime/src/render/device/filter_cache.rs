//! The pipelines of filters, each made once.

use std::collections::HashMap;
use std::sync::{Mutex, PoisonError};

use wgpu::{RenderPipeline, TextureFormat};

/// All that tells one filter's pipeline from another.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(in crate::render) struct Recipe {
    /// The address of the shader's own source, which is the last of its files.
    pub shader: usize,
    pub defined: Vec<&'static str>,
    pub format: TextureFormat,
    pub samples: u32,
    pub blend: Option<wgpu::BlendState>,
}

#[derive(Default)]
pub(in crate::render) struct FilterCache(Mutex<HashMap<Recipe, RenderPipeline>>);

impl FilterCache {
    pub fn get_or_create(&self, recipe: Recipe, create: impl FnOnce() -> RenderPipeline) -> RenderPipeline {
        self.0.lock().unwrap_or_else(PoisonError::into_inner).entry(recipe).or_insert_with(create).clone()
    }
}
