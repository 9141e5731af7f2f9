//! What a host can do with a character.

use std::sync::Arc;

use glam::{DAffine3, DVec3};
use hecs::Entity;

use super::Characters;
use super::bones::{BONES, Limb, Side, Vocabulary};
use super::data::Metadata;
use super::gaze::{Blinker, LookTarget};
use super::head::HeadTracking;
use super::skeleton::vrm_names;
use super::state::CharacterState;
use crate::animation::{Layers, MotionClip, Playback};
use crate::asset::Transform;
use crate::error::Error;
use crate::math::Random;
use crate::scene::{Address, Holder, Instance, InstanceRef, MorphWeights, Scene, Socket, View};
use crate::subsystem::AssetData;

/// One instance as a character, from [`Runtime::character`](crate::Runtime::character).
///
/// Changes are applied when this is dropped, with no need for a tick.
pub struct Character<'a> {
    id: Instance,
    state: &'a mut CharacterState,
    scene: &'a mut Scene,
    layers: &'a mut Layers,
    random: &'a mut Random,
    has_changed: bool,
}

impl Characters {
    pub fn character<'a>(
        &'a mut self,
        id: Instance,
        scene: &'a mut Scene,
        layers: &'a mut Layers,
        random: &'a mut Random,
    ) -> Result<Character<'a>, Error> {
        scene.instance(id).ok_or(Error::NoSuchInstance)?;
        Ok(Character {
            id,
            state: self.states.get_mut(id).ok_or(Error::NoCharacter)?,
            scene,
            layers,
            random,
            has_changed: false,
        })
    }
}

fn not_found<'a>(kind: &'static str, name: &str, known: impl Iterator<Item = &'a str>) -> Error {
    let known: indexmap::IndexSet<_> = known.collect();
    Error::NotFound { kind, key: format!("{name:?}"), known: known.into_iter().map(String::from).collect() }
}

