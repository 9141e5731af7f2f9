//! A glTF joint as one or more of rapier's.
//!
//! [`builder`] packs the limits and drives that rapier has a form for into as few joints as will hold them. Each of the
//! rest is [`Tracked`]: before every step it measures its [`metric`], and sets its row of a rapier joint to match.

mod builder;
mod metric;
mod motion;
mod rows;
mod spring;
mod tracked;

use glam::DVec3;
use rapier3d::prelude::{GenericJoint, ImpulseJointHandle, PhysicsWorld, Pose, RigidBodyHandle};

use self::builder::JointBuilder;
use self::motion::RelativeMotion;
use self::rows::Step;
use self::tracked::Tracked;
use super::data::{JointSettings, Properties};
use super::world::RapierWorld;
use crate::state::State;

/// With rapier's four alone, a chain that carries a hundred times the mass of a link flies apart.
const EXTRA_SUBSTEPS: f64 = 12.0;
const MAX_EXTRA_SUBSTEPS: f64 = 60.0;

/// The rapier joints that stand for the glTF joint on one node.
#[derive(State)]
pub(super) struct JointLink {
    pub node: usize,
    pub bodies: [RigidBodyHandle; 2],
    /// The attachment frame on each body.
    pub frames: [Pose; 2],
    /// The angle about each axis that a drive holds to a target, with its whole turns. Zero for the others.
    pub driven_angles: DVec3,
    handles: Vec<ImpulseJointHandle>,
    tracked: Vec<Tracked>,
    /// False from a rebuild until the next step.
    is_aimed: bool,
    /// Whether a fixed distance is all that it has.
    is_rod: bool,
    pub has_running_motor: bool,
    /// Scratch for [`Self::rebuild`].
    #[state(cache)]
    joints: Vec<GenericJoint>,
}

impl JointLink {
    /// It has no rapier joints until it is [rebuilt](Self::rebuild).
    pub fn new(node: usize, bodies: [RigidBodyHandle; 2], frames: [Pose; 2]) -> Self {
        Self {
            node,
            bodies,
            frames,
            driven_angles: DVec3::ZERO,
            handles: Vec::new(),
            tracked: Vec::new(),
            is_aimed: false,
            is_rod: false,
            has_running_motor: false,
            joints: Vec::new(),
        }
    }

    /// Makes the rapier joints agree with the joint's settings.
    pub fn rebuild(&mut self, properties: &Properties, world: &mut PhysicsWorld) {
        let joint = &properties.joints[&self.node];
        let Some(settings) = properties.joint_settings.get(joint.settings) else { return };
        // A host with access to rapier's world may have removed a body, and its joints with it.
        let [Some(first), Some(second)] = self.bodies.map(|body| world.bodies.get(body)) else { return };
        let [local_frame1, local_frame2] = self.frames;
        let free = GenericJoint {
            local_frame1,
            local_frame2,
            contacts_enabled: joint.enables_collision,
            ..GenericJoint::default()
        };
        let is_second_steadier = first.is_dynamic() && !second.is_dynamic();
        JointBuilder { settings, free, is_second_steadier, joints: &mut self.joints, tracked: &mut self.tracked }
            .build();

        for axis in 0..3 {
            if !settings.has_angular_spring(axis) {
                self.driven_angles[axis] = 0.0;
            }
        }
        self.is_aimed = false;
        self.is_rod = self.tracked.first().is_some_and(Tracked::is_rod)
            && settings.drives.is_empty()
            && matches!(settings.limits[..], [limit] if limit.angular_axes == [false; 3]);
        self.has_running_motor =
            settings.drives.iter().any(|drive| drive.velocity_target != 0.0 && drive.damping > 0.0);
        self.store_joints(world);

        for body in self.bodies {
            let substeps = extra_substeps(settings).max(world.bodies[body].additional_solver_iterations());
            world.bodies[body].set_additional_solver_iterations(substeps);
            // rapier would wake them in the order of a hash set, which depends on its capacity, and a save loses that.
            world.wake_up(body, true);
        }
    }

    /// rapier's joints are kept where they can be, since a graph may set a drive's target in every tick.
    fn store_joints(&mut self, world: &mut PhysicsWorld) {
        for surplus in self.handles.drain(self.joints.len().min(self.handles.len())..) {
            world.impulse_joints.remove(surplus, false);
        }
        for (index, data) in self.joints.iter().enumerate() {
            let mut bodies = self.bodies;
            if self.tracked.iter().any(|tracked| tracked.joint == index && tracked.is_reversed) {
                bodies.reverse();
            }
            let Some(handle) = self.handles.get_mut(index) else {
                self.handles.push(world.impulse_joints.insert(bodies[0], bodies[1], *data, false));
                continue;
            };
            match world.impulse_joints.get_mut(*handle, false) {
                Some(joint) if joint.body1() == bodies[0] => joint.data = *data,
                Some(_) => {
                    world.impulse_joints.remove(*handle, false);
                    *handle = world.impulse_joints.insert(bodies[0], bodies[1], *data, false);
                }
                None => {}
            }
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

    /// Sets the tracked limits and drives for the coming step.
    pub fn aim(&mut self, world: &mut RapierWorld) {
        if self.tracked.is_empty() {
            return;
        }
        let [Some(a), Some(b)] = self.bodies.map(|body| world.bodies.get(body)) else { return };
        if self.is_aimed && [a, b].iter().all(|body| !body.is_dynamic() || body.is_sleeping()) {
            return;
        }
        self.is_aimed = true;

        let parameters = &world.integration_parameters;
        let substeps =
            parameters.num_solver_iterations + a.additional_solver_iterations().max(b.additional_solver_iterations());
        let length = f64::from(parameters.dt);
        let has_no_other_joint = |body: &RigidBodyHandle| {
            !world.bodies[*body].is_dynamic() || world.impulse_joints_with(*body).count() == self.handles.len()
        };
        let step = Step {
            length,
            substep: length / substeps.max(1) as f64,
            gravity: world.gravity.length().into(),
            frames: self.frames,
            motion: RelativeMotion::new([a, b], &self.frames),
            is_lone_rod: self.is_rod && self.bodies.iter().all(has_no_other_joint),
        };
        for tracked in &mut self.tracked {
            if let Some(joint) = world.impulse_joints.get_mut(self.handles[tracked.joint], false) {
                tracked.aim(&mut joint.data, &step, &mut self.driven_angles);
            }
        }
    }
}

/// A rod or a taut rope loses energy with the square of the angle that it swings through in a substep. One under a metre
/// swings faster, so it gets more of them, and loses no more in a swing.
fn extra_substeps(settings: &JointSettings) -> usize {
    let ropes = settings
        .limits
        .iter()
        .filter(|limit| limit.is_rigid() && limit.linear_axes.iter().filter(|it| **it).count() > 1 && limit.max > 0.0);
    let shortest = ropes.map(|limit| limit.max).fold(1.0, f64::min);
    (EXTRA_SUBSTEPS / shortest.sqrt()).min(MAX_EXTRA_SUBSTEPS) as usize
}
