//! The handlers of KHR_node_selectability and KHR_node_hoverability.

use super::Catalog;
use crate::behavior::program::{Record, Signature, Trigger};
use crate::value::Packed;
use crate::value::ValueType::{Float3, Int, Ref};

pub(super) fn define(ops: &mut Catalog) {
    let mut no_controller = [0];
    (-1).store(&mut no_controller);
    let aimed_at =
        |id| Record::default().with(id, Ref, Ref.default_words()).with("controllerIndex", Int, &no_controller);

    let nowhere = Float3.default_words();
    let selection =
        aimed_at("selectedNode").with("selectionPoint", Float3, nowhere).with("selectionRayOrigin", Float3, nowhere);
    define_handler(ops, "KHR_node_selectability", "event/onSelect", Trigger::Select, selection);
    define_handler(ops, "KHR_node_hoverability", "event/onHoverIn", Trigger::HoverIn, aimed_at("hoveredNode"));
    define_handler(ops, "KHR_node_hoverability", "event/onHoverOut", Trigger::HoverOut, aimed_at("hoveredNode"));
}

fn define_handler(ops: &mut Catalog, extension: &str, op: &str, trigger: fn(usize) -> Trigger, payload: Record) {
    let mut signature = Signature::new(Some(extension), op);
    signature.outputs.extend(payload.fields.iter().cloned().chain([("event".into(), Ref)]));
    ops.extension(signature, move |node| {
        // By default the handler is on a node that does not exist, so it is never activated.
        let node_count = node.model().nodes.len();
        let target = node.config_or(node.config("nodeIndex").filter(|index| *index < node_count), node_count);
        node.handle(trigger(target), &payload);
        Ok(())
    });
}
