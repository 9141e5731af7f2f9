//! Sets a row of a rapier joint so that it bounds or drives a metric through one step.

use std::f64::consts::{PI, TAU};

use glam::{DMat3, DQuat, DVec3};
use rapier3d::prelude::{GenericJoint, JointAxesMask, JointAxis, Pose};

use super::metric::{MAX_ROTATION_VECTOR, Metric, mask, row};
use super::motion::{RelativeMotion, RelativePose, first_approach};
use super::spring::Spring;
use crate::physics::frame::{real, rotation};

/// rapier takes the shorter way to an angle, so it is told of none that is farther than this many radians.
const ANGULAR_REACH: f64 = 2.0;
/// In radians: how far a frame is extrapolated at most.
const MAX_LEAD_ANGLE: f64 = 0.5;
/// An angle's gradient grows without bound near a pose where it is undefined.
const MAX_GRADIENT: f64 = 8.0;
/// In m/s: how fast a rod that starts at the wrong length gets to the right one, as in rapier's own limits.
const CORRECTION_SPEED: f64 = 3.0;
/// In radians and metres: how far a drive may push past a rigid limit in one substep.
const ANGULAR_OVERSHOOT: f64 = 2e-3;
const LINEAR_OVERSHOOT: f64 = 3e-4;

/// What all rows of a link know of the coming step. Times are in seconds.
pub(super) struct Step {
    pub length: f64,
    /// The solver's. Another body in the island may make it shorter.
    pub substep: f64,
    /// In m/s².
    pub gravity: f64,
    pub frames: [Pose; 2],
    pub motion: RelativeMotion,
    /// Whether the link is a rod and nothing else, and its dynamic bodies have no other joints.
    pub is_lone_rod: bool,
}

/// A row of a rapier joint whose coordinate stands for a metric: `metric = origin + scale * coordinate`.
pub(super) struct Coordinate {
    row: JointAxis,
    origin: f64,
    scale: f64,
}

/// A metric at the start of a step.
pub(super) struct Measurement<'a> {
    metric: Metric,
    pub step: &'a Step,
    vector: DVec3,
    pub value: f64,
    /// Per second.
    pub rate: f64,
}

impl<'a> Measurement<'a> {
    pub fn new(metric: Metric, step: &'a Step, near: DVec3) -> Self {
        /// In seconds.
        const MOMENT: f64 = 1e-6;
        let pose = step.motion.after(0.0);
        let (vector, value) = (metric.vector(&pose, near), metric.value(&pose, near));
        let rate = (metric.value(&step.motion.after(MOMENT), vector) - value) / MOMENT;
        Self { metric, step, vector, value, rate }
    }

    /// rapier has no lock on a distance. A rigid motor loses no energy at all, but gains some wherever the solver has
    /// not converged. So among other joints a rod is a rope, and a least distance keeps it from going slack.
    pub fn aim_rod(&self, joint: &mut GenericJoint, length: f64) {
        const STIFFNESS: f64 = 1e12;
        let reach = CORRECTION_SPEED * self.step.length;
        let rigid = Spring {
            target: self.value + (length - self.value).clamp(-reach, reach),
            stiffness: STIFFNESS,
            // A fifth of the error goes in each substep.
            damping: STIFFNESS * 4.0 * self.step.substep,
            is_acceleration: true,
            ..Spring::SLACK
        };
        let row = self.coordinate(joint, 0.0).row;
        if self.step.is_lone_rod {
            joint.limit_axes = JointAxesMask::empty();
            rigid.set_motor(joint, row);
        } else {
            joint.motor_axes = JointAxesMask::empty();
            joint.set_limits(row, [0.0, real(length)]);
        }
    }

    /// `stops` is the range of a rigid limit on the same axis.
    pub fn aim_drive(&self, joint: &mut GenericJoint, mut spring: Spring, stops: Option<[f64; 2]>) {
        if matches!(self.metric, Metric::RotationAbout(_)) {
            spring.target = spring.target.clamp(-0.9 * MAX_ROTATION_VECTOR, 0.9 * MAX_ROTATION_VECTOR);
        }
        // rapier's limits act only once they have been passed, and a stiff drive would go far past in one substep.
        if let Some([min, max]) = stops {
            let overshoot = if self.metric.is_angular() { ANGULAR_OVERSHOOT } else { LINEAR_OVERSHOOT };
            let excess = overshoot / spring.response(self.inverse_mass(), self.step.substep);
            spring.target = spring.target.max(min - excess).min(max + excess);
        }
        let coordinate = self.aim_spring(joint, spring);
        // Solved in another joint, the limit might come before the drive, and be overpowered.
        if let (Some(range), None) = (stops, self.metric.rapier_row()) {
            coordinate.set_angular_limits(joint, range);
        }
    }

