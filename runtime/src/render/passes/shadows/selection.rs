//! Which lights cast shadows from frame to frame, so that none pops in or out and no map keeps changing size.
//!
//! Once the scene and the camera are still, it settles on what [`importance`] says of them.

use std::collections::{BTreeMap, BTreeSet};

use super::importance;
use super::receivers::Receivers;
use crate::render::lights::{LightId, LightSource, PlacedLight};

/// Only this many of the strongest directional lights cast shadows.
const SHADOWED_SUNS: usize = 3;

/// A shadow fades in or out over this many frames. Frames and not seconds, since the camera moves while the clock is paused.
const FADE_FRAMES: u32 = 15;

/// While things move, importance is measured once in this many frames.
const MEASURE_FRAMES: u32 = 8;

/// While things move, a map shrinks only when it has been too large for this many frames.
const SHRINK_FRAMES: u32 = 60;

/// How a frame follows on from the last.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Motion {
    /// It must not depend on earlier frames at all.
    Cut,
    Moving,
    Still,
}

pub(super) struct Choice {
    /// How many times a page is halved to make one of its maps.
    pub halvings: u32,
    /// Up to [`FADE_FRAMES`].
    fade: u32,
    frames_too_large: u32,
}

impl Choice {
    /// From 0 to 1.
    pub fn strength(&self) -> f32 {
        self.fade as f32 / FADE_FRAMES as f32
    }
}

#[derive(Default)]
pub(super) struct Selection {
    pub chosen: BTreeMap<LightId, Choice>,
    /// The lights that were in view in the last frame.
    seen: BTreeSet<LightId>,
    /// The lamps' sizes when they were last measured, and the frames since anything first moved after that.
    measured: BTreeMap<LightId, u32>,
    frames_outdated: u32,
    is_settled: bool,
}

impl Selection {
    /// Whether a still frame would change nothing.
    pub fn is_settled(&self) -> bool {
        self.is_settled
    }

    pub fn update(&mut self, lights: &[PlacedLight], sources: &[LightSource], receivers: &Receivers, motion: Motion) {
        let seen: BTreeSet<LightId> = sources.iter().map(|source| source.id).collect();
        self.frames_outdated += u32::from(motion == Motion::Moving);
        let is_due = match motion {
            Motion::Cut => true,
            Motion::Moving => self.frames_outdated >= MEASURE_FRAMES || !seen.is_subset(&self.seen),
            Motion::Still => self.frames_outdated > 0,
        };
        if is_due {
            (self.measured, self.frames_outdated) = (importance::map_sizes(lights, sources, receivers), 0);
        }

        self.chosen.retain(|id, _| seen.contains(id) && motion != Motion::Cut);
        self.is_settled = self.frames_outdated == 0;
        for (rank, (light, source)) in lights.iter().zip(sources).enumerate() {
            let wanted = match light.is_local() {
                true => self.measured.get(&source.id).copied(),
                false => (rank < SHADOWED_SUNS).then_some(u32::from(rank > 0)),
            };
            self.follow(source.id, wanted, motion);
        }
        self.seen = seen;
    }

    fn follow(&mut self, id: LightId, wanted: Option<u32>, motion: Motion) {
        let Some(halvings) = wanted else {
            if let Some(choice) = self.chosen.get_mut(&id) {
                choice.fade -= 1;
                self.is_settled = false;
                if choice.fade == 0 {
                    self.chosen.remove(&id);
                }
            }
            return;
        };
        // A light that has only now come on or into view must not shine through walls at first.
        let fade = if self.seen.contains(&id) && motion != Motion::Cut { 0 } else { FADE_FRAMES };
        let choice = self.chosen.entry(id).or_insert(Choice { halvings, fade, frames_too_large: 0 });
        choice.fade = (choice.fade + 1).min(FADE_FRAMES);
        if halvings > choice.halvings && motion == Motion::Moving && choice.frames_too_large < SHRINK_FRAMES {
            choice.frames_too_large += 1;
        } else {
            (choice.halvings, choice.frames_too_large) = (halvings, 0);
        }
        self.is_settled &= choice.fade == FADE_FRAMES && choice.halvings == halvings;
    }
}
