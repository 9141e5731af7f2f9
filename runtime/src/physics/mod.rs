//! Rigid bodies, joints, gravity and vehicles, from OMI's extensions and KHR_physics_rigid_bodies.
//!
//! All of it runs from the file alone. A host reaches it through [`Runtime`](crate::Runtime)'s
//! [`cast_ray`](crate::Runtime::cast_ray), [`apply_impulse`](crate::Runtime::apply_impulse) and their
//! neighbours, through [events](crate::EventKind), through pointers, and through the components here.
//!
//! ```no_run
//! use gltf_runtime::physics::Vehicle;
//! # let mut runtime = gltf_runtime::Runtime::new();
//! runtime.spawn(&gltf_runtime::Asset::open("car.glb")?)?;
//! runtime.add_ground();
//! for vehicle in runtime.world().query::<&mut Vehicle>().iter() {
//!     vehicle.linear_activation.z = 1.0;
//! }
//! runtime.tick(1.0 / 60.0);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod bodies;
mod changes;
mod colliders;
mod contacts;
mod follow;
mod forces;
mod frame;
mod gravity;
mod joints;
mod mass;
mod mesh;
mod pointers;
mod queries;
mod rig;
mod shapes;
mod show;
mod sleep;
mod spawn;
mod surfaces;
mod table;
mod vehicle;

use std::collections::HashMap;

use glam::DAffine3;
use hecs::Entity;
use rapier3d::prelude::{PhysicsWorld, RigidBodyHandle};
use slotmap::SecondaryMap;

pub use forces::Push;
pub use queries::{Outline, RayHit};
pub use rapier3d;
pub(crate) use rig::Rig;
pub use rig::{Seat, SpawnPoint, Vehicle};

use self::bodies::Body;
use self::colliders::Attachment;
use self::contacts::Contacts;

use self::forces::Forces;
use self::joints::Link;
use self::surfaces::Surfaces;
use self::table::Table;
use self::vehicle::Chassis;
use crate::error::Checked;
use crate::math::{Random, TIME_SLACK};
use crate::property::ObjectModel;
use crate::scene::{Instance, InstanceMut, Mismatch, Scene};
use crate::state::{Reader, State, Writer};
use crate::subsystem::{AssetData, FileContext, LoadContext, Subsystem, Tick};

/// In m/s², downward, until a file or the host says otherwise.
const STANDARD_GRAVITY: f32 = 9.806_65;

/// One rapier world for all instances, and what ties it to their nodes.
pub(crate) struct Physics {
    pub world: PhysicsWorld,
    pub clock: StepClock,
    instances: SecondaryMap<Instance, Presence>,
    bodies: Table<Body>,
    surfaces: Surfaces,
    /// The body that each node is part of. Only for look-ups, so its order does not matter.
    owners: HashMap<Entity, RigidBodyHandle>,
    /// The bodies whose nodes have not caught up with them.
    moving: Vec<RigidBodyHandle>,
    /// The bodies whose nodes were moved in this tick or the last.
    held: Vec<RigidBodyHandle>,
    /// The bodies that may carry things round, and have not turned yet: those that are kinematic, led, jointed or driven.
    carriers: Vec<RigidBodyHandle>,
    forces: Forces,
    /// These two are kept between steps only for their memory.
    pulls: Vec<gravity::Pull>,
    restless: Vec<RigidBodyHandle>,
    contacts: Contacts,
}

/// What one instance has in the simulation.
#[derive(Default)]
struct Presence {
    /// By node: the body that stands on it.
    body_at: Vec<Option<RigidBodyHandle>>,
    /// In the order of their nodes' indices.
    attachments: Vec<Attachment>,
    /// Bodies under another that moves, parents first.
    nested: Vec<RigidBodyHandle>,
    /// Whether the nested bodies' nodes have to be placed again.
    has_moved_nested: bool,
    /// Where the instance was when the simulation last looked.
    placement: DAffine3,
    links: Vec<Link>,
    /// The nodes of joints that have no link yet, since one of their ends is scaled to nothing.
    unlinked: Vec<usize>,
    /// By node: the source of each shaped gravity field, and the frame that it was stretched for.
    field_shapes: HashMap<usize, (frame::Frame, Option<rapier3d::prelude::SharedShape>)>,
    chassis: Vec<Chassis>,
}

/// Turns ticks of any length into steps of one length.
///
/// The simulation runs up to a step ahead of the runtime's clock, and nodes are interpolated back to
/// it. So what is shown is never late, and a tick of one step's length shows that step exactly.
pub(crate) struct StepClock {
    pub seconds_per_step: f64,
    pub max_steps_per_tick: u32,
    /// The seconds by which the last step ended after the runtime's clock.
    lead: f64,
    steps: u64,
}

