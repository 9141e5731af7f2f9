//! OMI_physics_gravity.

use glam::DVec3;

use super::{Dialect, Id, Reader};
use crate::document::Object;
use crate::error::Checked;

#[derive(Clone, Copy)]
pub(in crate::physics) struct WorldGravity {
    /// In m/s².
    pub strength: f64,
    pub direction: DVec3,
}

impl WorldGravity {
    pub(super) fn read(gravity: &Object) -> Checked<Self> {
        Ok(Self { strength: gravity.required("gravity")?, direction: gravity.or("direction", DVec3::NEG_Y)? })
    }
}

/// The gravity within a trigger.
#[derive(Clone)]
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
#[derive(Clone)]
pub(in crate::physics) enum Source {
    Directional(DVec3),
    Point,
    Disc(f64),
    Torus(f64),
    Line,
    Shaped(Id),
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

impl Reader<'_> {
    pub(super) fn field(&mut self, node: usize, field: &Object) -> Checked<()> {
        if !self.rig.colliders.iter().any(|collider| collider.trigger == Some(node)) {
            return Err(field.fault("must be on a trigger that is not part of another"));
        }
        let kind = field.required("type")?;
        let it = &field.object_or_empty(kind)?;
        let line_points = it.list("points")?;
        let source = match kind {
            "directional" => Source::Directional(it.or("direction", DVec3::NEG_Y)?),
            "point" => Source::Point,
            "disc" => Source::Disc(it.non_negative("radius", 1.0)?),
            "torus" => Source::Torus(it.non_negative("radius", 1.0)?),
            "line" if line_points.len() >= 6 && line_points.len() % 3 == 0 => Source::Line,
            "line" => return Err(it.error("points", "must hold three numbers for each of two or more points")),
            "shaped" => Source::Shaped(self.rig.shapes.require(Dialect::Omi as usize, it, "shape")?),
            _ => return Err(field.error("type", format!("{kind:?} is not a kind of gravity"))),
        };
        let field = Field {
            strength: field.required("gravity")?,
            priority: field.or("priority", 0)?,
            replaces: field.or("replace", false)?,
            stops: field.or("stop", false)?,
            unit_distance: it.non_negative("unitDistance", 0.0)?,
            source,
            line_points,
        };
        self.rig.fields.insert(node, field);
        Ok(())
    }
}
