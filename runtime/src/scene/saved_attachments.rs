//! Attachments, as the portable part of a save has them.

use glam::{DAffine3, DMat4};
use hecs::Entity;
use serde::{Deserialize, Serialize};

use super::attachment::{Address, Attachment, Holder, HostHolder, Socket};
use super::{Mismatch, SavedEntity, Scene};
use crate::asset::NodeFlags;
use crate::error::Error;
use crate::value::portable;

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
pub(crate) struct SavedAttachment {
    child: SavedEntity,
    holder: Option<SavedEntity>,
    /// In place of `holder`, the bits of an entity of the host's.
    host_holder: Option<u64>,
    #[serde(with = "portable")]
    socket: DMat4,
    follows: [bool; 3],
    #[serde(with = "portable")]
    holder_at_rest: DMat4,
    #[serde(with = "portable")]
    matrix: DMat4,
    visible: bool,
    selectable: bool,
    hoverable: bool,
}

impl SavedAttachment {
    fn of(child: Address, Attachment { holder, socket, matrix, flags, .. }: Attachment) -> Self {
        let (holder, host_holder) = match holder {
            Holder::Ours(address) => (Some(address.into()), None),
            Holder::Host(host) => (None, Some(host.0.to_bits().get())),
            Holder::Nothing => (None, None),
        };
        Self {
            child: child.into(),
            holder,
            host_holder,
            socket: socket.offset.into(),
            follows: socket.follows,
            holder_at_rest: socket.rest.into(),
            matrix: matrix.into(),
            visible: flags.visible,
            selectable: flags.selectable,
            hoverable: flags.hoverable,
        }
    }
}

impl Scene {
    pub fn save_attachments(&self) -> Vec<SavedAttachment> {
        let mut saved = Vec::new();
        for (instance, state) in &self.instances {
            saved.extend(
                state.attachments.iter().map(|it| SavedAttachment::of(Address { instance, node: it.node }, *it)),
            );
        }
        saved
    }

    /// The instances must have their nodes, and no attachments. Global transforms are left stale.
    pub fn load_attachments(&mut self, attachments: &[SavedAttachment]) -> Result<(), Mismatch> {
        let mut loaded = Vec::new();
        for saved in attachments {
            let holder = match (saved.holder, saved.host_holder.and_then(Entity::from_bits)) {
                (Some(holder), _) => Holder::Ours(self.load_address(holder)?),
                (None, Some(host)) => Holder::Host(HostHolder(host)),
                (None, None) => Holder::Nothing,
            };
            let [offset, rest, matrix] = [saved.socket, saved.holder_at_rest, saved.matrix].map(DAffine3::from_mat4);
            let flags = NodeFlags { visible: saved.visible, selectable: saved.selectable, hoverable: saved.hoverable };
            let (child, socket) = (self.load_address(saved.child)?, Socket { offset, follows: saved.follows, rest });
            loaded.push((child, Attachment { node: child.node, holder, socket, matrix, flags }));
        }
        // All leave their parents first, since one may be held by what its file has under it.
        for &(child, attachment) in &loaded {
            self.instances[child.instance].attachments.insert(Attachment { holder: Holder::Nothing, ..attachment });
        }
        for (child, attachment) in loaded {
            if self.is_under(attachment.holder, child) {
                return Err(Mismatch(Error::CircularAttachment.to_string()));
            }
            self.instances[child.instance].attachments.insert(attachment);
            self.instances[child.instance].mark_all_stale();
        }
        if !attachments.is_empty() {
            self.list_followers();
        }
        Ok(())
    }
}
