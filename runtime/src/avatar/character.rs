//! What a host can do with a character.

use std::sync::Arc;

use glam::DAffine3;
use hecs::Entity;

use super::Characters;
use super::actor::Actor;
use super::attachment::{Attachment, Attachments, Socket};
use super::bones::{BONES, Vocabulary};
use super::gaze::{Blinker, LookTarget};
use super::retargeted_clip::RetargetedClip;
use crate::animation::{Playback, Track};
use crate::asset::Transform;
use crate::error::Error;
use crate::math::Random;
use crate::scene::{Instance, InstanceRef, MorphWeights, Scene, View};
use crate::subsystem::AssetData;

/// Who made a character, and on what terms it may be used. It is the file's own text.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Metadata {
    /// The character's name.
    pub name: Option<String>,
    /// Its authors.
    pub authors: Vec<String>,
    /// The licence's address or name. A VRM's `fields` say more of what it permits.
    pub license: Option<String>,
    /// All of VRM's `meta`, or of the asset's XMP packet.
    pub fields: serde_json::Map<String, serde_json::Value>,
}

/// One instance as a character, from [`Runtime::character`](crate::Runtime::character).
///
/// What you change shows when this is dropped, with no need for a tick.
pub struct Character<'a> {
    id: Instance,
    actor: &'a mut Actor,
    attachments: &'a mut Attachments,
    scene: &'a mut Scene,
    random: &'a mut Random,
    has_changed: bool,
}

