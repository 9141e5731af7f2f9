//! Bodies that are under an attachment.
//!
//! A dynamic body that is held is kinematic meanwhile, so it follows its node as an animated platform does. Attached
//! nodes move last in a tick, and their bodies catch up in the next.

use indexmap::IndexSet;
use rapier3d::prelude::{ColliderHandle, LockedAxes, PhysicsWorld, RigidBodyHandle, RigidBodyType};

use super::bodies::{Carry, PoseToNode, body_type};
use super::data::MotionKind;
use super::frame::{Frame, vector};
use super::state::Physics;
use crate::asset::Transform;
use crate::scene::{Holder, Instance, InstanceMut, InstanceRef, Scene};

impl Physics {
    /// Catches up with all that has been attached or detached. Global transforms must be up to date.
    #[inline]
    pub fn sync_attachments(&mut self, scene: &mut Scene) {
        if scene.followers.has_changed || self.has_new_motion_types {
            (scene.followers.has_changed, self.has_new_motion_types) = (false, false);
            for id in self.instances.keys().collect::<Vec<_>>() {
                self.sync_instance_attachments(scene, id);
            }
        }
    }

    fn sync_instance_attachments(&mut self, scene: &mut Scene, id: Instance) {
        let Some(instance) = scene.instance(id) else { return };
        let own = &mut self.instances[id];
        if instance.attachments.is_empty() && !own.has_attachments {
            return;
        }
        own.has_attachments = !instance.attachments.is_empty();

        let handles = own.handles.to_vec();
        let mut wanted = vec![(Carry::Free, Vec::new()); handles.len()];
        for attachment in instance.attachments.iter().filter(|it| it.holder != Holder::Nothing) {
            let is_under = |index: &usize| {
                let body = self.bodies.get(handles[*index].0);
                body.and_then(|it| instance.attachment_above(it.node.node)).is_some_and(|it| it.node == attachment.node)
            };
            let under: Vec<usize> = (0..handles.len()).filter(is_under).collect();
            let held = self.choose_held(instance, attachment.node, under.iter().map(|index| handles[*index]));
            let carriers = self.carriers(scene, attachment.holder);
            for index in under {
                wanted[index] = match held.contains(&handles[index]) {
                    true => (Carry::Held, carriers.clone()),
                    false if self.is_dynamic_by_motion(handles[index]) => (Carry::Loose, Vec::new()),
                    false => (Carry::Loose, carriers.clone()),
                };
            }
        }

        let Some(mut instance) = scene.instance_mut(id) else { return };
        for (handle, (carry, carriers)) in handles.into_iter().zip(wanted) {
            self.set_carry(handle, carry, &mut instance);
            self.set_carriers(handle, carriers);
        }
    }

    fn is_dynamic_by_motion(&self, handle: RigidBodyHandle) -> bool {
        self.bodies.get(handle.0).is_some_and(|body| body.kind == Some(MotionKind::Dynamic))
    }

    /// Of the bodies under one attachment, parents first, the dynamic ones that nothing else would keep from falling.
    fn choose_held(
        &self,
        instance: InstanceRef,
        top: Option<usize>,
        bodies: impl Iterator<Item = RigidBodyHandle>,
    ) -> Vec<RigidBodyHandle> {
        let own = &self.instances[instance.id];
        let is_outermost = |handle: &RigidBodyHandle| {
            let Some(node) = self.bodies.get(handle.0).map(|body| body.node.node) else { return false };
            let hierarchy = &instance.model.hierarchy;
            let between =
                hierarchy.lineage(node).skip(1).take_while(|it| top.is_none_or(|top| hierarchy.contains(top, *it)));
            !between.filter_map(|it| self.bodies.get(own.body_at(it)?.0)).any(|outer| outer.is_simulated())
        };
        let (dynamic, others): (Vec<_>, Vec<_>) =
            bodies.filter(is_outermost).partition(|it| self.is_dynamic_by_motion(*it));
        if let Some(itself) = top.and_then(|top| own.body_at(top)).filter(|it| dynamic.contains(it)) {
            return vec![itself];
        }
        if colliders_of(&self.world, others.iter().copied()).any(|it| !self.world.colliders[it].is_sensor()) {
            return Vec::new();
        }
        let (mut held, mut supported) = (Vec::new(), joined_to(&self.world, others));
        for handle in dynamic {
            if !supported.contains(&handle) {
                held.push(handle);
                supported.extend(joined_to(&self.world, [handle]));
            }
        }
        held
    }

