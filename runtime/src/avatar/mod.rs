//! Characters, from KHR_character, VRM 1.0, VRM 0.x, or any file that has a humanoid's skeleton.
//!
//! ```no_run
//! use gltf_runtime::{Asset, Playback, Runtime, avatar::LookTarget};
//!
//! let mut runtime = Runtime::new();
//! let guest = runtime.spawn(&Asset::open("guest.vrm")?)?;
//! let mut character = runtime.character(guest)?;
//! character.set_expression("happy", 1.0)?;
//! character.play(&Asset::open("walk.vrma")?, 0, Playback::looping())?;
//! character.look_at(Some(LookTarget::Camera));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod actor;
mod attachment;
mod bone_map;
mod bones;
mod character;
mod constraints;
mod design;
mod expressions;
mod gaze;
mod infer;
mod motion;
mod overlay;
mod performance;
mod read;
mod rest;
mod skeleton;
mod springs;
#[cfg(feature = "tools")]
mod summary;

use std::sync::Arc;

pub use bone_map::BoneMap;
pub use bones::Vocabulary;
pub use character::{Character, Metadata};
pub(crate) use design::Design;
pub use gaze::LookTarget;
#[cfg(feature = "tools")]
pub(crate) use infer::names_a_leg;
pub(crate) use performance::Performance;
use slotmap::SecondaryMap;

use self::actor::Actor;
use self::attachment::Held;
use crate::math::StateHasher;
use crate::scene::{Instance, Scene};

/// Every character of a runtime.
#[derive(Default)]
pub(crate) struct Cast {
    actors: SecondaryMap<Instance, Actor>,
    held: Vec<(usize, Instance, Held)>,
}

impl Cast {
    pub fn spawn(&mut self, instance: Instance, design: &Arc<Design>) {
        self.actors.insert(instance, Actor::new(design.clone()));
    }

    pub fn despawn(&mut self, instance: Instance) {
        self.actors.remove(instance);
    }

    /// Takes off all that characters added, so that clips and graphs find their own values.
    pub fn lift(&mut self, scene: &mut Scene) {
        for (id, actor) in &mut self.actors {
            scene.instance_mut(id).into_iter().for_each(|mut instance| actor.overlay.lift(&mut instance));
        }
    }

    pub fn update(&mut self, scene: &mut Scene, dt: f64) {
        if self.actors.is_empty() {
            return;
        }
        for (id, actor) in &mut self.actors {
            scene.instance_mut(id).into_iter().for_each(|mut instance| actor.pose(&mut instance, dt));
        }
        attachment::carry(scene, &mut self.held);
        scene.propagate();
    }

    pub fn hash_state(&self, hasher: &mut StateHasher) {
        for actor in self.actors.values() {
            hasher.floats(&actor.asked);
            actor.motions.iter().for_each(|motion| hasher.floats(&[motion.track.clip_time(), motion.track.weight()]));
        }
    }
}
