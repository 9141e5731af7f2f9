//! A glTF joint as one or more of rapier's.
//!
//! One rapier joint takes the rigid limits and the drives that fit in it, and a second or third takes
//! those that do not. A limit that rapier has no form for, such as a soft one or a least distance, is
//! a [`Tracker`]: a joint of one axis, which each step turns to face the way that the limit is strained.

use std::collections::HashMap;
use std::f64::consts::PI;

use glam::{DQuat, DVec3, Quat, Vec3};
use hecs::Entity;
use rapier3d::prelude::{
    GenericJoint, ImpulseJointHandle, JointAxesMask, JointAxis, JointMotor, MotorModel, PhysicsWorld, Pose,
    RigidBodyHandle,
};

use super::Physics;
use super::bodies::Body;
use super::follow::shortest;
use super::frame::{Frame, real};
use super::rig::{Drive, Limit, Rig};
use super::table::Table;
use crate::scene::InstanceRef;

const AXES: [JointAxis; 6] =
    [JointAxis::LinX, JointAxis::LinY, JointAxis::LinZ, JointAxis::AngX, JointAxis::AngY, JointAxis::AngZ];

/// With rapier's four alone, a chain that carries a hundred times the mass of a link flies apart.
const EXTRA_SUBSTEPS: usize = 12;

pub(super) struct Link {
    pub node: usize,
    pub bodies: [RigidBodyHandle; 2],
    /// The attachment frame on each body.
    frames: [Pose; 2],
    handles: Vec<ImpulseJointHandle>,
    /// For the last of `handles`, one each.
    trackers: Vec<Tracker>,
    has_running_motor: bool,
}

/// A limit on the linear axes, or on the angular ones.
#[derive(Clone, Copy)]
struct Tracker {
    limit: Limit,
    is_angular: bool,
}

impl Link {
    fn new(
        instance: InstanceRef,
        nodes: [usize; 2],
        owners: &HashMap<Entity, RigidBodyHandle>,
        bodies: &Table<Body>,
    ) -> Option<Self> {
        let attach = |node: usize| {
            let owner = *owners.get(&instance.entities[node])?;
            let on_body = Frame::of(&instance.world_matrix(bodies.get(owner.0)?.place.node)?)?;
            Some((owner, on_body.localize(&instance.world_matrix(node)?)?.pose()))
        };
        let [(a, on_a), (b, on_b)] = [attach(nodes[0])?, attach(nodes[1])?];
        Some(Self {
            node: nodes[0],
            bodies: [a, b],
            frames: [on_a, on_b],
            handles: Vec::new(),
            trackers: Vec::new(),
            has_running_motor: false,
        })
    }

    /// Its bodies, while a motor runs.
    pub fn driven_bodies(&self) -> Option<[RigidBodyHandle; 2]> {
        self.has_running_motor.then_some(self.bodies)
    }

    /// Makes the rapier joints agree with the rig.
    pub fn rebuild(&mut self, rig: &Rig, world: &mut PhysicsWorld) {
        let joint = &rig.joints[&self.node];
        let Some(settings) = rig.joint_settings.get(joint.settings) else { return };
        let [local_frame1, local_frame2] = self.frames;
        let free = GenericJoint {
            local_frame1,
            local_frame2,
            contacts_enabled: joint.enables_collision,
            ..GenericJoint::default()
        };
        let mut joints = Joints { all: vec![free], free };
        self.trackers.clear();
        for (limit, is_angular) in settings.limits.iter().flat_map(|limit| [(*limit, false), (*limit, true)]) {
            let tracker = Tracker { limit, is_angular };
            if tracker.axes().next().is_some() && limit.min <= limit.max && !joints.limit(&tracker) {
                self.trackers.push(tracker);
            }
        }
        settings.drives.iter().for_each(|drive| joints.drive(drive));
        self.has_running_motor =
            settings.drives.iter().any(|drive| drive.velocity_target != 0.0 && drive.damping > 0.0);
        joints.all.extend(self.trackers.iter().map(|_| free));

        // Joints are kept where they can be, since a graph may set a drive's target in every tick.
        for surplus in self.handles.drain(joints.all.len().min(self.handles.len())..) {
            world.remove_impulse_joint(surplus);
        }
        for (index, data) in joints.all.into_iter().enumerate() {
            match self.handles.get(index) {
                Some(handle) => world.impulse_joints.get_mut(*handle, true).into_iter().for_each(|it| it.data = data),
                None if self.bodies.iter().all(|body| world.bodies.contains(*body)) => {
                    self.bodies
                        .iter()
                        .for_each(|body| world.bodies[*body].set_additional_solver_iterations(EXTRA_SUBSTEPS));
                    self.handles.push(world.insert_impulse_joint(self.bodies[0], self.bodies[1], data));
                }
                None => {}
            }
        }
    }
}

