//! The forces where a wheel meets the ground.
//!
//! They are solved for together, by projected Gauss-Seidel on the velocity at the step's end. That is
//! stable for any stiffness and mass, and at rest the spring gives exactly its stiffness times its sag.

use glam::DVec3;
use rapier3d::prelude::{RigidBody, RigidBodyHandle};

use super::dynamics::{Dynamics, amount, recovery_speed};
use super::probe::Ground;
use crate::physics::data::WheelSettings;
use crate::physics::frame::vector;
use crate::state::State;

pub(super) const ITERATIONS: usize = 12;

/// A tyre's sideways force for each radian of slip, as a multiple of its load; typical of a road tyre.
/// Two wheels that steer alike follow different circles, and rigid ones would fight.
const CORNERING_STIFFNESS: f64 = 15.0;

/// What a wheel does along the ground: it tries for a speed in m/s, with a force within a range.
#[derive(Clone, Copy, Default, State)]
pub(super) struct SpeedConstraint {
    pub speed: f64,
    pub range: [f64; 2],
}

/// In the world's space.
#[derive(State)]
pub(super) struct ContactPatch {
    point: DVec3,
    normal: DVec3,
    forward: DVec3,
    /// The suspension's axis. The next four are as they act along the normal.
    up: DVec3,
    /// In metres; negative while the wheel is above the ground.
    compression: f64,
    travel: f64,
    stiffness: f64,
    /// While extending, and while compressing.
    damping: [f64; 2],
    ground_velocity: DVec3,
    /// A dynamic body under the wheel, with its centre and mass.
    ground: Option<(RigidBodyHandle, DVec3, f64)>,
    pub friction: f64,
    pub constraint: SpeedConstraint,
    /// In newtons.
    spring: f64,
    bump_stop: f64,
    sideways: f64,
    along: f64,
    /// The mass that the chassis has at this point, in kilograms.
    load: f64,
}

impl ContactPatch {
    pub fn new(
        &Ground { point, normal, compression, .. }: &Ground,
        [up, forward]: [DVec3; 2],
        travel: f64,
        settings: &WheelSettings,
        ground: Option<(RigidBodyHandle, &RigidBody)>,
    ) -> Self {
        let cosine = normal.dot(up);
        let along_normal = |rate: f64| amount(rate) / (cosine * cosine);
        Self {
            point,
            normal,
            forward,
            up,
            compression: compression * cosine,
            travel: travel * cosine,
            stiffness: along_normal(settings.stiffness),
            damping: [settings.rebound_damping, settings.compression_damping].map(along_normal),
            ground_velocity: ground.map_or(DVec3::ZERO, |(_, body)| body.velocity_at_point(vector(point)).as_dvec3()),
            ground: ground
                .filter(|(_, it)| it.is_dynamic())
                .map(|(handle, it)| (handle, it.center_of_mass().as_dvec3(), it.mass().into())),
            friction: 0.0,
            constraint: SpeedConstraint::default(),
            spring: 0.0,
            bump_stop: 0.0,
            sideways: 0.0,
            along: 0.0,
            load: 0.0,
        }
    }

    /// The chassis's velocity over the ground, `seconds` into the step.
    pub fn slip(&self, body: &Dynamics, seconds: f64) -> DVec3 {
        body.velocity_at(self.point, seconds) - self.ground_velocity
    }

    /// The m/s by which this wheel rolls faster than the chassis travels, as the outer one does in a bend.
    pub fn lead(&self, body: &Dynamics) -> f64 {
        let rolling = self.slip(body, 0.0).dot(self.forward);
        rolling
            - (body.velocity[0] - self.ground_velocity).reject_from_normalized(self.normal).length().copysign(rolling)
    }

    fn grip(&self) -> f64 {
        self.friction * (self.spring + self.bump_stop)
    }

    pub fn is_skidding(&self) -> bool {
        self.sideways.hypot(self.along) >= 0.999 * self.grip()
    }

    /// Changes one force so that the speed along its direction ends the step at `speed`, as far as `range` allows.
    /// It yields by `softness` m/s for each newton.
    fn correct(
        &self,
        body: &mut Dynamics,
        dt: f64,
        force: f64,
        direction: DVec3,
        constraint: SpeedConstraint,
        softness: f64,
    ) -> f64 {
        let gap = constraint.speed - self.slip(body, dt).dot(direction) - softness * force;
        let corrected = (force + gap / (body.inverse_mass_at(self.point, direction) * dt + softness))
            .max(constraint.range[0])
            .min(constraint.range[1]);
        body.add_at(direction * (corrected - force), self.point);
        corrected
    }

    pub fn solve(&mut self, body: &mut Dynamics, dt: f64) {
        // Hooke's law and the damper, both as they will be when the step ends.
        let (inverse_mass, closing) =
            (body.inverse_mass_at(self.point, self.normal), -self.slip(body, dt).dot(self.normal));
        let damping = if self.compression > 0.0 { self.damping[usize::from(closing > 0.0)] } else { 0.0 };
        let resistance = damping + self.stiffness * dt;
        // On the edge of a kerb, the tyre's grip carries some of the spring's load.
        let carried = (self.forward.dot(self.up) * self.along / self.normal.dot(self.up)).max(0.0);
        let wanted = self.stiffness * self.compression + resistance * closing - carried;
        let spring = (self.spring + (wanted - self.spring) / (1.0 + resistance * inverse_mass * dt)).max(0.0);
        body.add_at(self.normal * (spring - self.spring), self.point);
        (self.spring, self.load) = (spring, inverse_mass.recip());

        let speed = recovery_speed(self.compression - self.travel, dt);
        self.bump_stop = self.correct(
            body,
            dt,
            self.bump_stop,
            self.normal,
            SpeedConstraint { speed, range: [0.0, f64::INFINITY] },
            0.0,
        );

        // The two share one circle of grip. Holding the line comes first, or a hard start would spin the car.
        let grip = self.grip();
        let side = self.normal.cross(self.forward);
        let softness = self.slip(body, 0.0).dot(self.forward).abs()
            / (CORNERING_STIFFNESS * (self.spring + self.bump_stop).max(1e-9));
        self.sideways =
            self.correct(body, dt, self.sideways, side, SpeedConstraint { speed: 0.0, range: [-grip, grip] }, softness);
        let left = (grip * grip - self.sideways * self.sideways).max(0.0).sqrt();
        let range = self.constraint.range.map(|force| force.max(-left).min(left));
        self.along =
            self.correct(body, dt, self.along, self.forward, SpeedConstraint { range, ..self.constraint }, 0.0);
    }

    /// The suspension's compression when the step ends, and the speed that the wheel rolls at if it touches.
    pub fn outcome(&self, body: &Dynamics, dt: f64) -> (f64, Option<f64>) {
        let slip = self.slip(body, dt);
        let compression = (self.compression - slip.dot(self.normal) * dt).max(0.0).min(self.travel);
        (compression / self.normal.dot(self.up), (self.spring + self.bump_stop > 0.0).then(|| slip.dot(self.forward)))
    }

    pub fn reaction(&self) -> Option<(RigidBodyHandle, [DVec3; 2])> {
        let (ground, center, mass) = self.ground?;
        let force = self.normal * (self.spring + self.bump_stop)
            + self.forward * self.along
            + self.normal.cross(self.forward) * self.sideways;
        // The solver took the ground to be immovable, so the whole force would fire a pebble off.
        let force = -force * (mass / self.load).min(1.0);
        Some((ground, [force, (self.point - center).cross(force)]))
    }
}
