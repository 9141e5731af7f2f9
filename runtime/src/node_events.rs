//! The select and hover events of KHR_node_selectability and KHR_node_hoverability, and their handlers' sockets.
//!
//! The upgrade of drafts, the handlers' registers and the delivery of events all follow these tables.

use glam::DVec3;

use crate::value::{Packed, Ref, ValueType, Word};

/// What an output socket of a handler holds.
#[derive(Clone, Copy)]
enum Field {
    Node,
    Controller,
    Point,
    RayOrigin,
}

impl Field {
    fn value_type(self) -> ValueType {
        match self {
            Self::Node => ValueType::Ref,
            Self::Controller => ValueType::Int,
            Self::Point | Self::RayOrigin => ValueType::Float3,
        }
    }
}

/// One kind of event, and the operation that handles it.
pub(crate) struct NodeEvent {
    pub op: &'static str,
    pub extension: &'static str,
    /// The first is the node.
    fields: &'static [(&'static str, Field)],
}

pub(crate) const SELECT: NodeEvent = NodeEvent {
    op: "event/onSelect",
    extension: "KHR_node_selectability",
    fields: &[
        ("selectedNode", Field::Node),
        ("controllerIndex", Field::Controller),
        ("selectionPoint", Field::Point),
        ("selectionRayOrigin", Field::RayOrigin),
    ],
};

pub(crate) const HOVER_IN: NodeEvent = NodeEvent {
    op: "event/onHoverIn",
    extension: "KHR_node_hoverability",
    fields: &[("hoveredNode", Field::Node), ("controllerIndex", Field::Controller)],
};

pub(crate) const HOVER_OUT: NodeEvent = NodeEvent { op: "event/onHoverOut", ..HOVER_IN };

/// The values of one event. Positions are in the file's own space.
#[derive(Clone, Copy)]
pub(crate) struct Payload {
    pub node: Ref,
    pub controller: i32,
    pub point: DVec3,
    pub ray_origin: DVec3,
}

impl Payload {
    /// What a handler's outputs show before its first event.
    pub const INITIAL: Self = Self { node: Ref::NULL, controller: -1, point: DVec3::NAN, ray_origin: DVec3::NAN };
}

impl NodeEvent {
    /// The id of the socket that holds the node.
    pub fn node_socket(&self) -> &'static str {
        self.fields[0].0
    }

    /// The sockets that hold the payload, in the order of their words.
    pub fn payload_sockets(&self) -> impl Iterator<Item = (&'static str, ValueType)> + use<> {
        self.fields.iter().map(|(id, field)| (*id, field.value_type()))
    }

    /// All the output sockets that a declaration must have.
    pub fn outputs(&self) -> impl Iterator<Item = (&'static str, ValueType)> + use<> {
        self.payload_sockets().chain([("event", ValueType::Ref)])
    }

    /// Writes the payload's sockets end to end, and returns the words written. `MAX_WIDTH` words are room enough.
    pub fn pack<'a>(&self, payload: Payload, words: &'a mut [Word]) -> &'a [Word] {
        let mut end = 0;
        for (_, field) in self.fields {
            match field {
                Field::Node => payload.node.store(&mut words[end..]),
                Field::Controller => payload.controller.store(&mut words[end..]),
                Field::Point => payload.point.store(&mut words[end..]),
                Field::RayOrigin => payload.ray_origin.store(&mut words[end..]),
            }
            end += field.value_type().width();
        }
        &words[..end]
    }
}
