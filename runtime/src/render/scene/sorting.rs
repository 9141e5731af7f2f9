//! The order in which blended and transmissive objects are drawn.

use glam::DVec2;

use super::objects::{ObjectId, Objects};
use crate::asset::Bounds;
use crate::render::camera::Camera;

/// Every object is compared with this many of the widest panes.
const MAX_PANES: usize = 8;

#[derive(Clone, Copy)]
struct Entry {
    id: ObjectId,
    bounds: Bounds,
    /// The depth that it is sorted by. Ties go by its own.
    depth: f64,
    own_depth: f64,
}

/// By their render queue, and then from the back. Ties stay in the order given.
pub(super) fn back_to_front(ids: &[ObjectId], objects: &Objects, camera: &Camera) -> Vec<ObjectId> {
    let entry = |&id: &ObjectId| {
        // What is transmissive hides what is drawn after it, so it comes after all that it may hold.
        let (bounds, is_transmissive) = (*objects.bounds(id), objects.batch(id).traits.is_transmissive);
        let depth = if is_transmissive { camera.depths(&bounds)[0] } else { camera.depth(bounds.center()) };
        Entry { id, bounds, depth, own_depth: depth }
    };
    let mut entries: Vec<_> = ids.iter().map(entry).collect();

    let mut panes: Vec<_> = (0..entries.len()).filter(|at| entries[*at].bounds.flat_axis().is_some()).collect();
    panes.sort_by(|a, b| entries[*b].bounds.radius().total_cmp(&entries[*a].bounds.radius()));
    for pane in panes.into_iter().take(MAX_PANES) {
        keep_to_sides_of(entries[pane], &mut entries, camera);
    }

    let queue = |entry: &Entry| objects.batch(entry.id).traits.queue;
    entries.sort_by(|a, b| {
        queue(a).cmp(&queue(b)).then(b.depth.total_cmp(&a.depth)).then(b.own_depth.total_cmp(&a.own_depth))
    });
    entries.into_iter().map(|entry| entry.id).collect()
}

/// No one depth stands for a wide pane, such as water or a window. So a smaller object that overlaps it in the
/// picture is moved before or after it, by the side of its plane that the object is on.
fn keep_to_sides_of(pane: Entry, entries: &mut [Entry], camera: &Camera) {
    let Some(axis) = pane.bounds.flat_axis() else { return };
    let (center, radius) = (pane.bounds.center(), pane.bounds.radius());
    let toward_camera = if camera.is_orthographic { camera.back } else { camera.position - center };
    let (cover, tolerance) = (camera.cover_of_box(&pane.bounds), radius * 1e-5);
    let overlaps = |[low, high]: [DVec2; 2]| low.cmplt(cover[1]).all() && high.cmpgt(cover[0]).all();

    for entry in entries.iter_mut().filter(|entry| entry.bounds.radius() < radius) {
        let heights = [entry.bounds.min, entry.bounds.max].map(|it| (it - center)[axis] * toward_camera[axis].signum());
        let [is_in_front, is_behind] = [1.0, -1.0].map(|side| heights.iter().all(|height| height * side > -tolerance));
        // What crosses the plane is neither, and what lies in it is both.
        let depth = match (is_in_front, is_behind) {
            (true, false) => entry.depth.min(pane.depth.next_down()),
            (false, true) => entry.depth.max(pane.depth.next_up()),
            _ => continue,
        };
        if depth != entry.depth && overlaps(camera.cover_of_box(&entry.bounds)) {
            entry.depth = depth;
        }
    }
}
