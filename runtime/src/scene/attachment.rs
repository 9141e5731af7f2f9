//! What an instance knows of its nodes that are attached under other entities. `reparent.rs` changes it.

use glam::DAffine3;
use hecs::Entity;

use super::Instance;
use crate::asset::{NodeFlags, Transform};
use crate::state::{Blank, Reader, State, Writer};

/// A node, or with no index a root that is not a node. Unlike an entity, it can be looked up after a despawn.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, State)]
pub(crate) struct Address {
    pub instance: Instance,
    pub node: Option<usize>,
}

/// What a node or a root is attached under.
#[derive(Clone, Copy, PartialEq, State)]
pub(crate) enum Holder {
    Ours(Address),
    Host(HostHolder),
    /// Its parent in the file is gone, or is no place to go back to. Its space stays where it last was.
    Nothing,
}

/// One of the host's entities. A restore leaves those alone, so its id stays good. The hash does not depend on it.
#[derive(Clone, Copy, PartialEq)]
pub(crate) struct HostHolder(pub Entity);

impl State for HostHolder {
    fn write<W: Writer>(&self, out: &mut W) {
        if !W::IS_HASH {
            out.word(self.0.to_bits().get());
        }
    }

    fn read(&mut self, input: &mut Reader) {
        self.0 = Entity::from_bits(input.word()).unwrap_or(Entity::DANGLING);
    }
}

impl Blank for HostHolder {
    fn blank() -> Self {
        Self(Entity::DANGLING)
    }
}

/// A place on a holder: the holder itself, or one of KHR_virtual_transform's.
#[derive(Clone, Copy, State)]
pub(crate) struct Socket {
    pub offset: DAffine3,
    /// Whether it follows the holder's position, rotation and scale. What it does not follow stays as at rest.
    pub follows: [bool; 3],
    /// The holder at rest, in its file's space.
    pub rest: DAffine3,
}

impl Socket {
    pub const ON_HOLDER: Self = Self { offset: DAffine3::IDENTITY, follows: [true; 3], rest: DAffine3::IDENTITY };

    /// From the socket's space to the world's. `placement` gives that of the holder's instance.
    pub(super) fn world_matrix(&self, holder: DAffine3, placement: impl FnOnce() -> DAffine3) -> DAffine3 {
        if self.follows == [true; 3] {
            return holder * self.offset;
        }
        let [now, rest] = [holder, placement() * self.rest].map(|it| Transform::from_affine(&it));
        let [position, rotation, scale] = self.follows.map(|follows| if follows { now } else { rest });
        let parent = Transform { translation: position.translation, rotation: rotation.rotation, scale: scale.scale };
        parent.to_affine() * self.offset
    }
}

/// A node or a root that inherits from a holder, in place of its own parent.
#[derive(Clone, Copy, State)]
pub(crate) struct Attachment {
    /// `None` for a root that is not a node.
    pub node: Option<usize>,
    pub holder: Holder,
    pub socket: Socket,
    /// The socket in the world's space, and the holder's inherited flags, as of when it was last followed. With these
    /// an instance is propagated without a look at any other.
    pub matrix: DAffine3,
    pub flags: NodeFlags,
}

/// One instance's, in the order of their nodes.
#[derive(Default, State)]
pub(crate) struct Attachments(Vec<Attachment>);

impl Attachments {
    #[inline]
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn iter(&self) -> impl Iterator<Item = &Attachment> {
        self.0.iter()
    }

    #[inline]
    fn position(&self, node: Option<usize>) -> Result<usize, usize> {
        self.0.binary_search_by_key(&node, |attachment| attachment.node)
    }

    #[inline]
    pub fn get(&self, node: Option<usize>) -> Option<&Attachment> {
        self.position(node).ok().map(|position| &self.0[position])
    }

    /// Replaces any other of the same node.
    pub(super) fn insert(&mut self, attachment: Attachment) {
        match self.position(attachment.node) {
            Ok(position) => self.0[position] = attachment,
            Err(position) => self.0.insert(position, attachment),
        }
    }

    pub(super) fn remove(&mut self, node: Option<usize>) {
        self.0.retain(|attachment| attachment.node != node);
    }
}
