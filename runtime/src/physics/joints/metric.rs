//! The distances and angles that limits bound and drives hold.

use std::f64::consts::{PI, TAU};

use glam::{DQuat, DVec3};
use rapier3d::prelude::{JointAxesMask, JointAxis};

use super::motion::RelativePose;
use crate::state::State;

/// A rotation vector has no direction at a whole turn, so one past this many radians is taken the other way round.
pub(super) const MAX_ROTATION_VECTOR: f64 = 1.75 * PI;

/// One number that says how a joint's second frame lies in its first. A `usize` is an axis.
#[derive(Clone, Copy, PartialEq, State)]
pub(super) enum Metric {
    /// The offset along an axis.
    Offset(usize),
    /// The length of the offset across these two or three axes.
    Distance([bool; 3]),
    /// The angle about an axis, where the other two are locked.
    Hinge(usize),
    /// What is left of the rotation about an axis, once that axis has been swung into place.
    Twist(usize),
    /// The part about the first axis of the swing of the second, whatever the twist about that.
    SwingAbout(usize, usize),
    /// One component of the rotation as an axis times an angle.
    RotationAbout(usize),
    /// The angle between an axis of one frame and the same axis of the other.
    Swing(usize),
    /// The angle of the whole rotation.
    Rotation,
}

impl Metric {
    pub fn is_angular(self) -> bool {
        !matches!(self, Self::Offset(_) | Self::Distance(_))
    }

    /// Whether it is the length of a [vector](Self::vector), and so never negative.
    pub fn is_length(self) -> bool {
        matches!(self, Self::Distance(_) | Self::Swing(_) | Self::Rotation)
    }

    /// The axis that it is along or about. For a length, one of those that it spans.
    pub fn axis(self) -> usize {
        match self {
            Self::Offset(axis) | Self::Hinge(axis) | Self::Twist(axis) => axis,
            Self::SwingAbout(axis, _) | Self::RotationAbout(axis) => axis,
            Self::Distance(axes) => usize::from(!axes[0]),
            Self::Swing(axis) => (axis + 1) % 3,
            Self::Rotation => 0,
        }
    }

    /// The row of a rapier joint that measures just the same, if there is one.
    pub fn rapier_row(self) -> Option<JointAxis> {
        matches!(self, Self::Offset(_) | Self::Hinge(_)).then(|| row(self.axis(), self.is_angular()))
    }

    /// Of the angles that differ by whole turns, it takes the one nearest to its axis' component of `near`.
    pub fn value(self, pose: &RelativePose, near: DVec3) -> f64 {
        let vector = self.vector(pose, near);
        if self.is_length() { vector.length() } else { vector[self.axis()] }
    }

    /// The offset or rotation vector whose length or component it is.
    pub fn vector(self, pose: &RelativePose, near: DVec3) -> DVec3 {
        match self {
            Self::Offset(_) => pose.offset,
            Self::Distance(axes) => DVec3::select(axes.into(), pose.offset, DVec3::ZERO),
            Self::Hinge(axis) | Self::Twist(axis) => {
                let angle = 2.0 * pose.turn.xyz()[axis].atan2(pose.turn.w);
                DVec3::AXES[axis] * (angle + TAU * ((near[axis] - angle) / TAU).round())
            }
            Self::SwingAbout(_, axis) | Self::Swing(axis) => {
                let (from, to) = (DVec3::AXES[axis], pose.turn * DVec3::AXES[axis]);
                let normal = from.cross(to);
                normal.normalize_or(DVec3::AXES[self.axis()]) * normal.length().atan2(from.dot(to))
            }
            Self::Rotation => rotation_vector(pose.turn),
            Self::RotationAbout(_) => {
                let short = rotation_vector(pose.turn);
                let long = short - short.normalize_or(DVec3::X) * TAU;
                let is_long = long.length() < MAX_ROTATION_VECTOR && long.distance(near) < short.distance(near);
                if is_long { long } else { short }
            }
        }
    }

    /// How fast it grows as the second frame moves along, or turns about, each axis of the first.
    pub fn gradient(self, pose: &RelativePose, near: DVec3) -> DVec3 {
        /// In radians.
        const NUDGE: f64 = 1e-6;
        let axis = DVec3::AXES[self.axis()];
        match self {
            Self::Offset(_) | Self::Hinge(_) => axis,
            Self::Distance(_) | Self::Swing(_) | Self::Rotation => self.vector(pose, near).normalize_or(axis),
            Self::Twist(_) | Self::SwingAbout(..) | Self::RotationAbout(_) => {
                let here = self.vector(pose, near);
                DVec3::from_array(DVec3::AXES.map(|about| {
                    let turn = DQuat::from_axis_angle(about, NUDGE) * pose.turn;
                    (self.value(&RelativePose { turn, ..*pose }, here) - here[self.axis()]) / NUDGE
                }))
            }
        }
    }
}

/// At most half a turn long, and exact for the smallest angles too.
fn rotation_vector(turn: DQuat) -> DVec3 {
    turn.xyz().normalize_or_zero() * 2.0 * turn.xyz().length().atan2(turn.w.abs()) * turn.w.signum()
}

/// The axes that are set.
pub(super) fn listed(axes: [bool; 3]) -> impl Iterator<Item = usize> {
    (0..3).filter(move |axis| axes[*axis])
}

pub(super) fn row(axis: usize, is_angular: bool) -> JointAxis {
    use JointAxis::*;
    (if is_angular { [AngX, AngY, AngZ] } else { [LinX, LinY, LinZ] })[axis]
}

pub(super) fn mask(axes: [bool; 3], is_angular: bool) -> JointAxesMask {
    listed(axes).map(|axis| JointAxesMask::from(row(axis, is_angular))).collect()
}
