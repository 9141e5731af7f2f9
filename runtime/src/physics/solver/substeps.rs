//! Chooses how many substeps a step has, and with that how stiff its contacts are.
//!
//! rapier's contacts are springs, and are stable up to an eighth of the substep rate. At its four substeps a contact
//! gives half a millimetre for each body that it carries, whatever their size. That is nothing under a few crates, and
//! topples a stack of dice. So the count follows the load on the smallest bodies.

use std::f32::consts::TAU;

use rapier3d::prelude::{PhysicsWorld, RigidBodyHandle, SpringCoefficients};

use super::body_state::BodyStates;
use super::geometry::BodyGeometry;
use crate::state::State;

const FEWEST: u32 = 4;
const MOST: u32 = 64;

/// A contact's frequency, as a share of the substep rate. Against a fixed body it is twice as high.
const FREQUENCY: f32 = 1.0 / 8.0;
const DAMPING_RATIO: f32 = 10.0;

/// How far a contact should give: this share of a body's inner radius, and at most this many metres.
const SAG: (f32, f32) = (0.05, 0.001);

/// A step solves no more manifolds than this, summed over its substeps, which takes a few milliseconds.
const BUDGET: u32 = 16_000;

/// But up to this many substeps, it takes those that keep the sag within this share of the inner radius.
const OVER_BUDGET: (u32, f32) = (16, 0.2);

/// The most iterations that a substep has while a body is fast.
const IMPACT_ITERATIONS: u32 = 8;

/// Loads count up to this many times a body's own weight. More is an impact, or does not stand anyway.
const MAX_LOAD: f32 = 30.0;

/// Loads are measured once in this many steps, or four times as many in a crowd, and the count falls by at most a
/// quarter each time.
const INTERVAL: u32 = 4;

#[derive(Default, State)]
pub(super) struct Substeps {
    /// Zero before the first step.
    count: u32,
    /// How many the budget has room for.
    affordable: u32,
    steps_to_wait: u32,
    /// What the host has set rapier's count to, or zero.
    hosts_count: u32,
}

/// The angular frequencies that contacts should have, and that they must.
#[derive(Default)]
struct Stiffness {
    wanted: f32,
    needed: f32,
}

fn allowed_sag(geometry: &BodyGeometry) -> f32 {
    (SAG.0 * geometry.inner_radius).min(SAG.1)
}

impl Stiffness {
    /// Allows for a body that carries `load` times its own weight.
    fn add(&mut self, geometry: &BodyGeometry, load: f32, gravity: f32) {
        if geometry.inner_radius <= 0.0 {
            return;
        }
        // A contact between two like bodies gives 2·g·load/ω².
        let for_sag = |sag: f32| (2.0 * gravity * load / sag).sqrt();
        // A column of n cubes of side a buckles at ω² = g·n³/a (Greenhill's formula). This leaves a margin.
        let for_buckling =
            if geometry.is_ball { 0.0 } else { 1.3 * (gravity * load.powi(3) / geometry.outer_radius).sqrt() };
        self.wanted = self.wanted.max(for_sag(allowed_sag(geometry))).max(for_buckling);
        self.needed = self.needed.max(for_sag(OVER_BUDGET.1 * geometry.inner_radius));
    }
}

