//! Decides how each limit and drive is solved, and packs them into rapier's joints.

use std::f64::consts::{PI, TAU};

use rapier3d::prelude::{GenericJoint, JointAxesMask, JointAxis};

use super::metric::{Metric, listed, mask, row};
use super::spring::Spring;
use super::tracked::{Rule, Tracked};
use crate::physics::data::{Drive, JointSettings, Limit};
use crate::physics::frame::real;

/// A range of distances that is narrower than this part of its length is a rod.
const ROD_SLACK: f64 = 1e-4;

pub(super) struct JointBuilder<'a> {
    pub settings: &'a JointSettings,
    /// A joint that constrains nothing.
    pub free: GenericJoint,
    /// Whether the first body is dynamic, and the second is not.
    pub is_second_steadier: bool,
    pub joints: &'a mut Vec<GenericJoint>,
    pub tracked: &'a mut Vec<Tracked>,
}

/// Whether it leaves each of these axes one value. A distance or an angle across several axes is never negative.
fn pins(limit: &Limit, axes: [bool; 3]) -> bool {
    if listed(axes).count() == 1 { limit.min == limit.max } else { limit.max <= 0.0 }
}

fn locks(limit: &Limit, axes: [bool; 3]) -> bool {
    limit.is_rigid() && pins(limit, axes) && (listed(axes).count() > 1 || limit.max == 0.0)
}

/// The range of a limit about one axis; `None` if it spans a whole turn, and so rules out no pose.
fn angular_range(limit: &Limit) -> Option<[f64; 2]> {
    let range = match (limit.min.is_finite(), limit.max.is_finite()) {
        (true, true) => [limit.min, limit.max],
        (true, false) => [limit.min.max(-PI), limit.min.max(PI)],
        (false, true) => [limit.max.min(-PI), limit.max.min(PI)],
        (false, false) => return None,
    };
    // A file may have rounded pi to an `f32`.
    (range[1] - range[0] < TAU - 1e-6).then_some(range)
}

impl<'a> JointBuilder<'a> {
    pub fn build(mut self) {
        self.joints.clear();
        self.joints.push(self.free);
        self.tracked.clear();
        // Locks come first, since what else can be solved exactly depends on them.
        for limit in self.limits() {
            for (axes, is_angular) in [(limit.linear_axes, false), (limit.angular_axes, true)] {
                if locks(limit, axes) {
                    self.joints[0].locked_axes |= mask(axes, is_angular);
                }
            }
        }
        for limit in self.limits().filter(|limit| !locks(limit, limit.linear_axes)) {
            self.add_linear_limit(limit);
        }
        for limit in self.limits().filter(|limit| !locks(limit, limit.angular_axes)) {
            self.add_angular_limit(limit);
        }
        for drive in &self.settings.drives {
            self.add_drive(drive);
        }
    }

    /// Writes to pointers can leave a range empty for a while.
    fn limits(&self) -> impl Iterator<Item = &'a Limit> + use<'a> {
        self.settings.limits.iter().filter(|limit| limit.min <= limit.max)
    }

    fn add_linear_limit(&mut self, limit: &Limit) {
        let (axes, Limit { min, max, .. }) = (limit.linear_axes, *limit);
        let Some(first) = listed(axes).next() else { return };
        let is_single = listed(axes).count() == 1;
        if !limit.is_rigid() && pins(limit, axes) {
            for axis in listed(axes) {
                self.track(
                    Metric::Offset(axis),
                    Rule::Spring(Spring::of_limit(limit, if is_single { max } else { 0.0 })),
                );
            }
        } else if !limit.is_rigid() {
            let metric = if is_single { Metric::Offset(first) } else { Metric::Distance(axes) };
            self.track(metric, Rule::soft_limit(limit, [min, max]));
        } else if is_single {
            self.set_limits(row(first, false), [min, max]);
        } else if min >= max * (1.0 - ROD_SLACK) {
            self.track(Metric::Distance(axes), Rule::Rod(max));
            self.track(Metric::Distance(axes), Rule::Stop([min, max]));
        } else {
            // rapier bounds a distance only from above.
            if max.is_finite() {
                self.set_coupled_limits(axes, false, [0.0, max]);
            }
            if min > 0.0 {
                self.track(Metric::Distance(axes), Rule::Stop([min, max]));
            }
        }
    }

    fn add_angular_limit(&mut self, limit: &Limit) {
        let axes = limit.angular_axes;
        let Some(first) = listed(axes).next() else { return };
        let (metric, range) = match (listed(axes).count(), listed(axes.map(|it| !it)).next()) {
            (1, _) => {
                let Some(range) = angular_range(limit) else { return };
                (self.angle_about(first), range)
            }
            _ if limit.min <= 0.0 && limit.max >= PI => return,
            (_, free) => {
                (free.map_or(Metric::Rotation, Metric::Swing), [limit.min, limit.max].map(|it| it.clamp(0.0, PI)))
            }
        };
        match metric {
            _ if !limit.is_rigid() => self.track(metric, Rule::soft_limit(limit, range)),
            Metric::Hinge(axis) => self.set_limits(row(axis, true), range),
            Metric::Swing(_) => {
                // At a least angle of zero, rapier would stop a joint that is straight from bending one way.
                let min = if range[0] > 0.0 { range[0] } else { -PI };
                self.set_coupled_limits(axes, true, [min, range[1]]);
            }
            // rapier would push about the first frame's axis. Once the joint has swung, that is not the way in which
            // the angle shrinks, so it would work against a cone or a floor for ever.
            _ => self.track(metric, Rule::Stop(range)),
        }
    }

