//! The handlers of KHR_node_selectability and KHR_node_hoverability.

use super::catalog::Catalog;
use crate::behavior::layout::{Record, Signature, Trigger};
use crate::node_events::{HOVER_IN, HOVER_OUT, NodeEvent, Payload, SELECT};
use crate::value::MAX_WIDTH;

pub(super) fn define(ops: &mut Catalog) {
    define_handler(ops, &SELECT, Trigger::Select);
    define_handler(ops, &HOVER_IN, Trigger::HoverIn);
    define_handler(ops, &HOVER_OUT, Trigger::HoverOut);
}

fn define_handler(ops: &mut Catalog, event: &NodeEvent, trigger: fn(usize) -> Trigger) {
    let mut signature = Signature::new(Some(event.extension), event.op);
    signature.outputs = event.outputs().map(|(id, ty)| (id.to_owned(), ty)).collect();
    let payload = Record {
        fields: event.payload_sockets().map(|(id, ty)| (id.to_owned(), ty)).collect(),
        initial: event.pack(Payload::INITIAL, &mut [0; MAX_WIDTH]).to_vec(),
    };
    ops.extension(signature, move |node| {
        // By default the handler is on a node that does not exist, so it is never activated.
        let node_count = node.model().nodes.len();
        let target = node.config_or(node.config("nodeIndex").filter(|index| *index < node_count), node_count);
        node.handle(trigger(target), &payload);
        Ok(())
    });
}
