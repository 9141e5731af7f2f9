//! Applies materials and collision filters. rapier's hooks run only for the colliders that need them.

use std::sync::Arc;

use glam::Vec3;
use rapier3d::prelude::{
    ActiveHooks, CoefficientCombineRule, Collider, ColliderHandle, ColliderSet, ContactModificationContext,
    PairFilterContext, PhysicsHooks, RigidBodyHandle, SolverFlags,
};

use super::bodies::{Body, NodeRef};
use super::data::{self, Combine, Dialect, Filter, Material, MotionKind};
use super::frame::real;
use super::resource::PhysicsState;
use super::solver::SurfaceHooks;
use super::table::Table;
use super::world::RapierWorld;
use crate::scene::InstanceRef;
use crate::state::State;

/// Surfaces that slip slower than this many m/s are at rest on each other.
const SLIDING_SPEED: f32 = 0.05;

/// What rapier's hooks and events need to know of one of our colliders.
#[derive(State)]
pub(super) struct Surface {
    pub node: NodeRef,
    /// The node of its motion, if it has one.
    pub motion: Option<NodeRef>,
    /// The trigger that it is, or is a part of.
    pub trigger: Option<NodeRef>,
    pub material: Material,
    /// A restore finds it again in the file's data.
    #[state(cache)]
    pub filter: Option<Arc<Filter>>,
    /// The colliders of what its body is attached to, which it passes through.
    pub carriers: Vec<ColliderHandle>,
    /// What is not dynamic may be one of several tiles, and the solver has to see each of its contacts.
    is_dynamic: bool,
    is_on_turntable: bool,
}

impl Surface {
    pub fn new(state: &PhysicsState, source: &data::Collider, body: &Body, instance: InstanceRef) -> Self {
        Self {
            node: NodeRef::of(instance, source.node),
            motion: body.kind.map(|_| body.node),
            trigger: source.trigger.map(|node| NodeRef::of(instance, node)),
            material: source
                .material
                .and_then(|id| state.materials.get(id).copied())
                .unwrap_or(Material::default_of(source.dialect)),
            filter: source.filter.and_then(|id| state.data.filters.get(id).cloned()),
            carriers: Vec::new(),
            is_dynamic: body.kind == Some(MotionKind::Dynamic),
            is_on_turntable: false,
        }
    }

    /// That of a character's capsule, which is slippery so that things slide off it.
    pub fn of_controller(node: NodeRef, filter: Option<Arc<Filter>>) -> Self {
        let material = Material { static_friction: 0.0, dynamic_friction: 0.0, ..Material::default_of(Dialect::Khr) };
        Self {
            node,
            motion: Some(node),
            trigger: None,
            material,
            filter,
            carriers: Vec::new(),
            is_dynamic: false,
            is_on_turntable: false,
        }
    }

    pub fn configure(&self, collider: &mut Collider) {
        let material = &self.material;
        collider.set_friction(real(material.dynamic_friction).max(0.0));
        collider.set_restitution(real(material.restitution).max(0.0));
        collider.set_friction_combine_rule(CoefficientCombineRule::Average);
        collider.set_restitution_combine_rule(CoefficientCombineRule::Average);

        let mut hooks = ActiveHooks::empty();
        hooks.set(ActiveHooks::MODIFY_SOLVER_CONTACTS, self.modifies_contacts());
        let filters = ActiveHooks::FILTER_CONTACT_PAIRS | ActiveHooks::FILTER_INTERSECTION_PAIR;
        hooks.set(
            filters,
            !self.carriers.is_empty() || self.filter.as_ref().is_some_and(|filter| filter.is_selective()),
        );
        collider.set_active_hooks(hooks);
    }

    /// rapier has one friction, and ranks the rules in another order. So it is left only what averages.
    fn is_plain(&self) -> bool {
        let material = &self.material;
        let averages = |rule| matches!(rule, Combine::Average | Combine::Unset);
        averages(material.friction_combine)
            && averages(material.restitution_combine)
            && material.static_friction == material.dynamic_friction
    }

    fn modifies_contacts(&self) -> bool {
        !self.is_plain() || !self.is_dynamic || self.is_on_turntable
    }
}

