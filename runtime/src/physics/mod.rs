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
mod carry;
mod changes;
mod clock;
mod colliders;
mod contacts;
mod controller;
mod convex_hull;
mod data;
mod despawn_nodes;
mod fields;
mod forces;
mod frame;
mod gravity;
mod inertia;
mod instance_bodies;
mod joints;
mod mass;
mod mesh;
mod owner;
mod pointers;
mod push;
mod queries;
mod rays;
mod read;
mod resource;
mod saved;
mod shapes;
mod sleep;
mod solver;
mod spawn;
mod state;
mod surfaces;
mod sync_from_nodes;
mod table;
mod vehicle;
mod velocity;
mod wake;
mod world;
mod write_back;

use std::sync::Arc;

use rapier3d::prelude::PhysicsWorld;

pub(crate) use controller::SphereProbe;
pub use controller::{Controller, ControllerMut, ControllerSettings};
pub use data::{Seat, SpawnPoint, Vehicle};
pub use push::Push;
pub use queries::{Outline, Overlap, QueryFilter, QueryShape, RayHit};
pub use rapier3d;
pub(crate) use state::Physics;
pub use velocity::Velocity;

use self::contacts::Crossing;
use self::data::PhysicsData;
use self::saved::SavedPhysics;
use crate::error::Checked;
use crate::math::Random;
use crate::property::ObjectModel;
use crate::scene::{InstanceMut, Mismatch, Scene};
use crate::state::{Reader, State, Writer};
use crate::subsystem::{AssetData, FileContext, LoadContext, Subsystem, Tick};

impl Physics {
    /// Catches up with what was written to the scene, steps, and writes the result back.
    /// Global transforms must be up to date, and are left so.
    pub fn update(&mut self, tick: &mut Tick) {
        if self.instances.is_empty() && self.world.bodies.is_empty() && !self.contacts.has_active_pairs() {
            return;
        }
        tick.scene.for_each_instance(|mut instance| {
            self.sync_from_nodes(&mut instance, tick.dt);
            self.apply_changes(&mut instance);
        });
        self.sync_attachments(tick.scene);
        self.release_old_targets(tick.scene);
        self.sync_controllers(tick.scene, tick.dt);

        let steps = self.clock.advance(tick.dt);
        self.forces.schedule(tick.dt, f64::from(steps) * self.clock.seconds_per_step);
        for _ in 0..steps {
            self.step(tick.scene);
            self.displaced.note_step();
            self.report_contacts(tick.outbox);
        }
        self.write_back(tick.scene);
        self.write_back_controllers(tick.scene, steps > 0);
    }

    fn step(&mut self, scene: &Scene) {
        self.clock.begin_step();
        self.world.set_step_length(self.clock.seconds_per_step as f32);

        self.move_toward_targets();
        self.forces.apply_scheduled(&mut self.world);
        self.apply_gravity_fields(scene);
        self.apply_controller_forces();
        self.drive_vehicles(scene);
        for link in self.instances.values_mut().flat_map(|own| &mut own.links) {
            link.aim(&mut self.world);
        }
        self.surfaces.mark_turntables(&mut self.turntable_candidates, &mut self.world);
        self.world.step(&mut self.solver, &self.surfaces, &self.contacts.queue);
        self.forces.remove_applied(&mut self.world);
        self.record_poses();
        self.move_controllers(scene);
        self.keep_slow_bodies_awake();
    }

    fn drive_vehicles(&mut self, scene: &Scene) {
        for (id, own) in self.instances.iter_mut().filter(|(_, own)| !own.chassis.is_empty()) {
            let Some(instance) = scene.instance(id) else { continue };
            for chassis in &mut own.chassis {
                chassis.drive(instance, &mut self.world, &self.surfaces, &mut self.forces, self.clock.seconds_per_step);
            }
        }
    }

    /// Takes the triggers' entries and exits since the last call, for the graphs.
    pub fn drain_crossings(&mut self) -> impl Iterator<Item = Crossing> {
        self.contacts.drain_crossings()
    }

    pub fn set_rate(&mut self, steps_per_second: u32, max_steps_per_tick: u32) {
        self.clock.set_rate(steps_per_second, max_steps_per_tick);
    }

    pub fn rapier(&self) -> &PhysicsWorld {
        &self.world
    }

    /// What pointers have written is applied first.
    pub fn rapier_mut(&mut self, scene: &mut Scene) -> &mut PhysicsWorld {
        self.sync_attachments(scene);
        scene.for_each_instance(|mut instance| self.apply_changes(&mut instance));
        self.displaced.note_world_change();
        self.solver.note_host_changes();
        &mut self.world
    }
}

impl Subsystem for Physics {
    type Data = Arc<PhysicsData>;
    type Saved = SavedPhysics;

    fn define_pointers(model: &mut ObjectModel) {
        pointers::define(model);
    }

    fn read(file: &mut FileContext) -> Checked<Option<Self::Data>> {
        let data = read::read(file.root.clone(), file.instance.as_ref())?.map(Arc::new);
        if let Some(data) = &data {
            resource::insert(&mut file.instance, data);
        }
        Ok(data)
    }

    fn spawn(&mut self, instance: &mut InstanceMut, data: &Self::Data, _: &mut Random) {
        resource::insert(instance, data);
        self.add_instance(instance, data);
    }

    fn despawn(&mut self, instance: &mut InstanceMut) {
        self.wake_within_fields(instance.id);
        self.remove_controllers_of(instance.id);
        if let Some(own) = self.instances.remove(instance.id) {
            resource::remove(instance, &own.data);
            self.remove_bodies(&own);
        }
    }

    fn despawn_nodes(&mut self, instance: &mut InstanceMut) {
        self.remove_despawned_nodes(instance.as_ref());
    }

    fn write_state(&self, scene: &Scene, out: &mut impl Writer) {
        self.write(out);
        for (id, own) in &self.instances {
            if let Some(instance) = scene.instance(id) {
                resource::write_state(instance, &own.data, out);
            }
        }
    }

    fn read_state(&mut self, scene: &mut Scene, input: &mut Reader) {
        State::read(self, input);
        for (id, own) in &self.instances {
            if let Some(mut instance) = scene.instance_mut(id) {
                resource::read_state(&mut instance, &own.data, input);
            }
        }
        self.find_filters();
        self.find_controller_filters(scene);
        self.displaced.invalidate();
    }

    fn save(&self, scene: &Scene, _: &mut Vec<Arc<AssetData>>) -> SavedPhysics {
        SavedPhysics::of(self, scene)
    }

    fn load(&mut self, scene: &mut Scene, saved: SavedPhysics, _: &LoadContext) -> Result<(), Mismatch> {
        self.displaced.note_world_change();
        saved.load(self, scene)
    }
}
