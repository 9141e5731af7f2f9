//! Instances that follow a joint of another.

use glam::DAffine3;

use crate::asset::Transform;
use crate::error::Error;
use crate::scene::{Instance, InstanceRef, Scene};
use crate::state::State;

/// A place on a node: a joint itself, or one of KHR_virtual_transform's.
#[derive(Clone, Copy, State)]
pub(super) struct Socket {
    pub node: usize,
    pub offset: Transform,
    /// Whether it follows the node's position, rotation and scale. What it does not follow stays as at rest.
    pub follows: [bool; 3],
    /// The node at rest, in the file's space.
    pub rest: DAffine3,
}

impl Socket {
    pub fn on(node: usize) -> Self {
        Self { node, offset: Transform::IDENTITY, follows: [true; 3], rest: DAffine3::IDENTITY }
    }

    pub fn world_matrix(&self, instance: InstanceRef) -> Option<DAffine3> {
        let [now, rest] =
            [instance.world_matrix(self.node)?, instance.placement() * self.rest].map(|it| Transform::from_affine(&it));
        let [position, rotation, scale] = self.follows.map(|follows| if follows { now } else { rest });
        let parent = Transform { translation: position.translation, rotation: rotation.rotation, scale: scale.scale };
        Some(parent.to_affine() * self.offset.to_affine())
    }
}

/// An instance that follows a socket of another.
#[derive(Clone, Copy, State)]
pub(super) struct Attachment {
    pub held: Instance,
    pub holder: Instance,
    pub socket: Socket,
    pub offset: Transform,
}

/// An instance has at most one holder, and none holds itself. A holder's own attachment comes before those to it.
#[derive(Default, State)]
pub(super) struct Attachments(Vec<Attachment>);

impl Attachments {
    pub fn iter(&self) -> impl Iterator<Item = &Attachment> {
        self.0.iter()
    }

    /// An instance, its holder, that one's holder, and so on.
    fn chain(&self, id: Instance) -> impl Iterator<Item = Instance> {
        std::iter::successors(Some(id), |id| self.0.iter().find(|it| it.held == *id).map(|it| it.holder))
    }

    /// Replaces any other attachment of the same instance.
    pub fn attach(&mut self, attachment: Attachment) -> Result<(), Error> {
        if self.chain(attachment.holder).any(|id| id == attachment.held) {
            return Err(Error::CircularAttachment);
        }
        self.0.retain(|other| other.held != attachment.held);
        self.0.push(attachment);
        let mut sorted = self.0.clone();
        sorted.sort_by_cached_key(|it| (self.chain(it.held).count(), it.held));
        self.0 = sorted;
        Ok(())
    }

    pub fn detach(&mut self, held: Instance, holder: Instance) {
        self.0.retain(|it| (it.held, it.holder) != (held, holder));
    }

    /// Drops the attachments of an instance, and those to it.
    pub fn forget(&mut self, id: Instance) {
        self.0.retain(|it| it.held != id && it.holder != id);
    }

    /// Moves each held instance to its socket.
    pub fn follow_sockets(&self, scene: &mut Scene) {
        for Attachment { held, holder, socket, offset } in &self.0 {
            let Some(socket) = scene.instance(*holder).and_then(|holder| socket.world_matrix(holder)) else { continue };
            let Some(mut instance) = scene.instance_mut(*held) else { continue };
            let placement = Transform::from_affine(&(socket * offset.to_affine()));
            if let Some(own) = instance.resource_mut::<Transform>().filter(|own| **own != placement) {
                *own = placement;
                instance.mark_all_stale();
                scene.propagate_instance(*held);
            }
        }
    }
}
