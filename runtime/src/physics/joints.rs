//! A glTF joint as one or more of rapier's.
//!
//! One rapier joint takes the rigid limits and the drives that fit in it, and a second or third takes
//! those that do not. A limit that rapier has no form for, such as a soft one or a least distance, is
//! a [`TrackedLimit`]: a joint of one axis, which each step turns to face the way that the limit is strained.

use std::f64::consts::PI;

use glam::{DQuat, DVec3, Quat, Vec3};
use rapier3d::prelude::{
    GenericJoint, ImpulseJointHandle, JointAxesMask, JointAxis, JointMotor, MotorModel, PhysicsWorld, Pose,
    RigidBodyHandle,
};

use super::data::{Drive, Limit, Properties};
use super::frame::{real, shortest};
use super::world::RapierWorld;
use crate::state::State;

const AXES: [JointAxis; 6] =
    [JointAxis::LinX, JointAxis::LinY, JointAxis::LinZ, JointAxis::AngX, JointAxis::AngY, JointAxis::AngZ];

/// With rapier's four alone, a chain that carries a hundred times the mass of a link flies apart.
const EXTRA_SUBSTEPS: usize = 12;

/// The rapier joints that stand for the glTF joint on one node.
#[derive(State)]
pub(super) struct JointLink {
    pub node: usize,
    pub bodies: [RigidBodyHandle; 2],
    /// The attachment frame on each body.
    pub frames: [Pose; 2],
    handles: Vec<ImpulseJointHandle>,
    /// For the last of `handles`, one each.
    tracked_limits: Vec<TrackedLimit>,
    pub has_running_motor: bool,
    /// Scratch for [`Self::rebuild`].
    #[state(cache)]
    joints: Vec<GenericJoint>,
}

/// A limit on the linear axes, or on the angular ones.
#[derive(Clone, Copy, State)]
struct TrackedLimit {
    limit: Limit,
    is_angular: bool,
}

impl JointLink {
    /// It has no rapier joints until it is [rebuilt](Self::rebuild).
    pub fn new(node: usize, bodies: [RigidBodyHandle; 2], frames: [Pose; 2]) -> Self {
        let (handles, tracked_limits, joints) = Default::default();
        Self { node, bodies, frames, handles, tracked_limits, has_running_motor: false, joints }
    }

    /// Makes the rapier joints agree with the joint's settings.
    pub fn rebuild(&mut self, properties: &Properties, world: &mut PhysicsWorld) {
        let joint = &properties.joints[&self.node];
        let Some(settings) = properties.joint_settings.get(joint.settings) else { return };
        let [local_frame1, local_frame2] = self.frames;
        let free = GenericJoint {
            local_frame1,
            local_frame2,
            contacts_enabled: joint.enables_collision,
            ..GenericJoint::default()
        };
        self.joints.clear();
        self.joints.push(free);
        self.tracked_limits.clear();

        let mut builder = JointBuilder { all: &mut self.joints, free };
        for (limit, is_angular) in settings.limits.iter().flat_map(|limit| [(*limit, false), (*limit, true)]) {
            let tracked = TrackedLimit { limit, is_angular };
            if tracked.axes().next().is_some() && limit.min <= limit.max {
                let is_complete = builder.add_limit(&tracked);
                if !is_complete {
                    self.tracked_limits.push(tracked);
                }
            }
        }
        for drive in &settings.drives {
            builder.add_drive(drive);
        }
        self.joints.extend(std::iter::repeat_n(free, self.tracked_limits.len()));
        self.has_running_motor =
            settings.drives.iter().any(|drive| drive.velocity_target != 0.0 && drive.damping > 0.0);
        self.store_joints(world);
    }

