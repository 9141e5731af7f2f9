//! KHR_interactivity: check, then compile, then run.
//!
//! A graph compiles to closures over numbered registers, specialised by type, which run with no name look-ups, no
//! type tags and no allocation. Each of these modules uses only those before it:
//!
//! - [`layout`]: the registers of each socket and variable.
//! - [`machine`]: one instance's registers and state, which code runs on.
//! - [`program`]: a layout with its code.
//! - [`builder`]: the means to build a program a node at a time.
//! - [`operations`]: what each operation takes, gives and does.
//! - [`compile`]: from JSON to a program, mending faults on the way.
//! - [`run`]: the interpreter, and a [`Graph`]'s tick.

mod builder;
mod compile;
mod graphs;
mod layout;
mod machine;
mod operations;
mod pointers;
mod program;
mod run;
mod view;

pub(crate) use graphs::Graphs;
pub(crate) use machine::Input;
pub use machine::{Call, Operation};
pub(crate) use pointers::read_pointer;
pub(crate) use run::Graph;
pub use view::{FlowSocket, GraphNode, GraphView, InputSocket};
