//! Attaching and detaching, and moving what is attached to its holder.

use glam::{DAffine3, DMat3};

use super::attachment::{Address, Attachment, Holder, Socket};
use super::{Instance, InstanceMut, Scene};
use crate::asset::{NodeFlags, Transform};
use crate::error::Error;
use crate::state::State;

/// Everything that has a holder, in any instance.
#[derive(Default, State)]
pub(crate) struct Followers {
    /// Each comes after any that its holder is under.
    pub(super) list: Vec<Follower>,
    /// Whether any has been attached or detached since the simulation last looked.
    pub has_changed: bool,
}

#[derive(Clone, Copy, State)]
pub(super) struct Follower {
    /// How many attachments it is under, its own included.
    depth: usize,
    pub child: Address,
    pub holder: Holder,
}

impl Scene {
    /// Puts `child` at `offset` in a socket of a holder, or with no offset leaves it where it is in the world.
    pub fn attach(
        &mut self,
        child: Address,
        holder: Holder,
        mut socket: Socket,
        offset: Option<Transform>,
    ) -> Result<(), Error> {
        if self.is_under(holder, child) {
            return Err(Error::CircularAttachment);
        }
        self.propagate();
        self.follow_holders();
        let (parent, _) = self.socket_inheritance(holder, &socket).ok_or(Error::NotANode)?;
        let local = match offset {
            Some(offset) => offset,
            None => {
                let (world, _) = self.inheritance(Holder::Ours(child)).ok_or(Error::NotANode)?;
                let (local, shear) = split_shear(parent.inverse() * world);
                socket.offset *= shear;
                local
            }
        };
        if !(local.is_finite() && parent.is_finite()) {
            return Err(Error::NotFinite("the offset"));
        }

        let (matrix, flags) = self.socket_inheritance(holder, &socket).ok_or(Error::NotANode)?;
        let mut instance = self.instance_mut(child.instance).ok_or(Error::NoSuchInstance)?;
        instance.attachments.insert(Attachment { node: child.node, holder, socket, matrix, flags });
        instance.reparent(child.node, local);
        if offset.is_some() {
            instance.reset_dynamic_nodes(child.node);
        }
        self.list_followers();
        self.propagate_with_attached(child.instance);
        Ok(())
    }

    /// Puts `child` back under its parent in the file, where it is in the world. It need not be attached.
    pub fn detach(&mut self, child: Address) {
        if !self.followers.list.iter().any(|follower| follower.child == child) {
            return;
        }
        self.propagate();
        self.follow_holders();
        self.release(child);
        self.list_followers();
        self.propagate_with_attached(child.instance);
    }

    /// Detaches what has lost its holder, and forgets what is gone itself.
    pub(super) fn release_orphans(&mut self) {
        let is_orphan = |it: &&Follower| self.inheritance(it.holder).is_none() || self.live_entity(it.child).is_none();
        let orphans: Vec<Address> = self.followers.list.iter().filter(is_orphan).map(|it| it.child).collect();
        if orphans.is_empty() {
            return;
        }
        for child in orphans {
            self.propagate_instance(child.instance);
            self.release(child);
            self.propagate_instance(child.instance);
        }
        self.list_followers();
    }

    /// The followers are yet to be listed again.
    fn release(&mut self, child: Address) {
        let Some(instance) = self.instance(child.instance) else { return };
        let Some(attachment) = instance.attachments.get(child.node).copied() else { return };
        let parent = match instance.file_parent(child.node).map(Holder::Ours) {
            Some(parent) if self.is_under(parent, child) => None,
            Some(parent) => self.inheritance(parent).map(|(matrix, _)| matrix),
            None => Some(DAffine3::IDENTITY),
        };
        let world = self.inheritance(Holder::Ours(child)).map(|(matrix, _)| matrix);
        let local = parent.zip(world).map(|(parent, world)| Transform::from_affine(&(parent.inverse() * world)));

        let Some(mut instance) = self.instance_mut(child.instance) else { return };
        instance.attachments.remove(child.node);
        if let Some(local) = local.filter(Transform::is_finite) {
            instance.reparent(child.node, local);
        } else if world.is_some() {
            instance.attachments.insert(Attachment { holder: Holder::Nothing, flags: NodeFlags::ALL, ..attachment });
            instance.mark_all_stale();
        }
    }

    /// Whether a holder is `top`, or is under it.
    pub(super) fn is_under(&self, holder: Holder, top: Address) -> bool {
        matches!(holder, Holder::Ours(holder) if self.address_lineage(holder).any(|it| it == top))
    }

