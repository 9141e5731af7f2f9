//! A character's size and abilities.

use std::f64::consts::{FRAC_PI_2, FRAC_PI_4};

use glam::DVec3;

use super::convex::Capsule;
use crate::error::Error;
use crate::state::State;

/// The size and abilities of a [character controller](super::Controller). Sizes are in the world's space, whatever the
/// scale of its entity.
#[derive(Clone, Debug, PartialEq, State)]
#[non_exhaustive]
pub struct ControllerSettings {
    /// From the feet to the top of the head, in metres; at least twice the radius. 1.75 by default.
    pub height: f64,
    /// In metres. 0.25 by default.
    pub radius: f64,
    /// The highest step that it walks up, and the deepest that it keeps to the ground on, in metres. 0.4 by default.
    pub step_height: f64,
    /// The steepest ground that it stands on, in radians. 45° by default.
    pub max_slope: f64,
    /// The most force that it pushes dynamic bodies with, in newtons. 500 by default, which slides about 80 kg.
    pub strength: f64,
    /// In kilograms, for its weight on dynamic ground and for what hits it. 70 by default.
    pub mass: f64,
    /// How fast it reaches the velocity that it is to walk at, in m/s². At once by default.
    pub acceleration: f64,
    /// The same in the air. At once by default; with 0 it cannot steer.
    pub air_acceleration: f64,
    /// How fast it turns its +Z to the way that it walks, in rad/s. By default it does not turn.
    pub turn_rate: f64,
    /// A factor on gravity. 1 by default; with 0 it also walks up and down.
    pub gravity_factor: f64,
    /// The collision systems that it is in, as in a file's collision filters. If this and the next are empty, it has
    /// the filter of its own first collider, if any.
    pub collision_systems: Vec<String>,
    /// The collision systems that it passes through.
    pub ignored_systems: Vec<String>,
    /// Whether visible meshes that belong to no body stop it too, for a level that has no colliders. Skinned meshes do
    /// not. Each step then looks at every mesh node, so it is off by default.
    pub collides_with_meshes: bool,
}

impl Default for ControllerSettings {
    fn default() -> Self {
        Self {
            height: 1.75,
            radius: 0.25,
            step_height: 0.4,
            max_slope: FRAC_PI_4,
            strength: 500.0,
            mass: 70.0,
            acceleration: f64::INFINITY,
            air_acceleration: f64::INFINITY,
            turn_rate: 0.0,
            gravity_factor: 1.0,
            collision_systems: Vec::new(),
            ignored_systems: Vec::new(),
            collides_with_meshes: false,
        }
    }
}

impl ControllerSettings {
    /// An adult's.
    pub fn new() -> Self {
        Self::default()
    }

    /// Sets [`height`](field@Self::height).
    #[must_use]
    pub fn height(self, height: f64) -> Self {
        Self { height, ..self }
    }

    /// Sets [`radius`](field@Self::radius).
    #[must_use]
    pub fn radius(self, radius: f64) -> Self {
        Self { radius, ..self }
    }

    /// Sets [`step_height`](field@Self::step_height).
    #[must_use]
    pub fn step_height(self, step_height: f64) -> Self {
        Self { step_height, ..self }
    }

    /// Sets [`max_slope`](field@Self::max_slope).
    #[must_use]
    pub fn max_slope(self, max_slope: f64) -> Self {
        Self { max_slope, ..self }
    }

    /// Sets [`strength`](field@Self::strength).
    #[must_use]
    pub fn strength(self, strength: f64) -> Self {
        Self { strength, ..self }
    }

    /// Sets [`mass`](field@Self::mass).
    #[must_use]
    pub fn mass(self, mass: f64) -> Self {
        Self { mass, ..self }
    }

    /// Sets [`acceleration`](field@Self::acceleration).
    #[must_use]
    pub fn acceleration(self, acceleration: f64) -> Self {
        Self { acceleration, ..self }
    }

    /// Sets [`air_acceleration`](field@Self::air_acceleration).
    #[must_use]
    pub fn air_acceleration(self, air_acceleration: f64) -> Self {
        Self { air_acceleration, ..self }
    }

    /// Sets [`turn_rate`](field@Self::turn_rate).
    #[must_use]
    pub fn turn_rate(self, turn_rate: f64) -> Self {
        Self { turn_rate, ..self }
    }

    /// Sets [`gravity_factor`](field@Self::gravity_factor).
    #[must_use]
    pub fn gravity_factor(self, gravity_factor: f64) -> Self {
        Self { gravity_factor, ..self }
    }

    /// Sets [`collision_systems`](field@Self::collision_systems).
    #[must_use]
    pub fn collision_systems(self, names: impl IntoIterator<Item = impl Into<String>>) -> Self {
        Self { collision_systems: names.into_iter().map(Into::into).collect(), ..self }
    }

    /// Sets [`ignored_systems`](field@Self::ignored_systems).
    #[must_use]
    pub fn ignored_systems(self, names: impl IntoIterator<Item = impl Into<String>>) -> Self {
        Self { ignored_systems: names.into_iter().map(Into::into).collect(), ..self }
    }

    /// Sets [`collides_with_meshes`](field@Self::collides_with_meshes).
    #[must_use]
    pub fn collides_with_meshes(self, collides_with_meshes: bool) -> Self {
        Self { collides_with_meshes, ..self }
    }

    pub(super) fn check(&self) -> Result<(), Error> {
        let ranges = [
            ("radius", self.radius, 1e-3..=1e3),
            ("height", self.height, 2.0 * self.radius..=1e4),
            ("step_height", self.step_height, 0.0..=self.height),
            ("max_slope", self.max_slope, 0.0..=FRAC_PI_2),
            ("strength", self.strength, 0.0..=1e12),
            ("mass", self.mass, 1e-6..=1e9),
            ("acceleration", self.acceleration, 0.0..=f64::INFINITY),
            ("air_acceleration", self.air_acceleration, 0.0..=f64::INFINITY),
            ("turn_rate", self.turn_rate, 0.0..=f64::INFINITY),
            ("gravity_factor", self.gravity_factor, 0.0..=1e3),
        ];
        let Some((name, value, range)) = ranges.iter().find(|(_, value, range)| !range.contains(value)) else {
            return Ok(());
        };
        Err(Error::InvalidSetting(format!("{name} must be from {} to {}, not {value}", range.start(), range.end())))
    }

    pub(super) fn capsule(&self, feet: DVec3, up: DVec3) -> Capsule {
        Capsule { start: feet + up * self.radius, axis: up * (self.height - 2.0 * self.radius), radius: self.radius }
    }
}