    pub fn aim_angular_stop(&self, joint: &mut GenericJoint, [min, max]: [f64; 2]) {
        if !self.metric.is_length() {
            return self.coordinate(joint, self.midway()).set_angular_limits(joint, [min, max]);
        }
        // Halfway through the step, a rotation that is heading for its least angle could be on the far side of it.
        let is_near_min = min > 0.0 && self.value - min < max - self.value;
        let mut lead = self.midway();
        if is_near_min {
            let end = self.metric.vector(&self.step.motion.after(2.0 * lead), self.vector);
            lead *= 2.0 * first_approach(self.vector, end, min);
        }
        let min = if is_near_min || min == max { min } else { -PI };
        self.coordinate(joint, lead).set_angular_limits(joint, [min, max]);
    }

    pub fn aim_spring(&self, joint: &mut GenericJoint, spring: Spring) -> Coordinate {
        let coordinate = self.coordinate(joint, self.midway());
        let Coordinate { row, origin, scale } = coordinate;
        if self.metric.is_angular() && self.metric.is_length() && spring.target == 0.0 {
            self.aim_aligning_spring(joint, spring, origin);
            return coordinate;
        }
        let mut spring = spring;
        if self.metric.is_angular() {
            spring = spring.within_reach(self.value, ANGULAR_REACH * scale.min(1.0));
        }
        let spring = spring.without_numerical_damping(self.rate, self.inverse_mass(), self.step.substep);
        spring.in_coordinate(origin, scale).set_motor(joint, row);
        coordinate
    }

    /// A spring that pulls an angle across several axes to zero goes through zero, so it needs a motor on each axis.
    fn aim_aligning_spring(&self, joint: &mut GenericJoint, spring: Spring, angle: f64) {
        let lead = self.midway();
        let facing = self.step.frames[0].rotation.inverse() * joint.local_frame1.rotation;
        let ahead = self.metric.vector(&self.step.motion.after(lead), self.vector);
        let velocity = facing.as_dquat().inverse() * (ahead - self.vector) / lead;
        for axis in 0..if self.metric == Metric::Rotation { 3 } else { 2 } {
            let target = if axis == 0 { -angle } else { 0.0 };
            let spring = Spring { target, ..spring }.within_reach(0.0, ANGULAR_REACH);
            let spring = spring.without_numerical_damping(velocity[axis], self.inverse_mass(), self.step.substep);
            spring.set_motor(joint, row(axis, true));
        }
    }

    fn inverse_mass(&self) -> f64 {
        self.step.motion.inverse_mass(self.metric.axis(), self.metric.is_angular())
    }

    /// The time into the step at which to take a gradient. One from its start would lag, and so add energy.
    fn midway(&self) -> f64 {
        (self.step.length / 2.0).min(MAX_LEAD_ANGLE / self.step.motion.fastest_spin())
    }

    /// Makes a row of the joint measure the metric, exactly or else as its tangent after `lead` seconds.
    fn coordinate(&self, joint: &mut GenericJoint, lead: f64) -> Coordinate {
        let exact = |origin| Coordinate { row: row(self.metric.axis(), self.metric.is_angular()), origin, scale: 1.0 };
        match self.metric {
            Metric::Offset(_) => exact(0.0),
            Metric::Hinge(_) => exact(TAU * (self.value / TAU).round()),
            Metric::Distance(axes) => {
                joint.coupled_axes = mask(axes, false);
                exact(0.0)
            }
            _ => self.turn_frames(joint, &self.step.motion.after(lead)),
        }
    }

    /// Turns both frames so that they coincide in `pose`, with X along the metric's gradient.
    fn turn_frames(&self, joint: &mut GenericJoint, pose: &RelativePose) -> Coordinate {
        let gradient = self.metric.gradient(pose, self.vector);
        let x = gradient.normalize_or(DVec3::AXES[self.metric.axis()]);
        // Z is the axis about which a swing does not change.
        let z = match self.metric {
            Metric::Swing(axis) => (DVec3::AXES[axis] + pose.turn * DVec3::AXES[axis]).normalize_or(DVec3::AXES[axis]),
            _ => x.any_orthonormal_vector(),
        };
        let facing = DQuat::from_mat3(&DMat3::from_cols(x, z.cross(x), z));
        joint.motor_axes = JointAxesMask::empty();
        joint.local_frame1.rotation = self.step.frames[0].rotation * rotation(facing);
        joint.local_frame2.rotation = self.step.frames[1].rotation * rotation(pose.turn.inverse() * facing);
        Coordinate {
            row: JointAxis::AngX,
            origin: self.metric.value(pose, self.vector),
            scale: gradient.length().clamp(1.0 / MAX_GRADIENT, MAX_GRADIENT),
        }
    }
}

impl Coordinate {
    fn set_angular_limits(&self, joint: &mut GenericJoint, range: [f64; 2]) {
        let bound = |bound: f64| real(((bound - self.origin) / self.scale).clamp(-ANGULAR_REACH, ANGULAR_REACH));
        joint.set_limits(self.row, range.map(bound));
    }
}
