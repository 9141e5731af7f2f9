//! What a program's code runs on: one graph's registers and state, its instance, and the host's operations.
//!
//! Nothing here runs a flow. The interpreter does that, in [`run`](super::run).

mod context;
mod delays;
mod easing;
mod host;
mod interpolations;
mod state;

pub(super) use context::{Machine, MachineCaches, Services};
pub(super) use easing::Easing;
pub use host::{Call, Operation};
pub(super) use host::{CallSite, HostOperations};
pub(super) use interpolations::{Interpolation, Interpolations, Target};
pub(super) use state::GraphState;
pub(crate) use state::Input;
