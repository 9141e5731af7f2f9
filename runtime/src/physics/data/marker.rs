//! Places that mean something to a host, and nothing to the simulation.

use glam::{DQuat, DVec3};

use crate::state::State;

/// Component: OMI_seat. Positions are in metres, in the node's space.
#[derive(Clone, Debug, PartialEq, State)]
#[non_exhaustive]
pub struct Seat {
    /// How far back the hips can go.
    pub back: DVec3,
    /// How far down the feet can go.
    pub foot: DVec3,
    /// The edge under the knees.
    pub knee: DVec3,
    /// The radians between the spine and the line from `back` to `knee`.
    pub angle: f64,
}

impl Seat {
    /// In the node's space, the upright rotation whose +Z is the way that a sitter faces.
    pub(crate) fn facing(&self) -> DQuat {
        let ahead = self.knee - self.back;
        DQuat::from_rotation_y(ahead.x.atan2(ahead.z))
    }
}

/// Component: OMI_spawn_point. The node's transform says where.
#[derive(Clone, Debug, PartialEq, Eq, State)]
#[non_exhaustive]
pub struct SpawnPoint {
    /// A name to show.
    pub title: Option<String>,
    /// Who may start here.
    pub team: Option<String>,
    /// Which other points it belongs with.
    pub group: Option<String>,
}