impl Substeps {
    /// Sets the world's count and stiffness. Returns by how much that has changed the impulse of a substep.
    pub fn choose(
        &mut self,
        world: &mut PhysicsWorld,
        states: &BodyStates,
        awake: &[RigidBodyHandle],
        newly_awake: usize,
    ) -> f32 {
        let before = world.integration_parameters.num_solver_iterations.clamp(1, 1000) as u32;
        if before != self.count.max(FEWEST) {
            self.hosts_count = before;
        }
        self.steps_to_wait = self.steps_to_wait.saturating_sub(1);
        if self.steps_to_wait == 0 || newly_awake > 1 {
            let (stiffness, manifolds) = measure(world, states, awake, newly_awake);
            let count = |frequency: f32| (frequency / TAU * world.integration_parameters.dt / FREQUENCY).round() as u32;
            self.affordable = BUDGET / manifolds.max(1);
            self.steps_to_wait = if self.is_crowded() { 4 * INTERVAL } else { INTERVAL };
            let chosen = count(stiffness.wanted).min(self.affordable).max(count(stiffness.needed).min(OVER_BUDGET.0));
            self.count = chosen.min(MOST).max(self.count - self.count.div_ceil(4));
        }
        self.count = self.count.max(self.hosts_count).max(FEWEST);

        let parameters = &mut world.integration_parameters;
        if parameters.dt > 0.0 {
            let frequency = FREQUENCY * self.count as f32 / parameters.dt;
            parameters.contact_softness = SpringCoefficients::new(frequency, DAMPING_RATIO);
            parameters.static_contact_softness = SpringCoefficients::new(2.0 * frequency, DAMPING_RATIO);
        }
        parameters.num_solver_iterations = self.count as usize;
        before as f32 / self.count as f32
    }

    /// Whether there are so many contacts that a step takes milliseconds.
    pub fn is_crowded(&self) -> bool {
        self.affordable <= 2 * FEWEST
    }

    /// An impact has no impulses to start from. With one iteration a box that lands flat is set spinning.
    pub fn choose_iterations(&self, world: &mut PhysicsWorld, has_fast_body: bool) {
        let most = if has_fast_body { IMPACT_ITERATIONS } else { 1 };
        let iterations = ((self.affordable / 4).min(4 * MOST) / self.count).clamp(1, most) as usize;
        world.integration_parameters.num_internal_pgs_iterations = iterations;
        world.integration_parameters.num_internal_stabilization_iterations = iterations;
    }
}

/// Also returns the number of manifolds.
fn measure(
    world: &PhysicsWorld,
    states: &BodyStates,
    awake: &[RigidBodyHandle],
    newly_awake: usize,
) -> (Stiffness, u32) {
    let (dt, gravity) = (world.integration_parameters.dt, world.gravity.length());
    let present = world.integration_parameters.contact_softness.angular_frequency();
    let mut stiffness = Stiffness::default();
    let (mut manifolds, mut stacked) = (0, 0);
    for &handle in awake {
        let (body, Some(state)) = (&world.bodies[handle], states.get(handle)) else { continue };
        let (mut impulse, mut depth) = (0f32, 0f32);
        for pair in body.colliders().iter().flat_map(|collider| world.narrow_phase.contact_pairs_with(*collider)) {
            for manifold in pair.solver_manifolds().iter().filter(|it| !it.data.solver_contacts.is_empty()) {
                manifolds += 1;
                let loaded = manifold.points.iter().filter(|point| point.data.impulse > 0.0);
                depth = loaded.fold(depth, |depth, point| depth.max(-point.dist));
                if manifold.data.relative_dominance == 0 {
                    stacked += 1;
                    impulse = impulse.max(manifold.points.iter().map(|point| point.data.impulse).sum());
                }
            }
        }
        // Bodies that have just been spawned have no contacts to measure yet, and may all be one stack.
        let measured = impulse / (body.mass() * gravity * dt).max(f32::MIN_POSITIVE);
        let presumed = if state.is_newly_awake() { newly_awake as f32 - 1.0 } else { 0.0 };
        stiffness.add(&state.geometry, measured.max(presumed).clamp(1.0, MAX_LOAD), gravity);
        // A contact on a rim or a tip is softer than that allows for.
        if body.activation().time_since_can_sleep > 0.0 && state.geometry.inner_radius > 0.0 {
            stiffness.wanted = stiffness.wanted.max(present * (0.5 * depth / allowed_sag(&state.geometry)).sqrt());
        }
    }
    // A manifold between two dynamic bodies was seen from both.
    (stiffness, (manifolds - stacked / 2).max(awake.len() as u32))
}