    /// rapier's joints are kept where they can be, since a graph may set a drive's target in every tick.
    fn store_joints(&mut self, world: &mut PhysicsWorld) {
        // A host with access to rapier's world may have removed a body, and its joints with it.
        if !self.bodies.iter().all(|body| world.bodies.contains(*body)) {
            return;
        }
        for surplus in self.handles.drain(self.joints.len().min(self.handles.len())..) {
            world.impulse_joints.remove(surplus, false);
        }
        for (handle, data) in self.handles.iter().zip(&self.joints) {
            if let Some(joint) = world.impulse_joints.get_mut(*handle, false) {
                joint.data = *data;
            }
        }
        for data in &self.joints[self.handles.len()..] {
            for body in self.bodies {
                world.bodies[body].set_additional_solver_iterations(EXTRA_SUBSTEPS);
            }
            self.handles.push(world.impulse_joints.insert(self.bodies[0], self.bodies[1], *data, false));
        }
        // rapier would wake them in the order of a hash set, which depends on its capacity, and a save loses that.
        for body in self.bodies {
            world.wake_up(body, true);
        }
    }

    /// Takes its rapier joints out, and wakes its bodies.
    pub fn remove(self, world: &mut PhysicsWorld) {
        for handle in self.handles {
            world.impulse_joints.remove(handle, false);
        }
        for body in self.bodies {
            world.wake_up(body, true);
        }
    }

    pub fn aim_tracked_limits(&self, world: &mut RapierWorld) {
        if self.tracked_limits.is_empty() {
            return;
        }
        let [Some(a), Some(b)] = self.bodies.map(|body| world.bodies.get(body)) else { return };
        if [a, b].iter().all(|body| !body.is_dynamic() || body.is_sleeping()) {
            return;
        }
        let relative = (*a.position() * self.frames[0]).inv_mul(&(*b.position() * self.frames[1]));
        for (tracked, handle) in self.tracked_limits.iter().rev().zip(self.handles.iter().rev()) {
            if let Some(joint) = world.impulse_joints.get_mut(*handle, false) {
                tracked.aim(&mut joint.data, &self.frames, &relative);
            }
        }
    }
}

/// Packs limits and drives into as few of rapier's joints as will hold them.
struct JointBuilder<'a> {
    all: &'a mut Vec<GenericJoint>,
    /// A joint that constrains nothing.
    free: GenericJoint,
}

impl JointBuilder<'_> {
    /// The first joint that has room, or else a new one.
    fn with_room(&mut self, has_room: impl Fn(&GenericJoint) -> bool) -> &mut GenericJoint {
        let index = self.all.iter().position(has_room).unwrap_or(self.all.len());
        if index == self.all.len() {
            self.all.push(self.free);
        }
        &mut self.all[index]
    }

    /// Returns whether rapier's own limits say all of it.
    fn add_limit(&mut self, tracked: &TrackedLimit) -> bool {
        let Limit { min, max, stiffness, damping, .. } = tracked.limit;
        let (mut axes, mut count) = (AXES, 0);
        for axis in tracked.axes() {
            axes[count] = AXES[axis + 3 * usize::from(tracked.is_angular)];
            count += 1;
        }
        let axes = &axes[..count];
        let mask = axes.iter().fold(JointAxesMask::empty(), |mask, axis| mask | (*axis).into());
        let is_unused = |joint: &GenericJoint| {
            !(joint.locked_axes | joint.limit_axes | joint.coupled_axes | joint.motor_axes).intersects(mask)
        };
        // A distance or an angle across several axes is never negative.
        let pins = if axes.len() == 1 { min == max } else { max <= 0.0 };
        let target = if axes.len() == 1 { real(min) } else { 0.0 };
        match (tracked.is_rigid(), axes.len()) {
            (true, _) if pins && target == 0.0 => self.with_room(is_unused).locked_axes |= mask,
            (false, _) if pins => {
                let joint = self.with_room(is_unused);
                for axis in axes {
                    set_motor(joint, *axis, spring(target, stiffness, damping));
                }
            }
            (true, 1) => {
                let bound = if tracked.is_angular && (max - min).is_infinite() { PI } else { f64::INFINITY };
                self.with_room(is_unused).set_limits(axes[0], [real(min.max(-bound)), real(max.min(bound))]);
            }
            // rapier couples one set of each kind, bounds it only from above, and has no cone of three axes.
            (true, count) if !(tracked.is_angular && count == 3) => {
                if max < if tracked.is_angular { PI } else { f64::INFINITY } {
                    let joint = self.with_room(|joint| is_unused(joint) && joint.coupled_axes.is_empty());
                    joint.coupled_axes |= mask;
                    joint.set_limits(axes[0], [0.0, real(max)]);
                }
                return min <= 0.0;
            }
            _ => return false,
        }
        true
    }

    fn add_drive(&mut self, drive: &Drive) {
        let axis = AXES[drive.axis + 3 * usize::from(drive.is_angular)];
        let motor = JointMotor {
            target_vel: real(drive.velocity_target),
            max_force: real(if drive.max_force < 0.0 { f64::INFINITY } else { drive.max_force }),
            model: if drive.is_acceleration { MotorModel::AccelerationBased } else { MotorModel::ForceBased },
            ..spring(
                real(drive.position_target.unwrap_or(0.0)),
                drive.position_target.map_or(0.0, |_| drive.stiffness),
                drive.damping,
            )
        };
        set_motor(
            self.with_room(|joint| !(joint.motor_axes | joint.coupled_axes).intersects(axis.into())),
            axis,
            motor,
        );
    }
}

