//! What each [`Action`] does to the runtime.

use hecs::Entity;

use super::{Action, Pointing, Stage};
use crate::animation::Playback;
use crate::error::Error;
use crate::key::Key;
use crate::runtime::Aim;
use crate::scene::Viewpoint;

impl Stage {
    pub(super) fn perform(&mut self, action: &Action) -> Result<(), Error> {
        match action {
            Action::Select(at) => self.aim(at).map(|aim| self.runtime.select(aim)),
            Action::Hover(at) => {
                at.as_ref().map_or(Ok(Aim::NOTHING), |at| self.aim(at)).map(|aim| self.runtime.hover(aim))
            }
            Action::Look(view) => {
                self.runtime.set_camera(*view);
                Ok(())
            }
            Action::LookThrough(key) => {
                let camera = Viewpoint::Camera(self.node(key)?);
                let missing =
                    || Error::NotFound { kind: "camera on the node", key: key.to_string(), known: Vec::new() };
                camera.resolve(&self.runtime.scene).map(|_| self.runtime.set_camera(camera)).ok_or_else(missing)
            }
            Action::AspectRatio(ratio) => {
                self.runtime.set_aspect_ratio(*ratio);
                Ok(())
            }
            Action::Set(address, value) => {
                let (instance, pointer) = self.resolve(address)?;
                self.runtime.set(instance, pointer, value.clone())
            }
            Action::SetVariable(key, value) => {
                let (instance, key) = self.resolve_key(key)?;
                self.runtime.set_variable(instance, key, value.clone())
            }
            Action::Send(address, values) => {
                let (instance, id) = self.resolve(address)?;
                let values: Vec<_> = values.iter().map(|(id, value)| (id.as_str(), value.clone())).collect();
                self.runtime.send_event(instance, id, &values)
            }
            Action::Play(key) => {
                let (instance, clip) = self.resolve_key(key)?;
                self.runtime.play(instance, clip, Playback::looping())
            }
            Action::Stop(key) => self.resolve_key(key).and_then(|(instance, clip)| self.runtime.stop(instance, clip)),
            Action::Variant(key) => {
                self.resolve_key(key).and_then(|(instance, variant)| self.runtime.set_variant(instance, variant))
            }
            Action::ClearVariant(file) => self.file(*file).and_then(|instance| self.runtime.clear_variant(instance)),

            #[cfg(feature = "audio")]
            Action::Sound(key, plays) => {
                let (instance, source) = self.resolve_key(key)?;
                let sound = crate::audio::Sound::source(source);
                if *plays { self.runtime.play_sound(instance, sound) } else { self.runtime.stop_sound(instance, sound) }
            }
            #[cfg(not(feature = "audio"))]
            Action::Sound(..) => Err(Error::MissingFeature("audio")),

            #[cfg(feature = "avatar")]
            Action::Express(address, weight) => {
                let (instance, name) = self.resolve(address)?;
                self.runtime.character(instance)?.set_expression(name, *weight)
            }
            #[cfg(feature = "avatar")]
            Action::Retarget(source) => {
                let key = format!("in {}", source.name());
                let clip =
                    source.first_motion().ok_or(Error::NotFound { kind: "animation", key, known: Vec::new() })?;
                self.retarget(source, clip.into())
            }
            #[cfg(feature = "avatar")]
            Action::RetargetClip(source, clip) => self.retarget(source, clip.clone()),
            #[cfg(not(feature = "avatar"))]
            Action::Express(..) | Action::Retarget(_) | Action::RetargetClip(..) => {
                Err(Error::MissingFeature("avatar"))
            }

            Action::Ground(_) | Action::Grab(_) | Action::Drag(_) | Action::Stand(_) => {
                #[cfg(feature = "physics")]
                return self.props.act(action, &mut self.runtime);
                #[cfg(not(feature = "physics"))]
                Err(Error::MissingFeature("physics"))
            }
        }
    }

    #[cfg(feature = "avatar")]
    fn retarget(&mut self, source: &crate::runtime::Asset, clip: Key) -> Result<(), Error> {
        let instance = self.file(0)?;
        match self.runtime.character(instance) {
            Ok(mut character) => character.play(source, clip, Playback::looping()),
            Err(Error::NoCharacter) => Err(crate::avatar::CharacterData::no_bones("the character")),
            Err(error) => Err(error),
        }
    }

    fn aim(&self, at: &Pointing) -> Result<Aim, Error> {
        match at {
            Pointing::Node(key) => self.node(key).map(Aim::from),
            Pointing::Ray(ray) => Ok(Aim::from(*ray)),
        }
    }

    fn node(&self, key: &Key) -> Result<Entity, Error> {
        let (instance, key) = self.resolve_key(key)?;
        self.runtime.find_node(instance, key)
    }
}
