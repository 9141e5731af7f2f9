//! Joints, which OMI and KHR describe alike.

use std::ops::{Deref, DerefMut};

use super::lists::ListId;
use crate::document::Object;
use crate::error::Checked;
use crate::state::{Blank, Reader, State, Writer};

#[derive(Clone, State)]
pub(in crate::physics) struct Joint {
    #[state(data)]
    pub settings: ListId,
    #[state(data)]
    pub connected_node: usize,
    pub enables_collision: bool,
}

#[derive(Clone, State)]
pub(in crate::physics) struct JointSettings {
    pub limits: JointLimits,
    pub drives: Vec<Drive>,
}

#[derive(Clone)]
pub(in crate::physics) struct JointLimits(Vec<Limit>);

impl Deref for JointLimits {
    type Target = [Limit];

    fn deref(&self) -> &[Limit] {
        &self.0
    }
}

impl DerefMut for JointLimits {
    fn deref_mut(&mut self) -> &mut [Limit] {
        &mut self.0
    }
}

/// A limit on both kinds of axes acts as two, which is how `convert` writes it. A hash takes it so too.
impl State for JointLimits {
    fn write<W: Writer>(&self, out: &mut W) {
        if !W::IS_HASH {
            return self.0.write(out);
        }
        for limit in self.iter().filter(|limit| limit.linear_axes.contains(&true)) {
            Limit { angular_axes: [false; 3], ..*limit }.write(out);
        }
        for limit in self.iter().filter(|limit| limit.angular_axes.contains(&true)) {
            Limit { linear_axes: [false; 3], ..*limit }.write(out);
        }
    }

    fn read(&mut self, input: &mut Reader) {
        self.0.read(input);
    }
}

impl Blank for JointLimits {
    fn blank() -> Self {
        Self(Vec::new())
    }
}

/// Bounds an offset along one axis, or else a distance or angle across several.
#[derive(Clone, Copy, State)]
pub(in crate::physics) struct Limit {
    /// Whether each of X, Y and Z is limited.
    pub linear_axes: [bool; 3],
    pub angular_axes: [bool; 3],
    /// In metres or radians; may be infinite.
    pub min: f64,
    pub max: f64,
    /// In N/m or N·m/rad. Infinite or negative is rigid.
    pub stiffness: f64,
    pub damping: f64,
}

#[derive(Clone, Copy, State)]
pub(in crate::physics) struct Drive {
    pub is_angular: bool,
    /// Its stiffness and damping are per unit of mass.
    pub is_acceleration: bool,
    pub axis: usize,
    /// Infinite or negative is unlimited.
    pub max_force: f64,
    pub position_target: Option<f64>,
    pub velocity_target: f64,
    pub stiffness: f64,
    pub damping: f64,
}

impl JointSettings {
    pub fn read(settings: &Object) -> Checked<Self> {
        // Pointers name limits and drives by their places, so one that is invalid costs the whole joint.
        Ok(Self {
            limits: JointLimits(settings.each("limits", Limit::read)?),
            drives: settings.each("drives", Drive::read)?,
        })
    }

    /// Whether a drive holds the angle about this axis to a target.
    pub fn has_angular_spring(&self, axis: usize) -> bool {
        self.drives.iter().any(|drive| drive.is_angular && drive.axis == axis && drive.is_spring())
    }
}

impl Limit {
    pub fn is_rigid(&self) -> bool {
        !(0.0..f64::INFINITY).contains(&self.stiffness)
    }

    pub fn read(limit: &Object) -> Checked<Self> {
        let axes = |key| limit.indices(key, 3).map(|listed| [0, 1, 2].map(|axis| listed.contains(&axis)));
        let (min, max) = (limit.or("min", f64::NEG_INFINITY)?, limit.or("max", f64::INFINITY)?);
        if min > max {
            return Err(limit.error("min", "must not be above max"));
        }
        Ok(Self {
            linear_axes: axes("linearAxes")?,
            angular_axes: axes("angularAxes")?,
            min,
            max,
            stiffness: limit.or("stiffness", f64::INFINITY)?,
            damping: limit.non_negative("damping", 0.0)?,
        })
    }
}

impl Drive {
    /// Whether it pulls toward a position, and not only toward a velocity.
    pub fn is_spring(&self) -> bool {
        self.position_target.is_some() && self.stiffness > 0.0
    }

    pub fn read(drive: &Object) -> Checked<Self> {
        let either = |key, no, yes| drive.required_choice(key, &[(no, false), (yes, true)]);
        Ok(Self {
            is_angular: either("type", "linear", "angular")?,
            is_acceleration: either("mode", "force", "acceleration")?,
            axis: drive.required_index("axis", 3)?,
            max_force: drive.or("maxForce", f64::INFINITY)?,
            position_target: drive.optional("positionTarget")?,
            velocity_target: drive.or("velocityTarget", 0.0)?,
            stiffness: drive.non_negative("stiffness", 0.0)?,
            damping: drive.non_negative("damping", 0.0)?,
        })
    }
}