struct Joints {
    all: Vec<GenericJoint>,
    free: GenericJoint,
}

impl Joints {
    /// The first joint that has room, or else a new one.
    fn with_room(&mut self, has_room: impl Fn(&GenericJoint) -> bool) -> &mut GenericJoint {
        let index = self.all.iter().position(has_room).unwrap_or_else(|| {
            self.all.push(self.free);
            self.all.len() - 1
        });
        &mut self.all[index]
    }

    /// Returns whether rapier's own limits say all of it.
    fn limit(&mut self, tracker: &Tracker) -> bool {
        let Limit { min, max, stiffness, damping, .. } = tracker.limit;
        let axes: Vec<JointAxis> =
            tracker.axes().map(|axis| AXES[axis + 3 * usize::from(tracker.is_angular)]).collect();
        let mask = axes.iter().fold(JointAxesMask::empty(), |mask, axis| mask | (*axis).into());
        let is_unused = |joint: &GenericJoint| {
            !(joint.locked_axes | joint.limit_axes | joint.coupled_axes | joint.motor_axes).intersects(mask)
        };
        // A distance or an angle across several axes is never negative.
        let pins = if axes.len() == 1 { min == max } else { max <= 0.0 };
        let target = if axes.len() == 1 { real(min) } else { 0.0 };
        match (tracker.is_rigid(), axes.len()) {
            (true, _) if pins && target == 0.0 => self.with_room(is_unused).locked_axes |= mask,
            (false, _) if pins => {
                let joint = self.with_room(is_unused);
                axes.iter().for_each(|axis| set_motor(joint, *axis, spring(target, stiffness, damping)));
            }
            (true, 1) => {
                let bound = if tracker.is_angular && (max - min).is_infinite() { PI } else { f64::INFINITY };
                self.with_room(is_unused).set_limits(axes[0], [real(min.max(-bound)), real(max.min(bound))]);
            }
            // rapier couples one set of each kind, bounds it only from above, and has no cone of three axes.
            (true, count) if !(tracker.is_angular && count == 3) => {
                if max < if tracker.is_angular { PI } else { f64::INFINITY } {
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

    fn drive(&mut self, drive: &Drive) {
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

impl Tracker {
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

impl Physics {
    /// Makes each joint that can be made by now.
    pub(super) fn link_joints(&mut self, instance: InstanceRef) -> Option<()> {
        let presence = self.instances.get_mut(instance.id).filter(|presence| !presence.unlinked.is_empty())?;
        let rig = instance.resource::<Rig>()?;
        presence.unlinked.retain(|node| {
            let ends = [*node, rig.joints[node].connected_node];
            let Some(mut link) = Link::new(instance, ends, &self.owners, &self.bodies) else { return true };
            link.rebuild(&rig, &mut self.world);
            self.carriers.extend(link.bodies);
            presence.links.push(link);
            false
        });
        Some(())
    }

    pub(super) fn aim_joints(&mut self) {
        for link in
            self.instances.values().flat_map(|presence| &presence.links).filter(|link| !link.trackers.is_empty())
        {
            let [Some(a), Some(b)] = link.bodies.map(|body| self.world.bodies.get(body)) else { continue };
            if [a, b].iter().all(|body| !body.is_dynamic() || body.is_sleeping()) {
                continue;
            }
            let relative = (*a.position() * link.frames[0]).inv_mul(&(*b.position() * link.frames[1]));
            for (tracker, handle) in link.trackers.iter().rev().zip(link.handles.iter().rev()) {
                if let Some(joint) = self.world.impulse_joints.get_mut(*handle, false) {
                    tracker.aim(&mut joint.data, &link.frames, &relative);
                }
            }
        }
    }
}
