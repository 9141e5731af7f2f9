//! What the compiler and the operations build a program with.
//!
//! A [`GraphBuilder`] holds the program so far. An operation's definition is given a [`NodeBuilder`], through which it
//! asks for one node's sockets and says what the node does. Nothing here knows of any particular operation.

mod edits;
mod flows;
mod graph;
mod inputs;
mod literals;
mod node;
mod overloads;

pub(super) use edits::{DeclarationEdit, Edits};
pub(super) use graph::{Computation, Context, GraphBuilder, non_empty};
pub(super) use node::NodeBuilder;
pub(super) use overloads::{Definition, Overload};
