//! A model, with what identifies it and what the subsystems have read of its file.

use std::any::{Any, TypeId};
use std::sync::Arc;

use super::Model;
use crate::document::Content;
use crate::error::Diagnostic;

/// All that an [`Asset`](crate::Asset) holds.
#[derive(Clone)]
pub(crate) struct AssetData {
    pub name: String,
    pub content: Content,
    pub model: Arc<Model>,
    pub autoplays: bool,
    pub warnings: Vec<Diagnostic>,
    /// By subsystem.
    pub parts: Vec<(TypeId, Arc<dyn Any + Send + Sync>)>,
}

impl AssetData {
    pub fn new(name: &str, model: Arc<Model>) -> Self {
        let content = Content::default();
        Self { name: name.to_owned(), content, model, autoplays: false, warnings: Vec::new(), parts: Vec::new() }
    }

    /// Its index in a save's list of assets, to which it is added if need be.
    pub fn index_in(self: &Arc<Self>, assets: &mut Vec<Arc<Self>>) -> usize {
        assets.iter().position(|listed| Arc::ptr_eq(listed, self)).unwrap_or_else(|| {
            assets.push(self.clone());
            assets.len() - 1
        })
    }
}
