//! Derives global transforms and inherited flags, for the stale subtrees only.

use glam::DAffine3;
use hecs::{PreparedQuery, World};

use super::{GlobalTransform, Inherited, InstanceState};
use crate::asset::{NodeFlags, Transform};

type Placed = (&'static Transform, &'static NodeFlags, &'static mut GlobalTransform, &'static mut Inherited);

/// Holds the query, which would otherwise allocate on every tick.
#[derive(Default)]
pub(super) struct Propagator(PreparedQuery<Placed>);

impl Propagator {
    pub fn run(&mut self, world: &mut World, instance: &mut InstanceState) {
        if !instance.stale.everything && instance.stale.roots.is_empty() {
            return;
        }
        let mut placed = self.0.view_mut(world);
        let frame = instance.frame();
        if let Some((transform, flags, global, inherited)) = frame.and_then(|frame| placed.get_mut(frame)) {
            (global.0, inherited.0) = (transform.to_affine(), *flags);
        }

        let InstanceState { model, entities, stale, .. } = instance;
        let update = |node: usize| {
            let parent = model.hierarchy.parent(node).map(|parent| entities[parent]).or(frame);
            let (parent_matrix, parent_flags) = match parent.and_then(|parent| placed.get_mut(parent)) {
                Some((_, _, global, inherited)) => (global.0, inherited.0),
                None => (DAffine3::IDENTITY, NodeFlags::ALL),
            };
            if let Some((transform, flags, global, inherited)) = placed.get_mut(entities[node]) {
                global.0 = parent_matrix * model.nodes[node].local_matrix(transform);
                inherited.0 = parent_flags.and(*flags);
            }
        };
        if std::mem::take(&mut stale.everything) {
            model.hierarchy.order().iter().copied().for_each(update);
        } else {
            model.hierarchy.subtrees(&mut stale.roots).for_each(update);
        }
        stale.roots.drain(..).for_each(|node| stale.is_listed[node] = false);
    }
}
