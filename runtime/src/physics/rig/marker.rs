//! Places that mean something to a host, and nothing to the simulation.

use std::f64::consts::FRAC_PI_2;

use glam::DVec3;

use super::Reader;
use crate::document::Object;
use crate::error::Checked;

/// Component: OMI_seat. Positions are in metres, in the node's space.
#[derive(Clone, Debug, PartialEq)]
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

/// Component: OMI_spawn_point. The node's transform says where.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct SpawnPoint {
    /// A name to show.
    pub title: Option<String>,
    /// Who may start here.
    pub team: Option<String>,
    /// Which other points it belongs with.
    pub group: Option<String>,
}

impl Reader<'_> {
    pub(super) fn seat(&mut self, node: usize, seat: &Object) -> Checked<()> {
        let (back, foot, knee) = (seat.required("back")?, seat.required("foot")?, seat.required("knee")?);
        self.rig.seats.insert(node, Seat { back, foot, knee, angle: seat.or("angle", FRAC_PI_2)? });
        Ok(())
    }

    pub(super) fn spawn_point(&mut self, node: usize, point: &Object) -> Checked<()> {
        let (title, team, group) = (point.optional("title")?, point.optional("team")?, point.optional("group")?);
        self.rig.spawn_points.insert(node, SpawnPoint { title, team, group });
        Ok(())
    }
}
