//! What a file says of physics: OMI's extensions and Khronos's, in one model.

mod body;
mod field;
mod file;
mod joint;
mod lists;
mod marker;
mod shape;
mod surface;
mod vehicle;

pub(super) use body::{Collider, Computed, Geometry, Motion, MotionKind};
pub(super) use field::{Field, Source, WorldGravity};
pub(crate) use file::PhysicsData;
pub(super) use file::Properties;
pub(super) use joint::{Drive, Joint, JointSettings, Limit};
pub(super) use lists::{Dialect, DialectLists, ListId, NodeMap, optional_index};
pub use marker::{Seat, SpawnPoint};
pub(super) use shape::{Shape, Taper};
pub(super) use surface::{Combine, Filter, Material};
pub use vehicle::Vehicle;
pub(super) use vehicle::{ThrusterKind, ThrusterSettings, WheelSettings};
