//! KHR_interactivity: check, then compile, then run.
//!
//! [`compile`] resolves every socket and type and leaves a [`Program`]: closures over numbered
//! registers, specialised by type. A [`Graph`] is one instance's registers and pending work, and
//! runs that program with no name look-ups, no type tags and no allocation. What each operation
//! takes, gives and does is in [`operations`], in one place.

mod builder;
mod compile;
mod graphs;
mod host;
mod operations;
mod pointers;
mod program;
mod run;
mod view;

pub(crate) use graphs::Graphs;
pub use host::{Call, Operation};
pub(crate) use pointers::read_pointer;
pub(crate) use run::{Graph, Input};
pub use view::{FlowSocket, GraphNode, GraphView, InputSocket};
