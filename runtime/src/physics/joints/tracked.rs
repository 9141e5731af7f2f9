//! Limits and drives whose rows in a rapier joint are set anew for each step.

use glam::{DQuat, DVec3};
use rapier3d::prelude::{GenericJoint, JointAxesMask, JointAxis};

use super::metric::Metric;
use super::motion::first_approach;
use super::rows::{Measurement, Step};
use super::spring::Spring;
use crate::physics::data::Limit;
use crate::physics::frame::{real, rotation};
use crate::state::State;

#[derive(Clone, Copy, State)]
pub(super) struct Tracked {
    pub metric: Metric,
    rule: Rule,
    /// An index into its link's rapier joints.
    pub joint: usize,
    /// Whether that joint has the bodies in the other order.
    pub is_reversed: bool,
    /// For a soft limit: how fast the metric grew at the start of the last step.
    last_rate: Option<f64>,
}

/// What is done to a metric. A pair of numbers is a range.
#[derive(Clone, Copy, State)]
pub(super) enum Rule {
    /// A rigid limit.
    Stop([f64; 2]),
    /// The outer half of a rigid limit that leaves one distance.
    Rod(f64),
    /// A spring that acts outside a range.
    SoftLimit(Spring, [f64; 2]),
    /// A spring that always acts.
    Spring(Spring),
    /// A spring whose angle counts whole turns. If its axis has a limit: the range, and whether that is rigid.
    Drive(Spring, Option<([f64; 2], bool)>),
}

impl Rule {
    pub fn soft_limit(limit: &Limit, [min, max]: [f64; 2]) -> Self {
        let spring = Spring::of_limit(limit, max);
        if min == max { Self::Spring(spring) } else { Self::SoftLimit(spring, [min, max]) }
    }
}

impl Tracked {
    pub fn new(metric: Metric, rule: Rule, joint: usize, is_reversed: bool) -> Self {
        Self { metric, rule, joint, is_reversed, last_rate: None }
    }

    pub fn is_rod(&self) -> bool {
        matches!(self.rule, Rule::Rod(_))
    }

    pub fn aim(&mut self, joint: &mut GenericJoint, step: &Step, driven_angles: &mut DVec3) {
        let near = match self.rule {
            Rule::Drive(..) if matches!(self.metric, Metric::RotationAbout(_)) => *driven_angles,
            Rule::Drive(_, None) => *driven_angles,
            Rule::Stop(range) | Rule::SoftLimit(_, range) | Rule::Drive(_, Some((range, _))) => {
                DVec3::splat(range[0].midpoint(range[1]))
            }
            Rule::Spring(Spring { target, .. }) | Rule::Rod(target) => DVec3::splat(target),
        };
        let now = Measurement::new(self.metric, step, near);
        match self.rule {
            Rule::Stop(range) if self.metric.is_angular() => now.aim_angular_stop(joint, range),
            Rule::Stop(_) if step.is_lone_rod => joint.limit_axes = JointAxesMask::empty(),
            Rule::Stop(range) => self.aim_least_distance(joint, step, range),
            Rule::Rod(length) => now.aim_rod(joint, length),
            Rule::Spring(spring) => _ = now.aim_spring(joint, spring),
            Rule::SoftLimit(spring, range) => {
                let spring = spring.beyond(self.open_below(range), [now.value, self.predict(&now, range)]);
                self.last_rate = Some(now.rate);
                now.aim_spring(joint, spring);
            }
            Rule::Drive(spring, limit) => {
                if self.metric.is_angular() {
                    driven_angles[self.metric.axis()] = now.value;
                }
                now.aim_drive(joint, spring, limit.and_then(|(range, is_rigid)| is_rigid.then_some(range)));
            }
        }
    }

    /// A length cannot go below zero, though a prediction of it can.
    fn open_below(&self, [min, max]: [f64; 2]) -> [f64; 2] {
        [if self.metric.is_length() && min <= 0.0 { f64::NEG_INFINITY } else { min }, max]
    }

    /// The metric at the end of the step. A spring that came on too late would get its energy for nothing, so
    /// inside the range this counts the last step's acceleration, if that is toward the nearer bound.
    fn predict(&self, now: &Measurement, range: [f64; 2]) -> f64 {
        let [min, max] = self.open_below(range);
        let steady = now.value + now.rate * now.step.length;
        let gain = (now.rate - self.last_rate.unwrap_or(now.rate)) * now.step.length / 2.0;
        let is_outward = (gain > 0.0) == (max - steady < steady - min);
        if is_outward && (min..=max).contains(&now.value) { steady + gain } else { steady }
    }

    /// Keeps the second frame beyond a plane that touches the sphere, or cylinder, of the least distance.
    fn aim_least_distance(&self, joint: &mut GenericJoint, step: &Step, [min, max]: [f64; 2]) {
        let (mut frames, mut motion) = (step.frames, step.motion);
        if self.is_reversed {
            frames.reverse();
            motion = motion.reversed();
        }
        let [start, end] = [0.0, step.length].map(|time| self.metric.vector(&motion.after(time), DVec3::ZERO));
        let fallback = DVec3::AXES[self.metric.axis()];
        // The plane is not the sphere, so it gives way to a swing at full length, and to where the frame is now.
        let across = (end - start).reject_from_normalized(start.normalize_or(fallback)).length();
        let sagitta = (across + step.gravity * step.length.powi(2)).powi(2) / (4.0 * max);
        let is_cramped = max - min < 4.0 * sagitta;
        let part = if is_cramped { 0.5 } else { first_approach(start, end, min) };
        let normal = start.lerp(end, part).normalize_or(start.normalize_or(fallback));
        let overlap = (min - start.length()).max(0.0);
        let bound = min.min(start.dot(normal) + overlap).min(max - sagitta);

        [joint.local_frame1, joint.local_frame2] = frames;
        joint.local_frame1.rotation *= rotation(DQuat::from_rotation_arc(DVec3::X, normal));
        joint.set_limits(JointAxis::LinX, [real(bound), f32::MAX]);
    }
}
