//! What one update of the retained scene has changed, for the views that keep things between frames.

use super::casting::Casting;
use super::object_buffer::ObjectId;
use crate::asset::Bounds;

/// Past this many, regions are merged.
const MAX_REGIONS: usize = 4096;

#[derive(Default)]
pub(in crate::render) struct Changes {
    /// The objects that have moved, been deformed, appeared or gone. One may come twice.
    pub objects: Vec<ObjectId>,
    /// Whether any object has been added or removed, or has gone to another batch.
    pub has_new_batches: bool,
    /// Whether what decides levels of detail has changed.
    pub has_new_lods: bool,
    /// Where shadow casters were before they changed, and where they are now.
    pub regions: Vec<Region>,
}

#[derive(Clone, Copy)]
pub(in crate::render) struct Region {
    pub bounds: Bounds,
    pub casting: Casting,
}

impl Changes {
    pub fn is_empty(&self) -> bool {
        self.objects.is_empty() && self.regions.is_empty() && !self.has_new_batches && !self.has_new_lods
    }

    pub(super) fn clear(&mut self) {
        self.objects.clear();
        self.regions.clear();
        (self.has_new_batches, self.has_new_lods) = (false, false);
    }

    #[inline]
    pub(super) fn note_caster(&mut self, bounds: Bounds, casting: Casting) {
        if casting == Casting::Never {
            return;
        }
        match self.regions.get_mut(MAX_REGIONS) {
            Some(rest) => *rest = Region { bounds: rest.bounds.union(bounds), casting: Casting::Always },
            None => self.regions.push(Region { bounds, casting }),
        }
    }
}
