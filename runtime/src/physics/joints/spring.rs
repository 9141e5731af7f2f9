//! A damped spring, as a drive or a soft limit has it, and its form as one of rapier's motors.

use rapier3d::prelude::{GenericJoint, JointAxis, JointMotor, MotorModel};

use crate::physics::data::{Drive, Limit};
use crate::physics::frame::real;
use crate::state::State;

/// Its force is `stiffness * (target - position) + damping * (target_velocity - velocity)`.
#[derive(Clone, Copy, State)]
pub(super) struct Spring {
    pub target: f64,
    pub target_velocity: f64,
    pub stiffness: f64,
    pub damping: f64,
    pub max_force: f64,
    /// Its stiffness and damping are per unit of mass.
    pub is_acceleration: bool,
}

/// As a gain of rapier's, which is finite and not negative.
fn gain(number: f64) -> f64 {
    real(number).max(0.0).into()
}

impl Spring {
    pub const SLACK: Self = Self {
        target: 0.0,
        target_velocity: 0.0,
        stiffness: 0.0,
        damping: 0.0,
        max_force: f64::INFINITY,
        is_acceleration: false,
    };

    pub fn of_limit(limit: &Limit, target: f64) -> Self {
        Self { target, stiffness: gain(limit.stiffness), damping: gain(limit.damping), ..Self::SLACK }
    }

    pub fn of_drive(drive: &Drive) -> Self {
        Self {
            target: real(drive.position_target.unwrap_or(0.0)).into(),
            target_velocity: real(drive.velocity_target).into(),
            stiffness: if drive.is_spring() { gain(drive.stiffness) } else { 0.0 },
            damping: gain(drive.damping),
            max_force: if drive.max_force < 0.0 { f64::INFINITY } else { drive.max_force },
            is_acceleration: drive.is_acceleration,
        }
    }

    /// The spring of a soft limit through a step that takes the position from `start` to `end`.
    ///
    /// A motor is on or off for a whole step. In one that crosses a bound, it is a weaker spring that is slack at the
    /// inner end of the path, and holds the true energy at the outer.
    pub fn beyond(self, [min, max]: [f64; 2], [start, end]: [f64; 2]) -> Self {
        let (inner, outer) = if (min..=max).contains(&start) { (start, end) } else { (end, start) };
        let bound = outer.clamp(min, max);
        if bound == outer {
            return Self::SLACK;
        }
        if (inner - bound) * (outer - bound) >= 0.0 {
            return Self { target: bound, ..self };
        }
        let part = (outer - bound) / (outer - inner);
        Self { target: inner, stiffness: self.stiffness * part * part, damping: self.damping * part, ..self }
    }

    /// rapier's implicit substeps add a damping of `stiffness * substep`, which keeps any stiffness stable but
    /// stops a free oscillation in seconds. This aims that part at the present velocity, and not at the target's.
    pub fn without_numerical_damping(self, velocity: f64, inverse_mass: f64, substep: f64) -> Self {
        let numerical = self.stiffness * substep;
        if numerical == 0.0 {
            return self;
        }
        // A spring that is too stiff for a substep needs the damping.
        let velocity = velocity * (1.0 - self.response(inverse_mass, substep));
        let target_velocity = (self.damping * self.target_velocity + numerical * velocity) / (self.damping + numerical);
        Self { target_velocity, ..self }
    }

    /// The part of its error that it closes in one substep, from rest.
    pub fn response(&self, inverse_mass: f64, substep: f64) -> f64 {
        let per_mass = substep * if self.is_acceleration { 1.0 } else { inverse_mass };
        let (pull, drag) = (self.stiffness * substep * per_mass, self.damping * per_mass);
        pull / (1.0 + pull + drag)
    }

    /// The same spring on a coordinate that is zero at `origin`, and whose unit is `scale` of the present one's.
    pub fn in_coordinate(self, origin: f64, scale: f64) -> Self {
        let gain = if self.is_acceleration { 1.0 } else { scale * scale };
        Self {
            target: (self.target - origin) / scale,
            target_velocity: self.target_velocity / scale,
            stiffness: self.stiffness * gain,
            damping: self.damping * gain,
            ..self
        }
    }

    /// A stiffer spring with the same force at `position`, whose target is no farther than `reach` from there.
    pub fn within_reach(self, position: f64, reach: f64) -> Self {
        let error = self.target - position;
        if error.abs() <= reach {
            return self;
        }
        Self { target: position + reach.copysign(error), stiffness: self.stiffness * error.abs() / reach, ..self }
    }

    pub fn set_motor(&self, joint: &mut GenericJoint, row: JointAxis) {
        let motor = JointMotor {
            target_pos: real(self.target),
            target_vel: real(self.target_velocity),
            stiffness: real(self.stiffness),
            damping: real(self.damping),
            max_force: real(self.max_force),
            model: if self.is_acceleration { MotorModel::AccelerationBased } else { MotorModel::ForceBased },
            ..JointMotor::default()
        };
        // To rapier, a motor with no gains is rigid. To glTF it is slack.
        joint.motor_axes.set(row.into(), motor.stiffness.max(motor.damping) > 1e-20);
        joint.motors[row as usize] = motor;
    }
}
