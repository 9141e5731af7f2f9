//! rapier's world as state: cloned for a snapshot, serialised for a save, and walked for the hash.

use std::ops::{Deref, DerefMut};
use std::sync::{Arc, OnceLock};

use glam::Vec3;
use rapier3d::data::Index;
use rapier3d::prelude::{
    BroadPhaseBvh, CCDSolver, Collider, ColliderHandle, ColliderSet, CollisionPipeline, ContactManifold, ContactPair,
    EventHandler, ImpulseJoint, ImpulseJointHandle, ImpulseJointSet, IntegrationParameters, IslandManager,
    MultibodyJointSet, NarrowPhase, PhysicsPipeline, PhysicsWorld, Pose, RigidBody, RigidBodyHandle, RigidBodySet,
    SoftBodySet,
};

use super::solver::{self, Solver, SurfaceHooks};
use crate::state::{Blank, Reader, State, Writer};

/// In m/s², downward, until a file or the host says otherwise.
const STANDARD_GRAVITY: f32 = 9.806_65;

/// rapier's world. It notes each mutable borrow, so that a world at rest is neither stepped nor copied again.
pub(super) struct RapierWorld {
    world: PhysicsWorld,
    activity: Activity,
    /// A cache: a copy of `world` as it is now, which snapshots share.
    copy: OnceLock<Arc<WorldCopy>>,
}

#[derive(Clone, Copy, PartialEq, State)]
enum Activity {
    /// It is as new.
    Unused,
    /// It has been borrowed mutably since the last step, or has bodies that are awake.
    Changing,
    /// The last step left every body asleep.
    Asleep,
    /// So did the one before, so a step has nothing left to do.
    AtRest,
}

impl Default for RapierWorld {
    fn default() -> Self {
        let mut world = PhysicsWorld { gravity: Vec3::NEG_Y * STANDARD_GRAVITY, ..PhysicsWorld::default() };
        solver::configure(&mut world);
        Self { world, activity: Activity::Unused, copy: OnceLock::new() }
    }
}

impl RapierWorld {
    pub fn step(&mut self, solver: &mut Solver, hooks: &dyn SurfaceHooks, events: &dyn EventHandler) {
        let before = self.activity;
        if before == Activity::AtRest {
            return;
        }
        solver.step(self, hooks, events);
        if self.active_bodies().next().is_none() && self.soft_bodies.is_empty() {
            self.activity = if before == Activity::Asleep { Activity::AtRest } else { Activity::Asleep };
        }
    }

    pub fn set_step_length(&mut self, seconds: f32) {
        if self.integration_parameters.dt != seconds {
            self.integration_parameters.dt = seconds;
        }
    }
}

impl Deref for RapierWorld {
    type Target = PhysicsWorld;

    fn deref(&self) -> &PhysicsWorld {
        &self.world
    }
}

impl DerefMut for RapierWorld {
    fn deref_mut(&mut self) -> &mut PhysicsWorld {
        self.activity = Activity::Changing;
        self.copy.take();
        &mut self.world
    }
}

impl State for RapierWorld {
    fn write<W: Writer>(&self, out: &mut W) {
        if W::IS_HASH {
            return hash(&self.world, out);
        }
        self.activity.write(out);
        if self.activity == Activity::Unused {
            return;
        }
        if out.is_save() {
            // A host's custom shape cannot be serialised. Reading no bytes fails, and the portable part is loaded.
            out.bytes(&postcard::to_allocvec(&self.world).unwrap_or_default());
        } else {
            let copy = self.copy.get_or_init(|| Arc::new(WorldCopy::of(&self.world)));
            out.attach(copy.clone(), heap_bytes(&self.world));
        }
    }

    fn read(&mut self, input: &mut Reader) {
        let activity: Activity = input.value();
        if activity == Activity::Unused {
            if self.activity != Activity::Unused {
                *self = Self::default();
            }
        } else if input.is_save() {
            match deserialize(input.bytes()) {
                Some(world) => **self = world,
                None => input.fail(),
            }
        } else if let Some(copy) = input.attachment::<Arc<WorldCopy>>()
            && !self.copy.get().is_some_and(|own| Arc::ptr_eq(own, copy))
        {
            copy.restore(self);
            self.copy = copy.clone().into();
        }
        self.activity = activity;
    }
}

fn deserialize(bytes: &[u8]) -> Option<PhysicsWorld> {
    let mut world: PhysicsWorld = postcard::from_bytes(bytes).ok()?;
    // rapier does not serialise its queue of joints that have yet to join an island. Borrowing them all mutably
    // queues them again, which changes nothing for those that have joined.
    _ = world.impulse_joints.iter_mut();
    solver::set_dispatcher(&mut world);
    Some(world)
}

/// All of a [`PhysicsWorld`] but its pipelines, which cannot be cloned. Shapes are shared.
#[derive(Clone)]
struct WorldCopy {
    gravity: Vec3,
    integration_parameters: IntegrationParameters,
    islands: IslandManager,
    broad_phase: BroadPhaseBvh,
    narrow_phase: NarrowPhase,
    bodies: RigidBodySet,
    colliders: ColliderSet,
    impulse_joints: ImpulseJointSet,
    multibody_joints: MultibodyJointSet,
    soft_bodies: SoftBodySet,
    ccd_solver: CCDSolver,
}

