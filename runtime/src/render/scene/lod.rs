//! Chooses levels of detail by how much of the picture a node fills.

use std::collections::HashMap;
use std::f64::consts::PI;

use glam::DAffine3;

use crate::asset::Bounds;
use crate::render::camera::Camera;
use crate::scene::{InstanceRef, Pose};

/// Visits each node whose mesh is to be drawn. One that stands in for a finer node comes with the matrix that
/// takes it there.
pub(in crate::render) fn for_each_mesh(
    instance: InstanceRef,
    camera: &Camera,
    mut visit: impl FnMut(usize, Option<DAffine3>),
) {
    let (model, hierarchy) = (&instance.model, &instance.model.hierarchy);
    let meshes_under =
        |root| hierarchy.order()[hierarchy.span(root)].iter().copied().filter(|node| instance.mesh(*node).is_some());
    let (mut replaced, bounds) = (Vec::new(), detailed_bounds(instance));
    for &node in &instance.members.detailed {
        if replaced.last().is_some_and(|root| hierarchy.contains(*root, node)) {
            continue;
        }
        let levels = &model.lods.levels[&node];
        let level = levels.level_for(coverage(&bounds[&node], camera));
        if level == Some(0) {
            continue;
        }
        replaced.push(node);
        if let Some(stand_in) = level.map(|level| levels.coarser[level - 1])
            && let Some(correction) = correction(instance, node, stand_in)
        {
            meshes_under(stand_in).for_each(|mesh| visit(mesh, Some(correction)));
        }
    }

    // Both lists are in depth-first order.
    let mut replaced = replaced.into_iter().map(|root| hierarchy.span(root)).peekable();
    for &node in &instance.members.meshes {
        while replaced.next_if(|span| span.end <= hierarchy.span(node).start).is_some() {}
        if !replaced.peek().is_some_and(|span| span.contains(&hierarchy.span(node).start)) {
            visit(node, None);
        }
    }
}

/// The box around each node that has levels. They may nest, so the inner ones come first and are used again.
fn detailed_bounds(instance: InstanceRef) -> HashMap<usize, Bounds> {
    let hierarchy = &instance.model.hierarchy;
    let (mut known, mut pose) = (HashMap::new(), Pose::default());
    for &root in instance.members.detailed.iter().rev() {
        let (mut bounds, mut rest) = (Bounds::EMPTY, hierarchy.span(root));
        while let Some(node) = rest.next().map(|place| hierarchy.order()[place]) {
            if let Some(inner) = known.get(&node) {
                (bounds, rest.start) = (bounds.union(*inner), hierarchy.span(node).end);
            } else if instance.mesh(node).is_some() && pose.capture(instance, node).is_some() {
                bounds = bounds.union(pose.mesh_bounds(instance, node));
            }
        }
        known.insert(root, bounds);
    }
    known
}

/// The share of the picture's area that the ball around a box would fill, if it stood straight ahead.
fn coverage(bounds: &Bounds, camera: &Camera) -> f64 {
    let area = 4.0 * camera.extent_at(bounds.center().distance(camera.position)).element_product();
    if bounds.is_proper() { PI * bounds.radius().powi(2) / area } else { f64::INFINITY }
}

/// A stand-in takes the finer node's place under its parent, and follows it as it moves. `None` if that is hidden.
fn correction(instance: InstanceRef, finest: usize, stand_in: usize) -> Option<DAffine3> {
    instance.inherited_flags(finest).filter(|flags| flags.visible)?;
    let (data, parent) = (&instance.model.nodes[finest], instance.model.hierarchy.parent(stand_in));
    let own_parent = parent.map_or(Some(instance.placement()), |parent| instance.world_matrix(parent))?;
    Some(instance.world_matrix(finest)? * data.local_matrix(&data.rest).inverse() * own_parent.inverse())
}
