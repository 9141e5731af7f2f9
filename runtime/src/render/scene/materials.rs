//! What the batches of one instance depend on in its materials.

use std::sync::Arc;

use crate::asset::Factor;
use crate::render::pipelines::traits::FactorTraits;
use crate::render::resources::GpuMaterial;
use crate::scene::{InstanceRef, TextureSwap};

/// When any of this changes, a material's objects go to other batches.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(in crate::render) struct MaterialState {
    /// The address of the [`GpuMaterial`].
    address: usize,
    factors: FactorTraits,
    pub has_swapped_textures: bool,
    /// What it lets through may change with no write to it, since a texture is the host's, or scrolls.
    pub has_animated_coverage: bool,
}

impl MaterialState {
    /// `index` is the instance's, and `None` for the default material.
    pub(super) fn new(instance: InstanceRef, index: Option<usize>, uploaded: &Arc<GpuMaterial>) -> Self {
        let material = index.map(|index| &*instance.materials[index]);
        let swapped = || index.into_iter().flat_map(|index| instance.state.swaps.textures_of(index));
        let has_host_texture = swapped().any(|(_, texture)| matches!(texture, TextureSwap::Host(_)));
        let speeds = [Factor::ScrollX, Factor::ScrollY, Factor::Spin];
        let scrolls = material.is_some_and(|material| speeds.iter().any(|speed| material[*speed].x != 0.0));
        Self {
            address: Arc::as_ptr(uploaded).addr(),
            factors: FactorTraits::new(&uploaded.variant, material),
            has_swapped_textures: swapped().next().is_some(),
            has_animated_coverage: !uploaded.variant.is_solid() && (has_host_texture || scrolls),
        }
    }
}
