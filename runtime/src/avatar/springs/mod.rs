//! VRMC_springBone.
//!
//! The specification's drag is per frame, and files are tuned at 60 of those a second. So it steps at that rate
//! whatever the ticks are, on a pose interpolated between them, and applies a pose between its last two steps.

mod data;
mod state;

pub(super) use self::data::{Collider, Joint, Shape, SpringData};
pub(super) use self::state::{SpringState, Swing};