    fn add_drive(&mut self, drive: &Drive) {
        let (spring, axis) = (Spring::of_drive(drive), drive.axis);
        if !drive.is_spring() {
            let row = row(axis, drive.is_angular);
            let joint = self.with_room_for_motor(row);
            spring.set_motor(&mut self.joints[joint], row);
        } else if drive.is_angular {
            // Twist angles are undefined at half a turn about another axis, where a drive may well take the joint.
            let is_ball = (0..3).all(|axis| self.settings.has_angular_spring(axis));
            let metric = match self.angle_about(axis) {
                Metric::Twist(_) if is_ball => Metric::RotationAbout(axis),
                other => other,
            };
            let limit = self.ranges_about(axis).map(|(limit, range)| (range, limit.is_rigid())).next();
            self.track(metric, Rule::Drive(spring, limit));
        } else {
            let limit = self.limits().find(|limit| listed(limit.linear_axes).eq([axis]));
            self.track(Metric::Offset(axis), Rule::Drive(spring, limit.map(|it| ([it.min, it.max], it.is_rigid()))));
        }
    }

    /// The limits that are about this axis alone.
    fn ranges_about(&self, axis: usize) -> impl Iterator<Item = (&'a Limit, [f64; 2])> + use<'a> {
        let limits = self.limits().filter(move |limit| listed(limit.angular_axes).eq([axis]));
        limits.filter_map(|limit| Some((limit, angular_range(limit)?)))
    }

    /// How to measure the angle about an axis, so that it is defined in every pose that the other axes allow.
    fn angle_about(&self, axis: usize) -> Metric {
        let is_locked = |axis| self.joints[0].locked_axes.contains(row(axis, true).into());
        let is_held = |axis| self.ranges_about(axis).next().is_some() || self.settings.has_angular_spring(axis);
        match [(axis + 1) % 3, (axis + 2) % 3] {
            [a, b] if is_locked(a) && is_locked(b) => Metric::Hinge(axis),
            [a, b] if is_locked(a) || is_locked(b) || is_held(a) == is_held(b) => Metric::Twist(axis),
            [a, b] => Metric::SwingAbout(axis, if is_held(a) { b } else { a }),
        }
    }

    fn track(&mut self, metric: Metric, rule: Rule) {
        let joint = match metric.rapier_row() {
            // rapier solves a joint's motors before its limits, so no drive overpowers a limit in the same joint.
            Some(row) => self.with_room_for_motor(row),
            None => {
                // rapier solves the rows of one joint together, so with a copy of the pin a limb turns about that.
                let is_pinned = metric.is_angular() && self.joints[0].locked_axes.contains(JointAxesMask::LIN_AXES);
                let locked_axes = if is_pinned { JointAxesMask::LIN_AXES } else { JointAxesMask::empty() };
                self.joints.push(GenericJoint { locked_axes, ..self.free });
                self.joints.len() - 1
            }
        };
        // A least distance is a plane that is fixed to a body for a step, so that body had better not spin.
        let is_plane = metric == Metric::Distance([true; 3]) && matches!(rule, Rule::Stop(_));
        self.tracked.push(Tracked::new(metric, rule, joint, is_plane && self.is_second_steadier));
    }

    fn set_limits(&mut self, row: JointAxis, range: [f64; 2]) {
        let joint = self.with_room(|joint, _| !(joint.limit_axes | joint.coupled_axes).intersects(row.into()));
        self.joints[joint].set_limits(row, range.map(real));
    }

    /// A rapier joint couples one set of axes.
    fn set_coupled_limits(&mut self, axes: [bool; 3], is_angular: bool, range: [f64; 2]) {
        let Some(first) = listed(axes).next() else { return };
        let mask = mask(axes, is_angular);
        let joint = self.with_room(|joint, motors| {
            joint.coupled_axes.is_empty() && !(joint.locked_axes | joint.limit_axes | motors).intersects(mask)
        });
        self.joints[joint].coupled_axes = mask;
        self.joints[joint].set_limits(row(first, is_angular), range.map(real));
    }

    fn with_room_for_motor(&mut self, row: JointAxis) -> usize {
        self.with_room(|joint, motors| !(joint.coupled_axes | motors).intersects(row.into()))
    }

    /// The index of the first joint that has room, given the motors that are taken, or else of a new one.
    fn with_room(&mut self, has_room: impl Fn(&GenericJoint, JointAxesMask) -> bool) -> usize {
        for (index, joint) in self.joints.iter().enumerate() {
            let mut rows = self.tracked.iter().filter(|it| it.joint == index).map(|it| it.metric.rapier_row());
            // A tracked limit that has a joint of its own does not share it.
            let motors = rows.try_fold(joint.motor_axes, |motors, row| Some(motors | row?.into()));
            if motors.is_some_and(|motors| has_room(joint, motors)) {
                return index;
            }
        }
        self.joints.push(self.free);
        self.joints.len() - 1
    }
}