    /// The colliders of the bodies that a holder is part of or is under, and of those joined to them, as a ragdoll's are.
    fn carriers(&self, scene: &Scene, holder: Holder) -> Vec<ColliderHandle> {
        let mut bodies = Vec::new();
        for entity in scene.holder_entity(holder).into_iter().flat_map(|holder| scene.lineage(holder)) {
            if let Some((instance, node)) = scene.locate(entity) {
                bodies.extend(self.owner(instance.id, node));
            } else if !scene.owns(entity) {
                let own =
                    self.world.colliders.iter().filter(|(handle, it)| self.owner_of(*handle, it).entity() == entity);
                bodies.extend(own.filter_map(|(_, collider)| collider.parent()));
            }
        }
        let movable = bodies.into_iter().filter(|body| self.world.bodies.get(*body).is_some_and(|it| !it.is_fixed()));
        let above = scene.holder_entity(holder).into_iter().flat_map(|holder| scene.lineage(holder));
        let capsules = above.filter_map(|entity| Some(self.controller(entity)?.collider()));
        colliders_of(&self.world, joined_to(&self.world, movable).into_iter()).chain(capsules).collect()
    }

    fn set_carriers(&mut self, handle: RigidBodyHandle, carriers: Vec<ColliderHandle>) {
        for collider in colliders_of(&self.world, [handle].into_iter()).collect::<Vec<_>>() {
            let Some(surface) = self.surfaces.0.get_mut(collider.0) else { continue };
            if surface.trigger.is_none() && surface.carriers != carriers {
                surface.carriers.clone_from(&carriers);
                surface.configure(&mut self.world.colliders[collider]);
            }
        }
    }

    fn set_carry(&mut self, handle: RigidBodyHandle, carry: Carry, instance: &mut InstanceMut) {
        let Some(body) = self.bodies.get_mut(handle.0).filter(|body| body.carry != carry) else { return };
        let Some(rigid) = self.world.bodies.get_mut(handle) else { return };
        let before = std::mem::replace(&mut body.carry, carry);
        if before == Carry::Held {
            return self.let_go(handle, instance);
        }
        // Its next move is a jump to the holder, and no part of a path.
        let was_driven = body.target.take().is_some_and(|target| target.velocity.is_some());
        self.targeted.retain(|targeted| *targeted != handle);
        rigid.set_locked_axes(LockedAxes::empty(), true);
        if carry == Carry::Held {
            rigid.set_body_type(RigidBodyType::KinematicVelocityBased, true);
            self.turntable_candidates.push(handle);
        }
        if carry == Carry::Held || rigid.is_kinematic() && (was_driven || !body.is_simulated()) {
            rigid.set_vels(Default::default(), true);
        }
    }

    /// Makes a body dynamic again, where its node is now and with the velocity of the path that it was on.
    fn let_go(&mut self, handle: RigidBodyHandle, instance: &mut InstanceMut) {
        let world = &mut *self.world;
        let (Some(body), Some(rigid)) = (self.bodies.get_mut(handle.0), world.bodies.get_mut(handle)) else { return };
        rigid.set_body_type(body_type(body.kind), true);
        rigid.recompute_mass_properties_from_colliders(&world.colliders);
        let velocity = body.target.take().and_then(|target| target.velocity);
        self.targeted.retain(|targeted| *targeted != handle);

        let (view, node) = (instance.as_ref(), body.node.node);
        let Some(frame) = view.world_matrix(node).as_ref().and_then(Frame::of) else { return };
        let Some(local) = view.component::<Transform>(node).as_deref().copied() else { return };
        rigid.set_position(frame.pose(), true);
        self.displaced.note_world_change();
        if let Some([linear, angular]) = velocity {
            let lever = frame.rotation * rigid.local_center_of_mass().as_dvec3();
            rigid.set_linvel(vector(linear + angular.cross(lever)), true);
            rigid.set_angvel(vector(angular), true);
        }
        body.poses = [frame.pose(); 2];
        body.to_node = PoseToNode::new(&view.parent_matrix(node), &local, &frame.pose());
        // The move is taken in by now. Left in the journal, it would hold the node still for a tick.
        if frame.is_stretched_like(&Frame { stretch: body.stretch, ..frame }) {
            instance.journal.forget(node);
        }
    }
}

fn colliders_of(
    world: &PhysicsWorld,
    bodies: impl Iterator<Item = RigidBodyHandle>,
) -> impl Iterator<Item = ColliderHandle> {
    bodies.filter_map(|body| world.bodies.get(body)).flat_map(|body| body.colliders().iter().copied())
}

/// These bodies, and all that joints lead to from them without passing through a fixed one.
fn joined_to(world: &PhysicsWorld, bodies: impl IntoIterator<Item = RigidBodyHandle>) -> IndexSet<RigidBodyHandle> {
    let mut found: IndexSet<_> = bodies.into_iter().collect();
    let mut next = 0;
    while let Some(&body) = found.get_index(next) {
        let ends = world.impulse_joints.attached_joints(body).flat_map(|(a, b, ..)| [a, b]);
        found.extend(ends.filter(|end| !world.bodies[*end].is_fixed()));
        next += 1;
    }
    found
}