impl WorldCopy {
    fn of(world: &PhysicsWorld) -> Self {
        Self {
            gravity: world.gravity,
            integration_parameters: world.integration_parameters,
            islands: world.islands.clone(),
            broad_phase: world.broad_phase.clone(),
            narrow_phase: world.narrow_phase.clone(),
            bodies: world.bodies.clone(),
            colliders: world.colliders.clone(),
            impulse_joints: world.impulse_joints.clone(),
            multibody_joints: world.multibody_joints.clone(),
            soft_bodies: world.soft_bodies.clone(),
            ccd_solver: world.ccd_solver.clone(),
        }
    }

    fn restore(&self, world: &mut PhysicsWorld) {
        let copy = self.clone();
        *world = PhysicsWorld {
            // The pipeline keeps its last list of joints and their assembled constraints, and reuses them while some
            // counters in the sets stay the same. A restore turns those counters back, so it must start afresh.
            physics_pipeline: PhysicsPipeline::new(),
            collision_pipeline: CollisionPipeline::new(),
            gravity: copy.gravity,
            integration_parameters: copy.integration_parameters,
            islands: copy.islands,
            broad_phase: copy.broad_phase,
            narrow_phase: copy.narrow_phase,
            bodies: copy.bodies,
            colliders: copy.colliders,
            impulse_joints: copy.impulse_joints,
            multibody_joints: copy.multibody_joints,
            soft_bodies: copy.soft_bodies,
            ccd_solver: copy.ccd_solver,
        };
    }
}

/// An estimate of the memory that a copy holds.
fn heap_bytes(world: &PhysicsWorld) -> usize {
    /// For a collider's nodes in the BVH and in the contact graph, and for a manifold's points.
    const EXTRA: usize = 256;
    let pairs = world.narrow_phase.contact_graph().raw_graph().raw_edges().len();
    world.bodies.len() * size_of::<RigidBody>()
        + world.colliders.len() * (size_of::<Collider>() + EXTRA)
        + world.impulse_joints.len() * size_of::<ImpulseJoint>()
        + pairs * (size_of::<ContactPair>() + size_of::<ContactManifold>() + EXTRA)
}

/// Leaves out the solver's caches. A difference in those shows in the bodies a step later.
fn hash(world: &PhysicsWorld, out: &mut impl Writer) {
    world.gravity.write(out);
    for (handle, body) in world.bodies.iter() {
        (handle, *body.position(), body.body_type() as u8).write(out);
        [body.linvel(), body.angvel(), body.user_force(), body.user_torque()].write(out);
        ([body.is_enabled(), body.is_sleeping()], body.locked_axes().bits()).write(out);
        [body.activation().time_since_can_sleep, body.mass(), body.gravity_scale()].write(out);
        [body.linear_damping(), body.angular_damping()].write(out);
        let mass = &body.mass_properties().local_mprops;
        [mass.local_com, mass.inv_principal_inertia].write(out);
    }
    for (handle, collider) in world.colliders.iter() {
        (handle, *collider.position(), collider.is_enabled()).write(out);
        [collider.friction(), collider.restitution()].write(out);
    }
    for (_, joint) in world.impulse_joints.iter() {
        let data = &joint.data;
        ([joint.body1(), joint.body2()], [data.local_frame1, data.local_frame2]).write(out);
        [data.locked_axes, data.limit_axes, data.motor_axes, data.coupled_axes].map(|axes| axes.bits()).write(out);
        [data.is_enabled(), data.contacts_enabled].write(out);
        for (limit, motor) in data.limits.iter().zip(&data.motors) {
            [limit.min, limit.max].write(out);
            [motor.target_pos, motor.target_vel, motor.stiffness, motor.damping, motor.max_force].write(out);
        }
    }
}

impl State for Pose {
    #[inline]
    fn write<W: Writer>(&self, out: &mut W) {
        (self.translation, self.rotation).write(out);
    }

    #[inline]
    fn read(&mut self, input: &mut Reader) {
        (self.translation, self.rotation) = input.value();
    }
}

impl Blank for Pose {
    fn blank() -> Self {
        Self::IDENTITY
    }
}

macro_rules! handles {
    ($($handle:ty),*) => {$(
        /// The generation changes no result, so a hash leaves it out.
        impl State for $handle {
            #[inline]
            fn write<W: Writer>(&self, out: &mut W) {
                let (index, generation) = self.into_raw_parts();
                let generation = if W::IS_HASH { 0 } else { generation };
                out.word(u64::from(generation) << 32 | u64::from(index));
            }

            #[inline]
            fn read(&mut self, input: &mut Reader) {
                let word = input.word();
                *self = Self::from_raw_parts(word as u32, (word >> 32) as u32);
            }
        }

        impl Blank for $handle {
            fn blank() -> Self {
                Self::from_raw_parts(u32::MAX, u32::MAX)
            }
        }
    )*};
}

handles!(Index, RigidBodyHandle, ColliderHandle, ImpulseJointHandle);