fn spring(target_pos: f32, stiffness: f64, damping: f64) -> JointMotor {
    let [stiffness, damping] = [stiffness, damping].map(|gain| real(gain).max(0.0));
    JointMotor { target_pos, stiffness, damping, model: MotorModel::ForceBased, ..JointMotor::default() }
}

fn set_motor(joint: &mut GenericJoint, axis: JointAxis, motor: JointMotor) {
    // To rapier, a motor with no gains is rigid. To glTF it is slack.
    joint.motor_axes.set(axis.into(), motor.stiffness > 0.0 || motor.damping > 0.0);
    joint.motors[axis as usize] = motor;
}

impl TrackedLimit {
    fn axes(&self) -> impl Iterator<Item = usize> + use<> {
        let limited = if self.is_angular { self.limit.angular_axes } else { self.limit.linear_axes };
        (0..3).filter(move |axis| limited[*axis])
    }

    fn is_rigid(&self) -> bool {
        !(0.0..f64::INFINITY).contains(&self.limit.stiffness)
    }

    /// The limit's metric as the specification has it, and the direction in which it grows.
    /// `relative` is the second frame in the first's space, and so is the direction.
    fn measure(&self, relative: &Pose) -> (f64, DVec3) {
        let limited = self.axes().map(|axis| DVec3::AXES[axis]).sum::<DVec3>();
        let turn: DQuat = relative.rotation.as_dquat();
        let offset = match (self.is_angular, self.axes().count()) {
            (false, 1) => return (relative.translation.as_dvec3().dot(limited), limited),
            (true, 1) => return (2.0 * (turn.xyz().dot(limited) * turn.w.signum()).atan2(turn.w.abs()), limited),
            (false, _) => relative.translation.as_dvec3() * limited,
            (true, 2) => {
                shortest(DQuat::from_rotation_arc(DVec3::ONE - limited, (turn * (DVec3::ONE - limited)).normalize()))
            }
            (true, _) => shortest(turn),
        };
        (offset.length(), offset.normalize_or(DVec3::AXES[self.axes().next().unwrap_or(0)]))
    }

    /// Turns the frames so that the metric is the joint's own X coordinate, and bounds that.
    fn aim(&self, joint: &mut GenericJoint, frames: &[Pose; 2], relative: &Pose) {
        let (metric, direction) = self.measure(relative);
        let facing = Quat::from_rotation_arc(Vec3::X, direction.as_vec3().normalize());
        joint.local_frame1.rotation = frames[0].rotation * facing;
        if self.is_angular {
            joint.local_frame2.rotation =
                frames[1].rotation * relative.rotation.inverse() * facing * Quat::from_rotation_x(real(metric));
        }
        let axis = if self.is_angular { JointAxis::AngX } else { JointAxis::LinX };
        let Limit { min, max, stiffness, damping, .. } = self.limit;
        if self.is_rigid() {
            let bound = if self.is_angular { PI - 1e-3 } else { f64::INFINITY };
            joint.set_limits(axis, [real(min.clamp(-bound, bound)), real(max.clamp(-bound, bound))]);
        } else {
            let strain = if (min..=max).contains(&metric) && min < max { 0.0 } else { 1.0 };
            set_motor(joint, axis, spring(real(metric.clamp(min, max)), stiffness * strain, damping * strain));
        }
    }
}
