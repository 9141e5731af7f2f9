//! The select and hover handlers of KHR_node_selectability and KHR_node_hoverability.
//!
//! Read by the letter, an old declaration matches no definition, so the node is a silent no-op and
//! nothing can be clicked.

use serde_json::{Map, Value, json};

use super::draft::Draft;
use crate::node_events::{HOVER_IN, HOVER_OUT, NodeEvent, SELECT};

/// One handler, with the ids that its node socket has had.
pub(super) struct Handler {
    pub event: NodeEvent,
    /// From when it was an int.
    pub index_socket: &'static str,
    /// From when it was first a reference.
    older_socket: &'static str,
}

impl Handler {
    /// Whether a declaration has today's sockets and no others.
    fn is_current(&self, draft: &Draft, declaration: &Value) -> bool {
        let declared = &declaration["outputValueSockets"];
        declaration["extension"] == self.event.extension
            && declared.as_object().is_some_and(|sockets| sockets.len() == self.event.outputs().count())
            && self.event.outputs().all(|(id, ty)| draft.signature(&declared[id]["type"]) == ty.signature())
    }

    /// Whether the handler has ever had this socket.
    fn has_had(&self, id: &str, signature: &str) -> bool {
        [(self.index_socket, "int"), (self.older_socket, "ref")].contains(&(id, signature))
            || self.event.outputs().any(|(current, ty)| current == id && ty.signature() == signature)
    }
}

const HANDLERS: [Handler; 3] = [
    Handler { event: SELECT, index_socket: "selectedNodeIndex", older_socket: "selectedNode" },
    Handler { event: HOVER_IN, index_socket: "hoverNodeIndex", older_socket: "hoverNode" },
    Handler { event: HOVER_OUT, index_socket: "hoverNodeIndex", older_socket: "hoverNode" },
];

/// Exporters have declared each handler under either of the two extensions, and under none.
fn handler(declaration: &Value) -> Option<&'static Handler> {
    let is_ours = |name: &str| HANDLERS.iter().any(|handler| handler.event.extension == name);
    let handler = HANDLERS.iter().find(|handler| declaration["op"] == handler.event.op)?;
    declaration["extension"].as_str().is_none_or(is_ours).then_some(handler)
}

/// A node's handler, once declarations are upgraded. One that could not be is a no-op, and is left alone.
pub(super) fn handler_of(draft: &Draft, node: usize) -> Option<&'static Handler> {
    let declaration = draft.declaration(node);
    handler(declaration).filter(|handler| handler.is_current(draft, declaration))
}

pub(super) fn upgrade(draft: &mut Draft) {
    for index in 0..draft.declarations.len() {
        upgrade_declaration(draft, index);
    }
    for (reader, id, (node, socket)) in draft.links() {
        if let Some(handler) = handler_of(draft, node).filter(|handler| handler.older_socket == socket) {
            draft.nodes[reader]["values"][&id]["socket"] = handler.event.node_socket().into();
        }
    }
    for node in 0..draft.nodes.len() {
        if handler_of(draft, node).is_some() {
            upgrade_stop_propagation(draft, node);
        }
    }
}

/// Declares today's sockets in place of any subset of the sockets that the handler has ever had.
fn upgrade_declaration(draft: &mut Draft, index: usize) {
    let declaration = &draft.declarations[index];
    let Some(handler) = handler(declaration) else { return };
    let no_sockets = Map::new();
    let declared = declaration["outputValueSockets"].as_object().unwrap_or(&no_sockets);
    let is_known = declared.iter().all(|(id, socket)| handler.has_had(id, draft.signature(&socket["type"])));
    if handler.is_current(draft, declaration) || !is_known {
        return;
    }
    draft.has_obsolete_form |= declared.contains_key(handler.index_socket);
    let mut outputs = Map::new();
    for (id, ty) in handler.event.outputs() {
        outputs.insert(id.into(), json!({ "type": draft.type_index(ty.signature()) }));
    }
    draft.declarations[index]["extension"] = handler.event.extension.into();
    draft.declarations[index]["outputValueSockets"] = outputs.into();
    draft.note("select and hover handlers declare their current sockets");
}

fn upgrade_stop_propagation(draft: &mut Draft, node: usize) {
    let Some(property) = draft.take(node, "configuration", "stopPropagation") else { return };
    draft.note("the stopPropagation configuration is the event/stopPropagation operation");
    if property["value"][0] != true {
        return;
    }
    let event = json!({ "node": node, "socket": "event" });
    let mut stop = json!({ "values": { "event": event, "stopImmediate": draft.constant("bool", false) } });
    if let Some(out) = draft.take(node, "flows", "out") {
        stop["flows"] = json!({ "out": out });
    }
    draft.adding_for(node);
    let stop = draft.add_node(json!({ "op": "event/stopPropagation" }), stop);
    draft.put(node, "flows", "out", json!({ "node": stop }));
}