impl StepClock {
    /// Returns how many steps are due. Time past the cap is dropped, and the physics runs slow.
    fn advance(&mut self, dt: f64) -> u32 {
        self.lead = (self.lead - dt).max(-self.seconds_per_step * f64::from(self.max_steps_per_tick));
        ((-self.lead - TIME_SLACK) / self.seconds_per_step).ceil() as u32
    }

    /// How far the runtime's clock is from the last step's start to its end.
    fn blend(&self) -> f32 {
        (1.0 - self.lead / self.seconds_per_step).clamp(0.0, 1.0) as f32
    }
}

impl Default for Physics {
    fn default() -> Self {
        Self {
            world: PhysicsWorld { gravity: glam::Vec3::NEG_Y * STANDARD_GRAVITY, ..PhysicsWorld::default() },
            clock: StepClock { seconds_per_step: 1.0 / 60.0, max_steps_per_tick: 15, lead: 0.0, steps: 0 },
            instances: SecondaryMap::new(),
            bodies: Table::default(),
            surfaces: Surfaces::default(),
            owners: HashMap::new(),
            moving: Vec::new(),
            held: Vec::new(),
            carriers: Vec::new(),
            forces: Forces::default(),
            pulls: Vec::new(),
            restless: Vec::new(),
            contacts: Contacts::default(),
        }
    }
}

impl Physics {
    /// Catches up with what was written to the scene, steps, and writes the result back.
    /// Global transforms must be up to date, and are left so.
    pub fn update(&mut self, tick: &mut Tick) {
        let (scene, outbox, dt) = (&mut *tick.scene, &mut *tick.outbox, tick.dt);
        if self.instances.is_empty() && self.world.bodies.is_empty() && !self.contacts.has_meetings() {
            return;
        }
        scene.for_each_instance(|mut instance| {
            self.follow_nodes(&mut instance, dt);
            self.apply_changes(&mut instance);
        });
        self.release_holds(scene);

        let steps = self.clock.advance(dt);
        self.forces.gather(dt, f64::from(steps) * self.clock.seconds_per_step);
        for _ in 0..steps {
            self.step(scene);
            self.report_contacts(outbox);
        }
        self.show(scene);
    }

    fn step(&mut self, scene: &Scene) {
        self.clock.lead += self.clock.seconds_per_step;
        self.clock.steps += 1;
        self.world.integration_parameters.dt = self.clock.seconds_per_step as f32;

        self.steer_held_bodies();
        self.forces.apply_hosts(&mut self.world);
        self.apply_gravity_fields(scene);
        self.drive_vehicles(scene);
        self.aim_joints();
        self.notice_turntables();
        self.world.step_with_events(&self.surfaces, &self.contacts.inbox);
        self.forces.withdraw(&mut self.world);
        self.record_poses();
        self.keep_slow_movers_awake();
    }
}

impl Subsystem for Physics {
    type Data = Rig;
    type Saved = ();

    fn define_pointers(model: &mut ObjectModel) {
        pointers::define(model);
    }

    fn read(file: &mut FileContext) -> Checked<Option<Rig>> {
        let rig = Rig::read(file.root.clone(), file.instance.as_ref())?;
        if let Some(rig) = &rig {
            rig.attach(&mut file.instance);
        }
        Ok(rig)
    }

    fn spawn(&mut self, instance: &mut InstanceMut, data: &Rig, _: &mut Random) {
        data.attach(instance);
        self.add_instance(instance);
    }

    fn despawn(&mut self, instance: &mut InstanceMut) {
        self.remove_instance(instance.id, &instance.entities);
    }

    fn write_state(&self, _: &Scene, out: &mut impl Writer) {
        if !is_hash(out) {
            return;
        }
        for (_, body) in self.world.bodies.iter() {
            [body.translation(), body.linvel(), body.angvel(), self.world.gravity].write(out);
            (*body.rotation(), body.mass(), body.gravity_scale()).write(out);
        }
    }

    fn read_state(&mut self, _: &mut Scene, _: &mut Reader) {}

    fn save(&self, _: &Scene, _: &mut Vec<std::sync::Arc<AssetData>>) {}

    fn load(&mut self, _: &mut Scene, (): (), _: &LoadContext) -> Result<(), Mismatch> {
        Ok(())
    }
}

fn is_hash<W: Writer>(_: &W) -> bool {
    W::IS_HASH
}