#[derive(Default, State)]
pub(super) struct Surfaces(pub Table<Surface>);

impl Surfaces {
    pub fn filter(&self, collider: ColliderHandle) -> Option<&Filter> {
        self.0.get(collider.0)?.filter.as_deref()
    }

    pub fn allows_pair(&self, a: ColliderHandle, b: ColliderHandle) -> bool {
        let carries =
            |carrier, load: ColliderHandle| self.0.get(load.0).is_some_and(|it| it.carriers.contains(&carrier));
        Filter::allows_pair(self.filter(a), self.filter(b)) && !carries(a, b) && !carries(b, a)
    }

    /// A collider that the host added has only rapier's coefficients.
    pub fn material(&self, handle: ColliderHandle, colliders: &ColliderSet) -> Material {
        let default = Material::default_of(Dialect::Khr);
        let from_rapier = |collider: &Collider| {
            let (friction, restitution) = (collider.friction().into(), collider.restitution().into());
            Material { static_friction: friction, dynamic_friction: friction, restitution, ..default }
        };
        self.0.get(handle.0).map(|it| it.material).or_else(|| colliders.get(handle).map(from_rapier)).unwrap_or(default)
    }

    /// Gives a contact hook to the colliders of each candidate that has begun to rotate, and drops it from the list.
    ///
    /// rapier recycles a contact between bodies that turn together, old lever arms and all, so what rides
    /// a turntable spirals off it. It never recycles one that has a hook. Recycling is kept for the rest,
    /// since it is faster.
    pub fn mark_turntables(&mut self, candidates: &mut Vec<RigidBodyHandle>, world: &mut RapierWorld) {
        if candidates.iter().all(|handle| world.bodies.get(*handle).is_some_and(|body| body.angvel() == Vec3::ZERO)) {
            return;
        }
        let world = &mut **world;
        let bodies = candidates.iter().filter_map(|handle| world.bodies.get(*handle));
        for handle in bodies.filter(|body| body.angvel() != Vec3::ZERO).flat_map(|body| body.colliders()) {
            if let (Some(surface), Some(collider)) = (self.0.get_mut(handle.0), world.colliders.get_mut(*handle)) {
                surface.is_on_turntable = true;
                surface.configure(collider);
            }
        }
        candidates.retain(|handle| world.bodies.get(*handle).is_some_and(|body| body.angvel() == Vec3::ZERO));
    }
}

impl SurfaceHooks for Surfaces {
    fn modifies_contacts(&self, collider: ColliderHandle) -> bool {
        self.0.get(collider.0).is_some_and(Surface::modifies_contacts)
    }
}

impl PhysicsHooks for Surfaces {
    fn filter_contact_pair(&self, pair: &PairFilterContext) -> Option<SolverFlags> {
        self.allows_pair(pair.collider1, pair.collider2).then_some(SolverFlags::COMPUTE_RIGID_IMPULSES)
    }

    fn filter_intersection_pair(&self, pair: &PairFilterContext) -> bool {
        self.allows_pair(pair.collider1, pair.collider2)
    }

    fn modify_solver_contacts(&self, pair: &mut ContactModificationContext) {
        if [pair.collider1, pair.collider2].iter().all(|collider| self.0.get(collider.0).is_none_or(Surface::is_plain))
        {
            return;
        }
        let [a, b] = [pair.collider1, pair.collider2].map(|collider| self.material(collider, pair.colliders));
        let bodies = [pair.rigid_body1, pair.rigid_body2].map(|body| pair.bodies.get(body?));
        let Some(manifold) = pair.rigid_mut() else { return };
        let is_sliding = manifold.solver_contacts.iter().all(|contact| {
            let [own, other] =
                bodies.map(|body| body.map(|body| body.velocity_at_point(contact.anchor1)).unwrap_or_default());
            (own - other + contact.tangent_velocity).reject_from_normalized(*manifold.normal).length() > SLIDING_SPEED
        });
        *manifold.friction = real(a.friction_with(&b, is_sliding)).max(0.0);
        *manifold.restitution = real(a.restitution_with(&b)).max(0.0);
    }
}
