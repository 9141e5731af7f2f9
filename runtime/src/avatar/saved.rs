//! Characters, as the portable part of a save has them.

use std::collections::BTreeMap;

use glam::{DAffine3, DMat4, DQuat, DVec3};
use serde::{Deserialize, Serialize};

use super::Characters;
use super::feet::FeetState;
use super::gaze::{Blinker, LookTarget};
use super::head::SavedHead;
use super::springs::Swing;
use super::state::CharacterState;
use crate::animation::SavedOverlay;
use crate::asset::Transform;
use crate::math::Random;
use crate::scene::{Address, Holder, Mismatch, SavedEntity, SavedTransform, Scene, Socket};
use crate::subsystem::LoadContext;
use crate::value::portable::{self, Portable};

#[derive(Default, Serialize, Deserialize)]
pub(crate) struct SavedCharacters {
    instances: BTreeMap<u32, SavedCharacter>,
    /// Only saves of release 0.1 have any. The scene has kept them since.
    attachments: Vec<SavedAttachment>,
}

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
struct SavedCharacter {
    expressions: Vec<SavedExpression>,
    look_at: Option<SavedTarget>,
    /// The generator's state, and the seconds since the last blink began.
    blink: Option<(u64, Portable<f64>)>,
    #[serde(default)]
    head: Option<SavedHead>,
    #[serde(default)]
    feet: Option<FeetState>,
    overlay: SavedOverlay,
    springs: Vec<SavedSwing>,
    /// The seconds since the springs' last step.
    spring_time: f64,
    #[serde(default)]
    springs_paused: bool,
    #[serde(default)]
    wind: [f64; 3],
}

#[derive(Serialize, Deserialize)]
struct SavedExpression {
    set: Option<String>,
    name: String,
    /// What the host has set.
    weight: f64,
    /// The weight that was applied in the last tick.
    #[serde(with = "portable")]
    shown: f64,
}

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
enum SavedTarget {
    Point(Portable<DVec3>),
    Entity(SavedEntity),
    Camera,
}

#[derive(Serialize, Deserialize)]
struct SavedSwing {
    node: usize,
    tails: [Portable<DVec3>; 2],
    rotations: [Portable<DQuat>; 2],
}

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
struct SavedAttachment {
    held: u32,
    holder: u32,
    node: usize,
    socket: SavedTransform,
    follows: [bool; 3],
    #[serde(with = "portable")]
    node_at_rest: DMat4,
    offset: SavedTransform,
}

impl SavedCharacters {
    pub(super) fn of(characters: &Characters, scene: &Scene) -> Self {
        let instances = characters.states.iter().map(|(id, state)| (id.slot(), SavedCharacter::of(state, scene)));
        Self { instances: instances.collect(), attachments: Vec::new() }
    }

    pub(super) fn load(
        self,
        characters: &mut Characters,
        scene: &mut Scene,
        context: &LoadContext,
    ) -> Result<(), Mismatch> {
        for (slot, saved) in self.instances {
            // A skeleton that one release infers, the next may not.
            if let Some(state) = characters.states.get_mut(scene.instance_in_slot(slot)?) {
                saved.load(state, scene, context)?;
            }
        }
        for it in self.attachments {
            let child =
                Mismatch::find(scene.root_address(scene.instance_in_slot(it.held)?), "root in instance", it.held)?;
            let holder = Holder::Ours(Address { instance: scene.instance_in_slot(it.holder)?, node: Some(it.node) });
            let (offset, rest) = (Transform::from(it.socket).to_affine(), DAffine3::from_mat4(it.node_at_rest));
            let socket = Socket { offset, follows: it.follows, rest };
            scene.attach(child, holder, socket, Some(it.offset.into())).map_err(|error| Mismatch(error.to_string()))?;
        }
        Ok(())
    }
}

impl SavedCharacter {
    fn of(state: &CharacterState, scene: &Scene) -> Self {
        let data = &state.data;
        let expressions = data.face.controls.iter().enumerate().map(|(index, control)| SavedExpression {
            set: control.set.clone(),
            name: control.name.clone(),
            weight: state.input_weights[index],
            shown: state.output_weights.get(index).copied().unwrap_or_default(),
        });
        let look_at = state.look_target.and_then(|target| match target {
            LookTarget::Point(point) => Some(SavedTarget::Point(Portable(point))),
            LookTarget::Entity(entity) => scene.save_entity(entity).map(SavedTarget::Entity),
            LookTarget::Camera => Some(SavedTarget::Camera),
        });
        let springs = state.springs.swings(&data.springs).into_iter().map(|Swing { node, tails, rotations }| {
            SavedSwing { node, tails: tails.map(Portable), rotations: rotations.map(Portable) }
        });
        Self {
            expressions: expressions.filter(|it| it.weight != 0.0 || it.shown != 0.0).collect(),
            look_at,
            blink: state.blinker.as_ref().map(|blinker| (blinker.random.0, Portable(blinker.seconds))),
            head: SavedHead::of(&state.head),
            feet: Some(state.feet).filter(FeetState::is_active),
            overlay: state.overlay.save(Some(data.object_model)),
            springs: springs.collect(),
            spring_time: state.springs.seconds,
            springs_paused: state.springs.is_paused,
            wind: state.springs.wind.into(),
        }
    }

    fn load(self, state: &mut CharacterState, scene: &Scene, context: &LoadContext) -> Result<(), Mismatch> {
        for SavedExpression { set, name, weight, shown } in self.expressions {
            let control = state.data.face.controls.iter().position(|it| it.set == set && it.name == name);
            let control = Mismatch::find(control, "expression", format!("{name:?}"))?;
            state.input_weights[control] = weight.clamp(0.0, 1.0);
            if let Some(own) = state.output_weights.get_mut(control) {
                *own = shown;
            }
        }
        state.look_target = match self.look_at {
            None => None,
            Some(SavedTarget::Point(point)) => Some(LookTarget::Point(point.0)),
            Some(SavedTarget::Entity(entity)) => Some(LookTarget::Entity(scene.load_entity(entity)?)),
            Some(SavedTarget::Camera) => Some(LookTarget::Camera),
        };
        state.blinker = self.blink.map(|(random, seconds)| Blinker { random: Random(random), seconds: seconds.0 });
        state.head = self.head.map(SavedHead::load).unwrap_or_default();
        state.feet = self.feet.unwrap_or_default();
        state.overlay = self.overlay.load(context.object_model)?;
        for SavedSwing { node, tails, rotations } in self.springs {
            let swing = Swing { node, tails: tails.map(|it| it.0), rotations: rotations.map(|it| it.0) };
            state.springs.loaded_swings.push(swing);
        }
        state.springs.seconds = self.spring_time;
        (state.springs.is_paused, state.springs.wind) = (self.springs_paused, self.wind.into());
        Ok(())
    }
}
