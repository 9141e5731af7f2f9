//! From rapier's events between colliders to ours between nodes.

use std::sync::{Mutex, PoisonError};

use glam::Vec3;
use indexmap::IndexMap;
use rapier3d::prelude::{
    ColliderHandle, ColliderSet, CollisionEvent, ContactPair, EventHandler, RigidBodySet, SoftBodySet,
    SoftBodyTearEvent,
};

use super::owner::{ColliderOwner, OwnerKey};
use super::state::Physics;
use crate::event::{EventKind, Outbox};
use crate::state::State;

/// A collider has entered or left a trigger.
#[derive(Clone, Copy, State)]
pub(crate) struct Crossing {
    pub is_entry: bool,
    pub trigger: ColliderOwner,
    pub collider: ColliderOwner,
}

/// Two colliders that touch or overlap. It names their owners, so that it can end after one of them is gone.
#[derive(Clone, Copy, State)]
struct ActivePair {
    colliders: [ColliderHandle; 2],
    kind: PairKind,
    /// False for one from the portable part of a save, until rapier has found it too.
    is_confirmed: bool,
}

#[derive(Clone, Copy, State)]
enum PairKind {
    Overlap(Crossing),
    Contact([ColliderOwner; 2]),
}

/// In the world's space. The normal points out of the first collider.
#[derive(Clone, Copy, Default, State)]
struct Impact {
    point: Vec3,
    normal: Vec3,
    speed: f32,
}

/// rapier's events of one step.
#[derive(Default)]
pub(super) struct EventQueue(Mutex<Vec<(CollisionEvent, Impact)>>);

#[derive(Default, State)]
pub(super) struct Contacts {
    /// By their colliders, the lower handle first.
    pairs: IndexMap<[ColliderHandle; 2], ActivePair>,
    has_unconfirmed: bool,
    /// Pairs that rapier found during a load, and that the save did not have. They begin in the next step.
    unreported: Vec<([ColliderHandle; 2], Impact)>,
    /// By trigger and collider: how many of the trigger's parts the collider is in.
    overlap_counts: IndexMap<[OwnerKey; 2], u32>,
    /// For the graphs.
    crossings: Vec<Crossing>,
    #[state(cache)]
    pub queue: EventQueue,
    /// Exits wait for the entries of their step: what passes from one part of a trigger to the next has not left it.
    #[state(cache)]
    exits: Vec<Crossing>,
}

impl EventHandler for EventQueue {
    fn handle_collision_event(
        &self,
        bodies: &RigidBodySet,
        colliders: &ColliderSet,
        event: CollisionEvent,
        pair: Option<&ContactPair>,
    ) {
        let impact = pair.filter(|_| event.started()).and_then(|pair| {
            let (manifold, contact) = pair.find_deepest_contact()?;
            let [first, second] = [colliders.get(pair.collider1)?, colliders.get(pair.collider2)?];
            let on_part = manifold.subshape_pos1().map_or(contact.local_p1, |part| *part * contact.local_p1);
            let (point, normal) = (*first.position() * on_part, manifold.data.normal);
            let [a, b] = [first, second]
                .map(|it| it.parent().map(|body| bodies[body].velocity_at_point(point)).unwrap_or_default());
            let outward = if pair.collider1 == event.collider1() { normal } else { -normal };
            Some(Impact { point, normal: outward, speed: (a - b).dot(normal).max(0.0) })
        });
        self.0.lock().unwrap_or_else(PoisonError::into_inner).push((event, impact.unwrap_or_default()));
    }

    fn handle_contact_force_event(&self, _: f32, _: &RigidBodySet, _: &ColliderSet, _: &ContactPair, _: f32) {}

    fn handle_soft_body_tear_event(&self, _: &SoftBodySet, _: &SoftBodyTearEvent) {}
}

impl Contacts {
    pub fn has_active_pairs(&self) -> bool {
        !self.pairs.is_empty()
    }

    pub fn active_pairs(&self) -> impl Iterator<Item = [ColliderHandle; 2]> {
        self.pairs.values().map(|pair| pair.colliders)
    }

    pub fn drain_crossings(&mut self) -> impl Iterator<Item = Crossing> {
        self.crossings.drain(..)
    }

    /// Takes the events of a step that was made only to find the [resumed](Physics::resume_contact) pairs.
    pub fn confirm_resumed(&mut self) {
        for (event, impact) in self.queue.0.get_mut().unwrap_or_else(PoisonError::into_inner).drain(..) {
            let colliders = [event.collider1(), event.collider2()];
            match self.pairs.get_mut(&key(colliders)) {
                Some(known) => known.is_confirmed = true,
                None => self.unreported.push((colliders, impact)),
            }
        }
    }

    fn begin(&mut self, colliders: [ColliderHandle; 2], kind: PairKind, impact: Impact, outbox: &mut Outbox) {
        if let Some(known) = self.pairs.get_mut(&key(colliders)) {
            known.is_confirmed = true;
            return;
        }
        self.pairs.insert(key(colliders), ActivePair { colliders, kind, is_confirmed: true });
        match kind {
            PairKind::Overlap(crossing) => self.cross(crossing, outbox),
            PairKind::Contact(owners) => {
                let (point, normal, speed) = (impact.point.as_dvec3(), impact.normal.as_dvec3(), impact.speed.into());
                let nodes = owners.map(|it| it.entity());
                announce(outbox, owners, EventKind::ContactBegin { nodes, point, normal, speed });
            }
        }
    }

