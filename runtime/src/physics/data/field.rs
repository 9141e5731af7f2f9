//! OMI_physics_gravity.

use glam::DVec3;

use super::lists::ListId;
use crate::document::Object;
use crate::error::Checked;
use crate::state::State;

#[derive(Clone, Copy, State)]
pub(in crate::physics) struct WorldGravity {
    /// In m/s².
    pub strength: f64,
    pub direction: DVec3,
}

impl WorldGravity {
    pub fn read(gravity: &Object) -> Checked<Self> {
        Ok(Self { strength: gravity.required("gravity")?, direction: gravity.or("direction", DVec3::NEG_Y)? })
    }

    /// In the world's space, so it does not turn with the instance.
    pub fn acceleration(&self) -> DVec3 {
        self.direction.normalize_or_zero() * self.strength
    }
}

/// The gravity within a trigger.
#[derive(Clone, State)]
pub(in crate::physics) struct Field {
    /// In m/s².
    pub strength: f64,
    pub priority: i32,
    /// Discards the gravity of higher priorities.
    pub replaces: bool,
    /// Discards the gravity of lower priorities, and the world's.
    pub stops: bool,
    /// The metres from the source at which gravity is `strength`; zero if it is that everywhere.
    pub unit_distance: f64,
    pub source: Source,
    /// For [`Source::Line`]: X, Y and Z of each point in turn.
    pub line_points: Vec<f64>,
}

/// What gravity pulls toward, in its node's space. Circles lie in the XZ plane.
#[derive(Clone, State)]
pub(in crate::physics) enum Source {
    Directional(DVec3),
    Point,
    Disc(f64),
    Torus(f64),
    Line,
    Shaped(ListId),
}

impl Source {
    pub fn name(&self) -> &'static str {
        match self {
            Self::Directional(_) => "directional",
            Self::Point => "point",
            Self::Disc(_) => "disc",
            Self::Torus(_) => "torus",
            Self::Line => "line",
            Self::Shaped(_) => "shaped",
        }
    }
}
