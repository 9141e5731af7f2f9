//! Has rapier's narrow phase take its contact points from [`convex`]. Every other query is parry's.

use glam::Vec3;
use rapier3d::parry::query::details::{self, NormalConstraints};
use rapier3d::parry::query::{
    ClosestPoints, Contact, ContactManifoldsWorkspace, DefaultQueryDispatcher, NonlinearRigidMotion,
    PersistentQueryDispatcher, QueryDispatcher, ShapeCastHit, ShapeCastOptions, ShapeDistance, ShapeIntersection,
    Unsupported,
};
use rapier3d::prelude::{
    ContactData, ContactManifold, ContactManifoldData, EventHandler, PhysicsHooks, PhysicsWorld, Pose, RigidBodyHandle,
    Shape,
};

use super::convex;

/// A contact starts from its last impulses, which are too great if they were for longer substeps or greater masses.
/// This is the one place where they can be written, so it is also told how to scale them.
pub(super) struct Dispatcher {
    pub impulse_scale: f32,
    /// Bodies whose mass has been cut, each with the share that is left.
    pub lightened: Vec<(RigidBodyHandle, f32)>,
}

impl Default for Dispatcher {
    fn default() -> Self {
        Self { impulse_scale: 1.0, lightened: Vec::new() }
    }
}

impl Dispatcher {
    /// Steps the world, with these scales for this step alone.
    pub fn step(self, world: &mut PhysicsWorld, hooks: &dyn PhysicsHooks, events: &dyn EventHandler) {
        if self.impulse_scale == 1.0 && self.lightened.is_empty() {
            return world.step_with_events(hooks, events);
        }
        // A recycled pair would not come here. A lightened body's never are.
        let recycles = world.integration_parameters.contact_recycling;
        world.integration_parameters.contact_recycling &= self.impulse_scale == 1.0;
        world.narrow_phase.set_query_dispatcher(self);
        world.step_with_events(hooks, events);
        world.narrow_phase.set_query_dispatcher(Self::default());
        world.integration_parameters.contact_recycling = recycles;
    }

    fn scale_impulses(&self, manifold: &mut ContactManifold) {
        let bodies = [manifold.data.rigid_body1, manifold.data.rigid_body2];
        let shares = self.lightened.iter().filter(|(body, _)| bodies.contains(&Some(*body)));
        let scale = self.impulse_scale * shares.fold(1.0, |least, (_, share)| share.min(least));
        // A manifold that the solver was not given has impulses from some earlier step.
        let scale = if manifold.data.solver_contacts.is_empty() { 0.0 } else { scale };
        if scale == 1.0 {
            return;
        }
        for ContactData { impulse, warmstart_impulse, warmstart_twist_impulse, warmstart_tangent_world, .. } in
            manifold.points.iter_mut().map(|point| &mut point.data)
        {
            *impulse *= scale;
            *warmstart_impulse *= scale;
            *warmstart_twist_impulse *= scale;
            *warmstart_tangent_world *= scale;
        }
    }
}

impl PersistentQueryDispatcher<ContactManifoldData, ContactData> for Dispatcher {
    fn contact_manifolds(
        &self,
        pose: &Pose,
        first: &dyn Shape,
        second: &dyn Shape,
        prediction: f32,
        manifolds: &mut Vec<ContactManifold>,
        workspace: &mut Option<ContactManifoldsWorkspace>,
    ) -> Result<(), Unsupported> {
        match (first.as_composite_shape(), second.as_composite_shape()) {
            (Some(first), Some(second)) => details::contact_manifolds_composite_shape_composite_shape(
                self, pose, first, second, prediction, manifolds, workspace,
            ),
            (Some(first), None) if second.is_convex() => details::contact_manifolds_composite_shape_shape(
                self, pose, first, second, prediction, manifolds, workspace, false,
            ),
            (None, Some(second)) if first.is_convex() => {
                let pose = &pose.inverse();
                details::contact_manifolds_composite_shape_shape(
                    self, pose, second, first, prediction, manifolds, workspace, true,
                );
            }
            (None, None) if first.is_convex() && second.is_convex() => {
                manifolds.resize_with(1, ContactManifold::new);
                convex::update_manifold(pose, [first, second], [None; 2], prediction, &mut manifolds[0])?;
            }
            _ => DefaultQueryDispatcher.contact_manifolds(pose, first, second, prediction, manifolds, workspace)?,
        }
        for manifold in manifolds {
            self.scale_impulses(manifold);
        }
        Ok(())
    }

    fn contact_manifold_convex_convex(
        &self,
        pose: &Pose,
        first: &dyn Shape,
        second: &dyn Shape,
        first_edges: Option<&dyn NormalConstraints>,
        second_edges: Option<&dyn NormalConstraints>,
        prediction: f32,
        manifold: &mut ContactManifold,
    ) -> Result<(), Unsupported> {
        convex::update_manifold(pose, [first, second], [first_edges, second_edges], prediction, manifold)
    }
}

macro_rules! forward {
    ($($name:ident($($argument:ident: $type:ty),*) -> $result:ty;)*) => {$(
        fn $name(&self, $($argument: $type),*) -> Result<$result, Unsupported> {
            DefaultQueryDispatcher.$name($($argument),*)
        }
    )*};
}

impl QueryDispatcher for Dispatcher {
    forward! {
        intersection_test(pose: &Pose, first: &dyn Shape, second: &dyn Shape) -> ShapeIntersection;
        distance(pose: &Pose, first: &dyn Shape, second: &dyn Shape) -> ShapeDistance;
        contact(pose: &Pose, first: &dyn Shape, second: &dyn Shape, prediction: f32) -> Option<Contact>;
        closest_points(pose: &Pose, first: &dyn Shape, second: &dyn Shape, reach: f32) -> ClosestPoints;
        cast_shapes(
            pose: &Pose, velocity: Vec3, first: &dyn Shape, second: &dyn Shape, options: ShapeCastOptions
        ) -> Option<ShapeCastHit>;
        cast_shapes_nonlinear(
            first_motion: &NonlinearRigidMotion, first: &dyn Shape,
            second_motion: &NonlinearRigidMotion, second: &dyn Shape,
            start: f32, end: f32, stop_at_penetration: bool
        ) -> Option<ShapeCastHit>;
    }
}