impl Characters {
    pub fn character<'a>(
        &'a mut self,
        id: Instance,
        scene: &'a mut Scene,
        random: &'a mut Random,
    ) -> Result<Character<'a>, Error> {
        scene.instance(id).ok_or(Error::NoSuchInstance)?;
        Ok(Character {
            id,
            actor: self.actors.get_mut(id).ok_or(Error::NoCharacter)?,
            attachments: &mut self.attachments,
            scene,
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

    fn changing(&mut self) -> &mut Actor {
        self.has_changed = true;
        self.actor
    }

    /// The licence and the credits.
    pub fn metadata(&self) -> &Metadata {
        &self.actor.design.metadata
    }

    /// The file's own expressions. Those of VRM 0.x have their names of VRM 1.0.
    pub fn expressions(&self) -> impl Iterator<Item = &str> {
        self.actor.design.face.expressions.iter().map(|expression| expression.name.as_str())
    }

    /// The expressions that the file maps onto its own: each with the name of its set, and then its own.
    pub fn mapped_expressions(&self) -> impl Iterator<Item = (&str, &str)> {
        self.actor
            .design
            .face
            .controls
            .iter()
            .filter_map(|control| Some((control.set.as_deref()?, control.name.as_str())))
    }

    fn control(&self, name: &str) -> Result<usize, Error> {
        let face = &self.actor.design.face;
        face.control(name).ok_or_else(|| not_found("expression", name, face.controls.iter().map(|it| it.name.as_str())))
    }

    fn ask(&mut self, control: usize, weight: f64) {
        self.changing().asked[control] = if weight > 0.0 { weight.min(1.0) } else { 0.0 };
    }

    /// Holds an expression at a weight from 0 to 1. The name is one of the file's own, one of any set that it
    /// maps, or a VRM preset's in either version.
    ///
    /// # Errors
    ///
    /// [`Error::NotFound`] if the character has no such expression.
    pub fn set_expression(&mut self, name: &str, weight: f64) -> Result<(), Error> {
        self.control(name).map(|control| self.ask(control, weight))
    }

    /// As [`Character::set_expression`], for a name that several sets share.
    ///
    /// # Errors
    ///
    /// [`Error::NotFound`] if the set has no such expression.
    pub fn set_mapped_expression(&mut self, set: &str, name: &str, weight: f64) -> Result<(), Error> {
        let control =
            self.actor.design.face.controls.iter().position(|it| it.set.as_deref() == Some(set) && it.name == name);
        let known = self.mapped_expressions().filter(|(own, _)| *own == set).map(|(_, name)| name);
        control.ok_or_else(|| not_found("expression", name, known)).map(|control| self.ask(control, weight))
    }

    /// The weight that one of the file's own expressions last showed with, after clips, blinks and masks.
    /// For a mapped one, the weight that it was given.
    ///
    /// # Errors
    ///
    /// [`Error::NotFound`] if the character has no such expression.
    pub fn expression(&self, name: &str) -> Result<f64, Error> {
        let control = self.control(name)?;
        Ok(self.actor.shown.get(control).map_or(self.actor.asked[control], |[weight, _]| *weight))
    }

    /// Sets every morph target of this name, on any node. Expressions add to it.
    ///
    /// # Errors
    ///
    /// [`Error::NotFound`] if no mesh has such a target.
    pub fn set_morph_target(&mut self, name: &str, weight: f64) -> Result<(), Error> {
        let model = self.instance().model.clone();
        let names =
            |node: usize| model.nodes[node].mesh.into_iter().flat_map(|mesh| model.meshes[mesh].target_names.iter());
        let targets = (0..model.nodes.len()).filter_map(|node| Some((node, names(node).position(|own| own == name)?)));
        let targets: Vec<_> = targets.collect();
        if targets.is_empty() {
            return Err(not_found("morph target", name, (0..model.nodes.len()).flat_map(names).map(String::as_str)));
        }
        self.has_changed = true;
        let mut instance = self.scene.instance_mut(self.id).ok_or(Error::NoSuchInstance)?;
        self.actor.overlay.lift(&mut instance);
        for (node, target) in targets {
            instance
                .component_mut::<MorphWeights>(node)
                .into_iter()
                .for_each(|morph| morph.weights_mut()[target] = weight);
        }
        Ok(())
    }

    /// Turns the eyes to a target, by their bones or their expressions. It wins over a clip's own gaze.
    pub fn look_at(&mut self, target: Option<LookTarget>) {
        self.changing().target = target;
    }

    /// Whether the character blinks by itself, at times that follow from the runtime's seed.
    pub fn set_blinking(&mut self, blinks: bool) {
        if blinks != self.actor.blinker.is_some() {
            self.changing().blinker = blinks.then(|| Blinker::new(self.random.next()));
        }
    }

    /// Whether it is drawn as its wearer sees it: with no head, and with what is for the first person only.
    pub fn set_first_person(&mut self, is_first_person: bool) {
        self.scene
            .instance_mut(self.id)
            .into_iter()
            .for_each(|mut instance| instance.is_first_person = is_first_person);
    }

    /// Whether the file maps no humanoid, so that its bones were inferred from the names and the shape of its rig.
    pub fn is_skeleton_inferred(&self) -> bool {
        self.actor.design.skeleton.is_inferred
    }

    fn socket(&self, name: &str) -> Result<Socket, Error> {
        let design = &self.actor.design;
        let own = design.sockets.iter().find(|(socket, _)| socket == name).map(|(_, socket)| *socket);
        own.or_else(|| design.skeleton.joint(name).map(Socket::on)).ok_or_else(|| {
            let bones = (0..BONES.len())
                .filter(|bone| design.skeleton.nodes[*bone].is_some())
                .map(|bone| Vocabulary::Vrm.name(bone));
            let mapped =
                design.skeleton.declared.rigs.iter().flat_map(|(_, joints)| joints).map(|(name, _)| name.as_str());
            not_found("joint", name, design.sockets.iter().map(|(name, _)| name.as_str()).chain(bones).chain(mapped))
        })
    }

    /// A joint's node, by its name in any rig that the file maps or in any [`Vocabulary`].
    ///
    /// # Errors
    ///
    /// [`Error::NotFound`] if the character has no such joint.
    pub fn joint(&self, name: &str) -> Result<Entity, Error> {
        Ok(self.instance().entities[self.socket(name)?.node])
    }

    /// Makes another instance follow a [joint](Self::joint) or a virtual transform, at an offset in its space.
    ///
    /// # Errors
    ///
    /// [`Error::NotFound`] if there is no such joint; [`Error::NoSuchInstance`] if `other` is gone;
    /// [`Error::CircularAttachment`] if it is this instance, or holds it.
    pub fn attach(&mut self, other: Instance, joint: &str, offset: Transform) -> Result<(), Error> {
        let socket = self.socket(joint)?;
        self.scene.instance(other).ok_or(Error::NoSuchInstance)?;
        self.attachments.attach(Attachment { held: other, holder: self.id, socket, offset })?;
        self.has_changed = true;
        Ok(())
    }

    /// Lets go of an instance, which stays where it is.
    pub fn detach(&mut self, other: Instance) {
        self.attachments.detach(other, self.id);
    }

    /// The roles of the file's camera hints, such as `"portrait"`, each with its view as of now.
    pub fn camera_hints(&self) -> impl Iterator<Item = (&str, View)> {
        let instance = self.instance();
        self.actor.design.cameras.iter().filter_map(move |hint| {
            let DAffine3 { matrix3, translation: eye } = instance.world_matrix(hint.node)?;
            let target = hint.target.and_then(|node| instance.world_matrix(node)).map(|target| target.translation);
            let mut view = View::look_at(eye, target.unwrap_or(eye - matrix3.z_axis));
            view.projection = hint.camera.map_or(view.projection, |camera| instance.projections[camera]);
            Some((hint.role.as_str(), view))
        })
    }

    /// The nodes that the file marks as things to look at, each with its hint.
    pub fn look_at_targets(&self) -> impl Iterator<Item = (Option<&str>, Entity)> {
        self.actor.design.sights.iter().map(|(hint, node)| (hint.as_deref(), self.instance().entities[*node]))
    }

    pub(crate) fn play_clip(&mut self, source: &Arc<AssetData>, clip: usize, playback: Playback) -> Result<(), Error> {
        let period = source.model.clips[clip].as_ref().map_or(0.0, |clip| clip.max_time);
        let clip = RetargetedClip::new(source, Track::new(clip, period, playback), &self.actor.design)?;
        self.changing().motions.push(clip);
        Ok(())
    }

    /// Fades out all that [`Character::play`] started, over `seconds`, which may be 0.
    pub fn stop(&mut self, seconds: f64) {
        self.changing().motions.iter_mut().for_each(|motion| motion.track.fade_out(seconds));
    }
}

impl Drop for Character<'_> {
    fn drop(&mut self) {
        if let Some(mut instance) = self.scene.instance_mut(self.id).filter(|_| self.has_changed) {
            self.actor.overlay.lift(&mut instance);
            self.actor.pose(&mut instance, 0.0);
            self.attachments.follow_sockets(self.scene);
        }
    }
}

impl std::fmt::Debug for Character<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_tuple("Character").field(&self.id).finish()
    }
}
