//! Whether an object casts shadows, as far as that is the same for every light.
//!
//! Most files were made in viewers that have no shadows, and some lie under a painted sky.

use glam::DVec3;

use crate::asset::Bounds;
use crate::render::pipelines::traits::DrawTraits;

/// Things may dip into a floor by this share of its radius, and it is still the floor.
const FLOOR_TOLERANCE: f64 = 1e-3;

#[derive(Clone, Copy, PartialEq)]
pub(in crate::render) enum Casting {
    Never,
    Always,
    /// It is flat, and has nothing that is lit below it or above it along that axis. It casts nothing to that side,
    /// where it would only waste the maps, since a floor is often huge.
    Outermost {
        axis: u8,
        is_lowest: bool,
        is_highest: bool,
    },
}

impl Casting {
    /// `lit` is around all that is lit.
    pub(super) fn of(traits: &DrawTraits, bounds: &Bounds, lit: &Bounds) -> Self {
        let is_painted_sky = traits.is_unlit && bounds.contains(lit);
        if !traits.casts_shadows() || is_painted_sky {
            return Self::Never;
        }
        let Some(axis) = bounds.flat_axis() else { return Self::Always };
        let tolerance = FLOOR_TOLERANCE * bounds.radius();
        let is_lowest = bounds.min[axis] - lit.min[axis] <= tolerance;
        let is_highest = lit.max[axis] - bounds.max[axis] <= tolerance;
        if is_lowest || is_highest { Self::Outermost { axis: axis as u8, is_lowest, is_highest } } else { Self::Always }
    }

    /// Whether [`Self::of`] can change while the object does not.
    pub(super) fn depends_on_others(traits: &DrawTraits, bounds: &Bounds) -> bool {
        traits.is_unlit || bounds.flat_axis().is_some()
    }

    #[inline]
    pub fn casts(self, toward_light: impl FnOnce() -> DVec3) -> bool {
        match self {
            Self::Never => false,
            Self::Always => true,
            Self::Outermost { axis, is_lowest, is_highest } => {
                let has_nothing_behind = if toward_light()[usize::from(axis)] > 0.0 { is_lowest } else { is_highest };
                !has_nothing_behind
            }
        }
    }
}
