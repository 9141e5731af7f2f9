//! What each [`Action`] does to the runtime.

use hecs::Entity;

use super::Stage;
use crate::animation::Playback;
use crate::error::Error;
use crate::key::Key;
use crate::runtime::Aim;
use crate::scenario::{Action, Pointing};
use crate::scene::Viewpoint;

impl Stage {
    pub(super) fn perform(&mut self, action: &Action) -> Result<(), Error> {
        match action {
            Action::Select(at) => self.runtime.select(self.aim(at)?),
            Action::Hover(Some(at)) => self.runtime.hover(self.aim(at)?),
            Action::Hover(None) => self.runtime.hover(Aim::NOTHING),
            Action::Look(view) => self.runtime.set_camera(*view),
            Action::LookThrough(key) => {
                let camera = Viewpoint::Camera(self.node(key)?);
                if camera.resolve(&self.runtime.scene).is_none() {
                    return Err(Error::NotFound {
                        kind: "camera on the node",
                        key: key.to_string(),
                        known: Vec::new(),
                    });
                }
                self.runtime.set_camera(camera);
            }
            Action::AspectRatio(ratio) => self.runtime.set_aspect_ratio(*ratio),
            Action::Set(address, value) => {
                let (instance, pointer) = self.resolve(address)?;
                self.runtime.set(instance, pointer, value.clone())?;
            }
            Action::SetVariable(key, value) => {
                let (instance, key) = self.resolve_key(key)?;
                self.runtime.set_variable(instance, key, value.clone())?;
            }
            Action::Send(address, values) => {
                let (instance, id) = self.resolve(address)?;
                let values: Vec<_> = values.iter().map(|(id, value)| (id.as_str(), value.clone())).collect();
                self.runtime.send_event(instance, id, &values)?;
            }
            Action::Play(key) => {
                let (instance, clip) = self.resolve_key(key)?;
                self.runtime.play(instance, clip, Playback::looping())?;
            }
            Action::Stop(key) => {
                let (instance, clip) = self.resolve_key(key)?;
                self.runtime.stop(instance, clip)?;
            }
            Action::Variant(key) => {
                let (instance, variant) = self.resolve_key(key)?;
                self.runtime.set_variant(instance, variant)?;
            }
            Action::ClearVariant(file) => self.runtime.clear_variant(self.file(*file)?)?,
            Action::Snapshot(name) => _ = self.named_snapshots.insert(name.clone(), self.snapshot()),
            Action::Restore(name) => {
                let Some(snapshot) = self.named_snapshots.get(name).cloned() else {
                    let known = self.named_snapshots.keys().cloned().collect();
                    return Err(Error::NotFound { kind: "snapshot", key: format!("{name:?}"), known });
                };
                self.restore(&snapshot);
            }

            #[cfg(feature = "audio")]
            Action::Sound(key, plays) => {
                let (instance, source) = self.resolve_key(key)?;
                let sound = crate::audio::Sound::source(source);
                match plays {
                    true => self.runtime.play_sound(instance, sound)?,
                    false => self.runtime.stop_sound(instance, sound)?,
                }
            }
            #[cfg(not(feature = "audio"))]
            Action::Sound(..) => return Err(Error::MissingFeature("audio")),

            #[cfg(feature = "avatar")]
            Action::Express(address, weight) => {
                let (instance, name) = self.resolve(address)?;
                self.runtime.character(instance)?.set_expression(name, *weight)?;
            }
            #[cfg(feature = "avatar")]
            Action::Retarget(source) => {
                let key = format!("in {}", source.name());
                let clip =
                    source.first_motion().ok_or(Error::NotFound { kind: "animation", key, known: Vec::new() })?;
                self.retarget(source, clip.into())?;
            }
            #[cfg(feature = "avatar")]
            Action::RetargetClip(source, clip) => self.retarget(source, clip.clone())?,
            #[cfg(not(feature = "avatar"))]
            Action::Express(..) | Action::Retarget(_) | Action::RetargetClip(..) => {
                return Err(Error::MissingFeature("avatar"));
            }

            #[cfg(feature = "physics")]
            Action::Ground(is_wanted) => self.set_ground(*is_wanted)?,
            #[cfg(feature = "physics")]
            Action::Grab(ray) => self.grab(*ray),
            #[cfg(feature = "physics")]
            Action::Drag(ray) => self.drag(*ray),
            #[cfg(feature = "physics")]
            Action::Stand(feet) => self.stand(*feet)?,
            #[cfg(feature = "physics")]
            Action::Walk(velocity) => self.steer_walker()?.walk(*velocity),
            #[cfg(feature = "physics")]
            Action::Jump(speed) => _ = self.steer_walker()?.jump(*speed),
            #[cfg(feature = "physics")]
            Action::WalkerFloor(height) => self.steer_walker()?.set_floor(*height),
            #[cfg(feature = "physics")]
            Action::Face(direction) => self.steer_walker()?.face(*direction),
            #[cfg(feature = "physics")]
            Action::Sit(Some(seat)) => self.sit(self.node(seat)?)?,
            #[cfg(feature = "physics")]
            Action::Sit(None) => self.get_up()?,
            #[cfg(feature = "physics")]
            Action::Avatar(file) => self.set_avatar(*file)?,
            #[cfg(not(feature = "physics"))]
            Action::Ground(_)
            | Action::Grab(_)
            | Action::Drag(_)
            | Action::Stand(_)
            | Action::Walk(_)
            | Action::Jump(_)
            | Action::WalkerFloor(_)
            | Action::Face(_)
            | Action::Sit(_)
            | Action::Avatar(_) => {
                return Err(Error::MissingFeature("physics"));
            }
        }
        Ok(())
    }

    #[cfg(feature = "avatar")]
    fn retarget(&mut self, source: &crate::runtime::Asset, clip: Key) -> Result<(), Error> {
        let files: Vec<_> = self.files().map(|(instance, _)| instance).collect();
        let first_character = files.into_iter().find(|instance| self.runtime.character(*instance).is_ok());
        match self.runtime.character(first_character.map_or_else(|| self.file(0), Ok)?) {
            Ok(mut character) => {
                character.play(source, clip, Playback::looping())?;
                let is_same = |known: &crate::runtime::Asset| {
                    known.name() == source.name() && known.content().bone_map == source.content().bone_map
                };
                self.clip_sources.retain(|known| !is_same(known));
                self.clip_sources.push(source.clone());
                Ok(())
            }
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