    /// Call it after any change to which attachments there are.
    pub(super) fn list_followers(&mut self) {
        let is_attached = |it: &Address| self.instances[it.instance].attachments.get(it.node).is_some();
        let mut list = Vec::new();
        for (instance, state) in &self.instances {
            for attachment in state.attachments.iter().filter(|it| it.holder != Holder::Nothing) {
                let child = Address { instance, node: attachment.node };
                let depth = self.address_lineage(child).filter(is_attached).count();
                list.push(Follower { depth, child, holder: attachment.holder });
            }
        }
        list.sort_by_key(|follower| follower.depth);
        self.followers = Followers { list, has_changed: true };
    }

    /// Moves all that is attached to where its holder is now. Global transforms must be up to date, and are left so.
    pub fn follow_holders(&mut self) {
        self.follow_holders_except(|_| false);
    }

    /// As [`Scene::follow_holders`], but for the holders in instances that are yet to be posed.
    pub fn follow_holders_except(&mut self, is_unposed: impl Fn(Instance) -> bool) {
        if self.followers.list.is_empty() {
            return;
        }
        let is_lost = |it: &Follower| matches!(it.holder, Holder::Host(_)) && self.inheritance(it.holder).is_none();
        if self.followers.list.iter().any(is_lost) {
            self.release_orphans();
        }
        for position in 0..self.followers.list.len() {
            let Follower { child, holder, .. } = self.followers.list[position];
            if !matches!(holder, Holder::Ours(holder) if is_unposed(holder.instance)) {
                self.follow(child);
            }
        }
    }

    /// Brings an instance's global transforms up to date, and those of all that it holds. It is for the host's writes:
    /// within a tick, a character's bones are final only at the end.
    pub fn propagate_with_attached(&mut self, id: Instance) {
        self.propagate_instance(id);
        let mut moved_depth = usize::MAX;
        for position in 0..self.followers.list.len() {
            let Follower { depth, child, holder } = self.followers.list[position];
            if depth > moved_depth || matches!(holder, Holder::Ours(holder) if holder.instance == id) {
                let has_moved = self.follow(child);
                if has_moved {
                    moved_depth = moved_depth.min(depth);
                }
            }
        }
    }

    /// Returns whether that changed anything. A holder whose transform is not finite is not followed.
    fn follow(&mut self, child: Address) -> bool {
        let Some(&old) = self.instances.get(child.instance).and_then(|it| it.attachments.get(child.node)) else {
            return false;
        };
        let Some((matrix, flags)) = self.socket_inheritance(old.holder, &old.socket) else { return false };
        if (matrix, flags) == (old.matrix, old.flags) || !matrix.is_finite() {
            return false;
        }
        let instance = &mut self.instances[child.instance];
        instance.attachments.insert(Attachment { matrix, flags, ..old });
        instance.stale.flags |= flags != old.flags;
        match child.node {
            Some(node) => instance.stale.mark(node),
            None => instance.mark_all_stale(),
        }
        self.propagate_instance(child.instance);
        true
    }

    fn socket_inheritance(&self, holder: Holder, socket: &Socket) -> Option<(DAffine3, NodeFlags)> {
        let (matrix, flags) = self.inheritance(holder)?;
        let placement = || match holder {
            Holder::Ours(holder) => self.instance(holder.instance).map(|it| it.placement()).unwrap_or_default(),
            _ => DAffine3::IDENTITY,
        };
        Some((socket.world_matrix(matrix, placement), flags))
    }
}

impl InstanceMut<'_> {
    /// Gives a node or the root its transform under a new parent.
    fn reparent(&mut self, node: Option<usize>, local: Transform) {
        self.set_transform(node, local);
        self.stale.flags = true;
    }

    /// Puts the dynamic bodies under `top` back where the file has them, however far they have fallen.
    fn reset_dynamic_nodes(&mut self, top: Option<usize>) {
        for position in 0..self.dynamic_nodes.len() {
            let node = self.dynamic_nodes[position];
            if Some(node) == top || self.attachment_above(node).is_none_or(|it| it.node != top) {
                continue;
            }
            let Some(scale) = self.component_mut::<Transform>(node).map(|it| it.scale) else { continue };
            self.set_transform(Some(node), Transform { scale, ..self.model.nodes[node].rest });
        }
    }
}

/// A matrix as a transform, and what must be applied after it to give the matrix again. That is the identity unless
/// the matrix has shear, as that of a turned child in an unevenly scaled parent does.
fn split_shear(matrix: DAffine3) -> (Transform, DAffine3) {
    let transform = Transform::from_affine(&matrix);
    let rest = matrix * transform.to_affine().inverse();
    let has_shear = rest.is_finite() && !rest.matrix3.abs_diff_eq(DMat3::IDENTITY, 1e-9);
    (transform, if has_shear { rest } else { DAffine3::IDENTITY })
}
