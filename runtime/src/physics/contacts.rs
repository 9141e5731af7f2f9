//! From rapier's events between colliders to ours between nodes.

use std::collections::HashMap;
use std::sync::{Mutex, PoisonError};

use glam::Vec3;
use hecs::Entity;
use rapier3d::prelude::{
    ColliderHandle, ColliderSet, CollisionEvent, ContactPair, EventHandler, RigidBodySet, SoftBodySet,
    SoftBodyTearEvent,
};

use super::Physics;
use super::bodies::Place;
use super::surfaces::Surfaces;
use crate::event::{EventKind, Outbox};

/// A collider has entered or left a trigger.
#[derive(Clone, Copy)]
pub(crate) struct Crossing {
    pub is_entry: bool,
    pub trigger: Place,
    pub collider: Place,
    pub motion: Option<Place>,
}

#[derive(Clone, Copy)]
enum Meeting {
    Overlap(Crossing),
    Touch([Place; 2]),
}

/// In the world's space. The normal points out of the first collider.
#[derive(Clone, Copy, Default)]
struct Impact {
    point: Vec3,
    normal: Vec3,
    speed: f32,
}

#[derive(Default)]
pub(super) struct Inbox(Mutex<Vec<(CollisionEvent, Impact)>>);

/// The maps are only for look-ups, so their order does not matter.
#[derive(Default)]
pub(super) struct Contacts {
    pub inbox: Inbox,
    /// Kept so that a meeting can end even though one of its colliders is gone.
    meetings: HashMap<[(u32, u32); 2], Meeting>,
    /// How many of a trigger's parts a collider is in.
    depths: HashMap<(Entity, Entity), u32>,
    /// Exits wait for the entries of their step: what passes from one part of a trigger to the next has not left it.
    exits: Vec<Crossing>,
    crossings: Vec<Crossing>,
}

impl EventHandler for Inbox {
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
    pub fn has_meetings(&self) -> bool {
        !self.meetings.is_empty()
    }

    fn cross(&mut self, crossing: Crossing, outbox: &mut Outbox) {
        let (trigger, node, body) =
            (crossing.trigger.entity, crossing.collider.entity, crossing.motion.map(|it| it.entity));
        let depth = self.depths.entry((trigger, node)).or_default();
        *depth = if crossing.is_entry { *depth + 1 } else { depth.saturating_sub(1) };
        let kind = match (crossing.is_entry, *depth) {
            (true, 1) => EventKind::TriggerEnter { trigger, node, body },
            (false, 0) => {
                self.depths.remove(&(trigger, node));
                EventKind::TriggerExit { trigger, node, body }
            }
            _ => return,
        };
        outbox.push(crossing.trigger.instance, kind);
        self.crossings.push(crossing);
    }
}

impl Surfaces {
    fn meeting(&self, pair: [ColliderHandle; 2]) -> Option<Meeting> {
        let [a, b] = [self.0.get(pair[0].0)?, self.0.get(pair[1].0)?];
        let (trigger, solid) = match (a.trigger, b.trigger) {
            (None, None) => return Some(Meeting::Touch([a.place, b.place])),
            (Some(trigger), None) => (trigger, b),
            (None, Some(trigger)) => (trigger, a),
            (Some(_), Some(_)) => return None,
        };
        Some(Meeting::Overlap(Crossing { is_entry: true, trigger, collider: solid.place, motion: solid.motion }))
    }
}

impl Physics {
    pub(super) fn report_contacts(&mut self, outbox: &mut Outbox) {
        let contacts = &mut self.contacts;
        let mut events = std::mem::take(contacts.inbox.0.get_mut().unwrap_or_else(PoisonError::into_inner));
        for (event, Impact { point, normal, speed }) in events.drain(..) {
            let pair = [event.collider1(), event.collider2()];
            let mut key = pair.map(ColliderHandle::into_raw_parts);
            key.sort_unstable();
            let meeting = match event.started() {
                true => self.surfaces.meeting(pair).filter(|meeting| contacts.meetings.insert(key, *meeting).is_none()),
                false => contacts.meetings.remove(&key),
            };
            match meeting {
                None => {}
                Some(Meeting::Touch([a, b])) if event.started() => {
                    let (point, normal, speed) = (point.as_dvec3(), normal.as_dvec3(), speed.into());
                    outbox.push(
                        a.instance,
                        EventKind::ContactBegin { nodes: [a.entity, b.entity], point, normal, speed },
                    );
                }
                Some(Meeting::Touch([a, b])) => {
                    outbox.push(a.instance, EventKind::ContactEnd { nodes: [a.entity, b.entity] })
                }
                Some(Meeting::Overlap(crossing)) if event.started() => contacts.cross(crossing, outbox),
                Some(Meeting::Overlap(crossing)) => contacts.exits.push(Crossing { is_entry: false, ..crossing }),
            }
        }
        contacts.inbox = Inbox(Mutex::new(events));
        while let Some(exit) = contacts.exits.pop() {
            contacts.cross(exit, outbox);
        }
    }

    /// Takes the crossings since the last call, for the graphs.
    pub fn drain_crossings(&mut self) -> impl Iterator<Item = Crossing> {
        self.contacts.crossings.drain(..)
    }
}