    fn end(&mut self, colliders: [ColliderHandle; 2], outbox: &mut Outbox) {
        let Some(pair) = self.pairs.swap_remove(&key(colliders)) else { return };
        match pair.kind {
            PairKind::Overlap(crossing) => self.exits.push(Crossing { is_entry: false, ..crossing }),
            PairKind::Contact(owners) => {
                announce(outbox, owners, EventKind::ContactEnd { nodes: owners.map(|it| it.entity()) })
            }
        }
    }

    /// Ends the resumed pairs that rapier did not find, and reports the step's exits.
    fn finish_step(&mut self, outbox: &mut Outbox) {
        if self.has_unconfirmed {
            self.has_unconfirmed = false;
            let lost: Vec<_> = self.pairs.values().filter(|it| !it.is_confirmed).map(|it| it.colliders).collect();
            for colliders in lost {
                self.end(colliders, outbox);
            }
        }
        while let Some(exit) = self.exits.pop() {
            self.cross(exit, outbox);
        }
    }

    /// Reports only the entry into a trigger's first part, and the exit from its last.
    fn cross(&mut self, crossing: Crossing, outbox: &mut Outbox) {
        let (trigger, node, body) = (crossing.trigger.entity(), crossing.collider.entity(), crossing.collider.body());
        let count = self.overlap_counts.entry(crossing.key()).or_default();
        *count = if crossing.is_entry { *count + 1 } else { count.saturating_sub(1) };
        let kind = match (crossing.is_entry, *count) {
            (true, 1) => EventKind::TriggerEnter { trigger, node, body },
            (false, 0) => {
                self.overlap_counts.swap_remove(&crossing.key());
                EventKind::TriggerExit { trigger, node, body }
            }
            _ => return,
        };
        announce(outbox, [crossing.trigger, crossing.collider], kind);
        self.crossings.push(crossing);
    }
}

impl Crossing {
    fn key(&self) -> [OwnerKey; 2] {
        [self.trigger.key(), self.collider.key()]
    }
}

impl Physics {
    /// Turns the last step's events into the host's and the graphs'.
    pub(super) fn report_contacts(&mut self, outbox: &mut Outbox) {
        for (colliders, impact) in std::mem::take(&mut self.contacts.unreported) {
            self.begin_contact(colliders, impact, outbox);
        }
        let mut events = std::mem::take(self.contacts.queue.0.get_mut().unwrap_or_else(PoisonError::into_inner));
        for (event, impact) in events.drain(..) {
            let colliders = [event.collider1(), event.collider2()];
            if event.started() {
                self.begin_contact(colliders, impact, outbox);
            } else {
                self.contacts.end(colliders, outbox);
            }
        }
        self.contacts.queue = EventQueue(Mutex::new(events));
        self.contacts.finish_step(outbox);
    }

    /// Takes a pair to have begun already. It ends in the next step unless rapier finds it there.
    pub(super) fn resume_contact(&mut self, colliders: [ColliderHandle; 2]) {
        let Some(kind) = self.pair_kind(colliders) else { return };
        let contacts = &mut self.contacts;
        let known = contacts.pairs.insert(key(colliders), ActivePair { colliders, kind, is_confirmed: false });
        contacts.has_unconfirmed = true;
        if let (None, PairKind::Overlap(crossing)) = (known, kind) {
            *contacts.overlap_counts.entry(crossing.key()).or_default() += 1;
        }
    }

    fn begin_contact(&mut self, colliders: [ColliderHandle; 2], impact: Impact, outbox: &mut Outbox) {
        if let Some(kind) = self.pair_kind(colliders) {
            self.contacts.begin(colliders, kind, impact, outbox);
        }
    }

    /// `None` for two triggers, or if either collider is gone.
    fn pair_kind(&self, colliders: [ColliderHandle; 2]) -> Option<PairKind> {
        let [a, b] = colliders.map(|handle| {
            let collider = self.world.colliders.get(handle)?;
            let owner = self.owner_of(handle, collider);
            let trigger = match self.surfaces.0.get(handle.0) {
                Some(surface) => surface.trigger.map(|node| ColliderOwner::File(node, None)),
                None => collider.is_sensor().then_some(owner),
            };
            Some((owner, trigger))
        });
        match (a?, b?) {
            ((a, None), (b, None)) => Some(PairKind::Contact([a, b])),
            ((_, Some(trigger)), (collider, None)) | ((collider, None), (_, Some(trigger))) => {
                Some(PairKind::Overlap(Crossing { is_entry: true, trigger, collider }))
            }
            ((_, Some(_)), (_, Some(_))) => None,
        }
    }
}

/// An event belongs to the instance of the first owner that has one. Between two of the host's colliders there is none.
fn announce(outbox: &mut Outbox, owners: [ColliderOwner; 2], kind: EventKind) {
    if let Some(node) = owners.iter().find_map(ColliderOwner::node) {
        outbox.push(node.instance, kind);
    }
}

fn key(mut colliders: [ColliderHandle; 2]) -> [ColliderHandle; 2] {
    colliders.sort_unstable_by_key(|handle| handle.into_raw_parts());
    colliders
}
