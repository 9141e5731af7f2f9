//! Levels of detail. The scene keeps the objects of every level, and each view chooses by how much of it a node fills.

use std::collections::BTreeMap;
use std::f64::consts::PI;
use std::sync::Arc;

use slab::Slab;

use crate::asset::{Bounds, Model};
use crate::render::camera::Camera;

pub(in crate::render) type GroupId = u32;

/// One level of one group. Level 0 is the finest.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(in crate::render) struct LevelId {
    pub group: GroupId,
    pub level: u16,
}

/// A node that has levels of detail.
pub(super) struct LodGroup {
    pub model: Arc<Model>,
    pub node: usize,
    /// The nearest group whose finest level it is in.
    pub parent: Option<GroupId>,
    /// Around its finest level, shown or not.
    pub finest_bounds: Bounds,
    /// Around what any of its levels shows, but for the groups within it.
    pub shown_bounds: Bounds,
}

#[derive(Default)]
pub(in crate::render) struct LodGroups {
    pub(super) groups: Slab<LodGroup>,
    /// By an instance's slot, with each group after its parent.
    pub(super) of_instances: BTreeMap<u32, Vec<GroupId>>,
}

/// The levels that one view draws.
#[derive(Default)]
pub(in crate::render) struct LodSelection {
    /// By group. `None` for one that is not drawn at all.
    levels: Vec<Option<u16>>,
}

impl LodSelection {
    #[inline]
    pub fn includes(&self, level: Option<LevelId>) -> bool {
        level.is_none_or(|LevelId { group, level }| self.levels[group as usize] == Some(level))
    }

    /// Chooses again. `switched` gets the box around each group whose level has changed.
    pub fn update(&mut self, all: &LodGroups, camera: &Camera, mut switched: impl FnMut(Bounds)) {
        self.levels.resize(all.groups.capacity(), None);
        for &id in all.of_instances.values().flatten() {
            let group = &all.groups[id as usize];
            let is_replaced = group.parent.is_some_and(|parent| self.levels[parent as usize] != Some(0));
            let level = group.model.lods.levels[&group.node].level_for(coverage(&group.finest_bounds, camera));
            let level = level.filter(|_| !is_replaced).and_then(|level| u16::try_from(level).ok());
            if level != self.levels[id as usize] {
                self.levels[id as usize] = level;
                switched(group.shown_bounds);
            }
        }
    }
}

/// The share of the frame's area that a box's bounding sphere would fill, if it stood straight ahead.
fn coverage(bounds: &Bounds, camera: &Camera) -> f64 {
    let area = 4.0 * camera.extent_at(bounds.center().distance(camera.position)).element_product();
    if bounds.is_proper() { PI * bounds.radius().powi(2) / area } else { f64::INFINITY }
}