impl Character<'_> {
    fn instance(&self) -> InstanceRef<'_> {
        self.scene.instance(self.id).expect("the instance is borrowed")
    }

    fn state_mut(&mut self) -> &mut CharacterState {
        self.has_changed = true;
        self.state
    }

    /// The licence and the credits.
    pub fn metadata(&self) -> &Metadata {
        &self.state.data.metadata
    }

    /// The file's own expressions. Those of VRM 0.x have their names of VRM 1.0.
    pub fn expressions(&self) -> impl Iterator<Item = &str> {
        self.state.data.face.expressions.iter().map(|expression| expression.name.as_str())
    }

    /// The expressions that the file maps onto its own: each with the name of its set, and then its own.
    pub fn mapped_expressions(&self) -> impl Iterator<Item = (&str, &str)> {
        self.state
            .data
            .face
            .controls
            .iter()
            .filter_map(|control| Some((control.set.as_deref()?, control.name.as_str())))
    }

    fn control(&self, name: &str) -> Result<usize, Error> {
        let face = &self.state.data.face;
        face.control(name).ok_or_else(|| not_found("expression", name, face.controls.iter().map(|it| it.name.as_str())))
    }

    fn set_input_weight(&mut self, control: usize, weight: f64) {
        self.state_mut().input_weights[control] = if weight > 0.0 { weight.min(1.0) } else { 0.0 };
    }

    /// Holds an expression at a weight from 0 to 1. The name is one of the file's own, one of any set that it
    /// maps, or a VRM preset's in either version.
    ///
    /// # Errors
    ///
    /// [`Error::NotFound`] if the character has no such expression.
    pub fn set_expression(&mut self, name: &str, weight: f64) -> Result<(), Error> {
        self.set_input_weight(self.control(name)?, weight);
        Ok(())
    }

    /// As [`Character::set_expression`], for a name that several sets share.
    ///
    /// # Errors
    ///
    /// [`Error::NotFound`] if the set has no such expression.
    pub fn set_mapped_expression(&mut self, set: &str, name: &str, weight: f64) -> Result<(), Error> {
        let control =
            self.state.data.face.controls.iter().position(|it| it.set.as_deref() == Some(set) && it.name == name);
        let known = self.mapped_expressions().filter(|(own, _)| *own == set).map(|(_, name)| name);
        let control = control.ok_or_else(|| not_found("expression", name, known))?;
        self.set_input_weight(control, weight);
        Ok(())
    }

    /// The weight that one of the file's own expressions was last applied with, after clips, blinks and masks.
    /// For a mapped one, the weight that it was given.
    ///
    /// # Errors
    ///
    /// [`Error::NotFound`] if the character has no such expression.
    pub fn expression(&self, name: &str) -> Result<f64, Error> {
        let control = self.control(name)?;
        Ok(self.state.output_weights.get(control).copied().unwrap_or(self.state.input_weights[control]))
    }

    /// Sets every morph target of this name, on any node. Expressions add to it. A weight that is not finite counts as 0.
    ///
    /// # Errors
    ///
    /// [`Error::NotFound`] if no mesh has such a target.
    pub fn set_morph_target(&mut self, name: &str, weight: f64) -> Result<(), Error> {
        let instance = self.instance().state;
        let model = &instance.model;
        let names = |node: usize| instance.weight_names(node).into_iter().flat_map(|names| names.iter());
        let targets = (0..model.nodes.len()).filter_map(|node| Some((node, names(node).position(|own| own == name)?)));
        let targets: Vec<_> = targets.collect();
        if targets.is_empty() {
            return Err(not_found("morph target", name, (0..model.nodes.len()).flat_map(names).map(String::as_str)));
        }
        self.has_changed = true;
        let mut instance = self.scene.instance_mut(self.id).ok_or(Error::NoSuchInstance)?;
        self.state.overlay.revert(&mut instance);
        for (node, target) in targets {
            if let Some(morph) = instance.component_mut::<MorphWeights>(node) {
                morph.weights_mut()[target] = if weight.is_finite() { weight } else { 0.0 };
            }
        }
        Ok(())
    }

    /// Turns the eyes to a target, by their bones or their expressions. It wins over a clip's own gaze.
    pub fn look_at(&mut self, target: Option<LookTarget>) {
        self.state_mut().look_target = target;
    }

    /// Whether the neck and the head turn to the target of [`Character::look_at`] too. They go to it and come back over
    /// the ticks that follow, and the eyes make up the rest.
    pub fn set_head_tracking(&mut self, tracking: Option<HeadTracking>) {
        self.state.head.set(tracking);
    }

    /// Whether its feet are placed on the colliders under them, from the next tick on: legs bend on steps and slopes,
    /// the hips go down with the lower foot, and soles are aligned. It fades out while the character is in the air.
    ///
    /// # Errors
    ///
    /// [`Error::MissingBones`] unless each leg has an upper bone, a lower one and a foot.
    #[doc(alias = "foot_ik")]
    pub fn set_foot_placement(&mut self, is_enabled: bool) -> Result<(), Error> {
        if is_enabled && self.state.data.legs.is_none() {
            let bones = Side::BOTH.into_iter().flat_map(|side| Limb::Leg.bones().map(|bone| side.bone(bone)));
            let missing: Vec<_> = bones.filter(|bone| self.state.data.skeleton.nodes[*bone].is_none()).collect();
            return Err(Error::MissingBones { subject: "the character".into(), bones: vrm_names(&missing) });
        }
        self.state.feet.is_enabled = is_enabled;
        Ok(())
    }

    /// The velocity of the air around its spring bones, in the world's space, in m/s. They lean as they would if it
    /// moved through still air. One that is not finite is ignored.
    pub fn set_wind(&mut self, velocity: impl Into<DVec3>) {
        let velocity = velocity.into();
        if velocity.length_squared().is_finite() {
            self.state.springs.wind = velocity;
        }
    }

    /// Paused spring bones keep their bend, and go with the body. They resume with no velocity.
    pub fn set_springs_paused(&mut self, is_paused: bool) {
        self.state.springs.is_paused = is_paused;
    }

    /// Puts its spring bones back where the clips have them, with no velocity, as after a cut.
    pub fn reset_springs(&mut self) {
        self.state_mut().springs.restart();
    }

    /// Whether the character blinks by itself, at times that follow from the runtime's seed.
    pub fn set_blinking(&mut self, blinks: bool) {
        if blinks != self.state.blinker.is_some() {
            let blinker = if blinks { Some(Blinker::new(self.random.next())) } else { None };
            self.state_mut().blinker = blinker;
        }
    }

    /// Whether it is drawn as its wearer sees it: with no head, and with what is for the first person only.
    pub fn set_first_person(&mut self, is_first_person: bool) {
        if let Some(mut instance) = self.scene.instance_mut(self.id) {
            instance.set_first_person(is_first_person);
        }
    }

    /// Whether the file maps no humanoid, so that its bones were inferred from the names and the shape of its rig.
    pub fn is_skeleton_inferred(&self) -> bool {
        self.state.data.skeleton.is_inferred
    }

    /// A joint or a virtual transform, as a node and a place on it.
    fn socket(&self, name: &str) -> Result<(usize, Socket), Error> {
        let data = &self.state.data;
        let own = data.sockets.iter().find(|(socket, _)| socket == name).map(|(_, socket)| *socket);
        own.or_else(|| data.skeleton.joint(name).map(|node| (node, Socket::ON_HOLDER))).ok_or_else(|| {
            let bones = (0..BONES.len())
                .filter(|bone| data.skeleton.nodes[*bone].is_some())
                .map(|bone| Vocabulary::Vrm.name(bone));
            let mapped =
                data.skeleton.declared.rigs.iter().flat_map(|(_, joints)| joints).map(|(name, _)| name.as_str());
            not_found("joint", name, data.sockets.iter().map(|(name, _)| name.as_str()).chain(bones).chain(mapped))
        })
    }

    /// A joint's node, by its name in any rig that the file maps or in any [`Vocabulary`].
    ///
    /// # Errors
    ///
    /// [`Error::NotFound`] if the character has no such joint.
    pub fn joint(&self, name: &str) -> Result<Entity, Error> {
        Ok(self.instance().entities[self.socket(name)?.0])
    }

    /// [Attaches](crate::Runtime::attach) another instance to a [joint](Self::joint) or a virtual transform, at an
    /// offset in its space.
    ///
    /// # Errors
    ///
    /// [`Error::NotFound`] if there is no such joint; [`Error::NoSuchInstance`] if `other` is gone; otherwise as
    /// [`Runtime::attach`](crate::Runtime::attach).
    pub fn attach(&mut self, other: Instance, joint: &str, offset: Transform) -> Result<(), Error> {
        let (node, socket) = self.socket(joint)?;
        let child = self.scene.root_address(other).ok_or(Error::NoSuchInstance)?;
        self.scene.attach(child, Holder::Ours(Address { instance: self.id, node: Some(node) }), socket, Some(offset))
    }

    /// [Detaches](crate::Runtime::detach) an instance, if this character holds it.
    pub fn detach(&mut self, other: Instance) {
        let Some(child) = self.scene.root_address(other) else { return };
        if matches!(self.scene.above(child), Some(Holder::Ours(holder)) if holder.instance == self.id) {
            self.scene.detach(child);
        }
    }

    /// The roles of the file's camera hints, such as `"portrait"`, each with its view as of now.
    pub fn camera_hints(&self) -> impl Iterator<Item = (&str, View)> {
        let instance = self.instance();
        self.state.data.cameras.iter().filter_map(move |hint| {
            let DAffine3 { matrix3, translation: eye } = instance.world_matrix(hint.node)?;
            let target = hint.target.and_then(|node| instance.world_matrix(node)).map(|target| target.translation);
            let mut view = View::look_at(eye, target.unwrap_or(eye - matrix3.z_axis));
            view.projection = hint.camera.map_or(view.projection, |camera| instance.projections[camera]);
            Some((hint.role.as_str(), view))
        })
    }

    /// The nodes that the file marks as things to look at, each with its hint.
    pub fn look_at_targets(&self) -> impl Iterator<Item = (Option<&str>, Entity)> {
        self.state.data.look_at_targets.iter().map(|(hint, node)| (hint.as_deref(), self.instance().entities[*node]))
    }

    pub(crate) fn play_clip(&mut self, source: &Arc<AssetData>, clip: usize, playback: Playback) -> Result<(), Error> {
        let instance = self.scene.instance(self.id).ok_or(Error::NoSuchInstance)?;
        self.layers.play_over(instance, MotionClip::new(0.0, source, clip), playback)?;
        self.has_changed = true;
        Ok(())
    }

    /// Fades out all that [`Character::play`] started, and the rest of layer 0, over `seconds`, which may be 0.
    pub fn stop(&mut self, seconds: f64) {
        self.layers.stop_lowest(self.id, seconds);
        self.has_changed = true;
    }
}

impl Drop for Character<'_> {
    fn drop(&mut self) {
        if let Some(mut instance) = self.scene.instance_mut(self.id).filter(|_| self.has_changed) {
            self.state.overlay.revert(&mut instance);
            if let Some(layers) = self.layers.get_mut(self.id) {
                layers.refresh_pose(&mut instance);
            }
            self.state.update(&mut instance, self.layers.get(self.id), 0.0);
            self.scene.propagate_with_attached(self.id);
        }
    }
}

impl std::fmt::Debug for Character<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_tuple("Character").field(&self.id).finish()
    }
}
