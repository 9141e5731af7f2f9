//! Derives global transforms and inherited flags, for the stale subtrees only.

use glam::DAffine3;
use hecs::{Entity, World};

use super::{Change, ChangeLog, GlobalTransform, Inherited, Instance, InstanceState};
use crate::asset::{NodeFlags, Transform};

type Placed<'a> = (&'a Transform, &'a NodeFlags, &'a mut GlobalTransform, &'a mut Inherited);

impl super::InstanceMut<'_> {
    pub fn propagate(&mut self) {
        propagate(self.world, self.id, self.state, self.changes);
    }
}

#[inline]
pub(super) fn propagate(world: &mut World, id: Instance, instance: &mut InstanceState, changes: &mut ChangeLog) {
    if instance.stale.is_any() {
        propagate_stale(world, id, instance, changes);
    }
}

fn propagate_stale(world: &mut World, id: Instance, instance: &mut InstanceState, changes: &mut ChangeLog) {
    let frame = instance.frame();
    if let Some((transform, flags, global, inherited)) =
        frame.and_then(|frame| world.query_one_mut::<Placed>(frame).ok())
    {
        (global.0, inherited.0) = match instance.attachments.get(None) {
            Some(attachment) => (attachment.matrix * transform.to_affine(), attachment.flags.and(*flags)),
            None => (transform.to_affine(), *flags),
        };
    }

    let InstanceState { model, entities, stale, journal, attachments, .. } = instance;
    // Each component costs a look-up, and flags seldom change.
    let has_new_flags = stale.flags || stale.everything;
    // Siblings follow each other, so their parent is looked up once.
    let (mut parent, mut inheritance) = (None, inheritance_from(world, None));
    // In a chain of bones each node's parent is the node before, whose matrix is at hand.
    let mut last: Option<(Entity, DAffine3)> = None;
    let update = |node: usize| {
        let own_parent = model.hierarchy.parent(node).map(|parent| entities[parent]).or(frame);
        if own_parent != parent {
            parent = own_parent;
            inheritance = match last.filter(|(entity, _)| Some(*entity) == parent && !has_new_flags) {
                Some((_, matrix)) => Some((matrix, NodeFlags::ALL)),
                None => inheritance_from(world, parent),
            };
        }
        // A node whose parent the host has despawned stays as it is.
        let Some(inheritance) = attachments.get(Some(node)).map(|it| (it.matrix, it.flags)).or(inheritance) else {
            return;
        };
        let mut has_changed = false;
        if let Ok((transform, global)) = world.query_one_mut::<(&Transform, &mut GlobalTransform)>(entities[node]) {
            let before = std::mem::replace(&mut global.0, inheritance.0 * model.nodes[node].local_matrix(transform));
            last = Some((entities[node], global.0));
            let (shifted, turned) = (before.translation != global.0.translation, before.matrix3 != global.0.matrix3);
            journal.note(node, |moves| {
                moves.shifted |= shifted;
                moves.turned |= turned;
            });
            has_changed = shifted || turned;
        }
        if has_new_flags
            && let Ok((flags, inherited)) = world.query_one_mut::<(&NodeFlags, &mut Inherited)>(entities[node])
        {
            let flags = inheritance.1.and(*flags);
            has_changed |= inherited.0 != flags;
            inherited.0 = flags;
        }
        if has_changed {
            changes.note(id, Change::Node(node as u32));
        }
    };
    if stale.everything || stale.placement {
        model.hierarchy.order().iter().copied().for_each(update);
    } else {
        model.hierarchy.subtrees(&mut stale.roots).for_each(update);
    }
    stale.clear();
}

fn inheritance_from(world: &mut World, parent: Option<Entity>) -> Option<(DAffine3, NodeFlags)> {
    let Some(parent) = parent else { return Some((DAffine3::IDENTITY, NodeFlags::ALL)) };
    let (global, inherited) = world.query_one_mut::<(&GlobalTransform, &Inherited)>(parent).ok()?;
    Some((global.0, inherited.0))
}
