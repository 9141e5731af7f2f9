//! All that a user can do to a scene, as data.

use glam::DVec3;

use crate::key::Key;
use crate::runtime::Asset;
use crate::scene::{Ray, View};
use crate::value::Value;

/// Something to [do on a stage](super::Stage::act). Each is a scenario's step, so each can be recorded.
///
/// Names, indices, pointers and ids are addresses: `1:` before one means the second file.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Action {
    /// Clicks, in the next tick.
    Select(Pointing),
    /// Hovers from the next tick on, or with `None` no longer.
    Hover(Option<Pointing>),
    /// Makes this the active camera.
    Look(View),
    /// Makes the active camera follow a node that has a camera.
    LookThrough(Key),
    /// Writes a property.
    Set(String, Value),
    /// Writes a graph variable.
    SetVariable(Key, Value),
    /// Sends a custom event, with values by socket id.
    Send(String, Vec<(String, Value)>),
    /// Loops a clip from its start.
    Play(Key),
    /// Stops a clip.
    Stop(Key),
    /// Uses the materials of a variant.
    Variant(Key),
    /// Gives a file, by its number, its ordinary materials back.
    ClearVariant(usize),
    /// Plays an audio source, or with `false` stops it. It needs the `audio` feature.
    Sound(Key, bool),
    /// Holds an avatar's expression at a weight. It needs the `avatar` feature.
    Express(String, f64),
    /// Loops this file's first humanoid clip on the first avatar among the files. It needs the `avatar` feature.
    Retarget(Asset),
    /// As [`Action::Retarget`], with this one of the file's clips.
    RetargetClip(Asset, Key),
    /// Adds the ground plane, or takes it away. This and the next three need the `physics` feature.
    Ground(bool),
    /// Takes hold of the dynamic body that a ray meets first, or with `None` lets go.
    Grab(Option<Ray>),
    /// Pulls the body that is held toward this ray, in every tick from now on.
    Drag(Ray),
    /// Puts the user's [own body](super::Stage::visitor) with its feet here, or with `None` takes it away.
    Stand(Option<DVec3>),
    /// Tells graphs the viewport's width over its height, as when a window is resized.
    AspectRatio(f64),
    /// Keeps a [snapshot](crate::Runtime::snapshot) in memory under this name, in place of any earlier one.
    Snapshot(String),
    /// Restores the snapshot of this name, which stays for later restores.
    Restore(String),
    /// Has the user's body try to move at this velocity from now on, as a character. It then falls, collides, climbs
    /// and rides. This and the rest need the `physics` feature, and an [`Action::Stand`] before them.
    Walk(DVec3),
    /// Has the user's body leave the ground at this many m/s, if it is on the ground.
    Jump(f64),
    /// Gives the user's body an unseen floor of its own at this height, for a scene that may have none.
    WalkerFloor(f64),
    /// Turns the user's body at once to face this way. It turns by itself to the way that it walks.
    Face(DVec3),
    /// Seats the user's body on a node that has an OMI_seat, or with `None` has it get up and stand beside that.
    Sit(Option<Key>),
    /// Makes the file of this number the look of the user's body, or with `None` leaves that standing. It plays its
    /// idle, walk and run by their names, or those of retargeted files, or built-in ones.
    Avatar(Option<usize>),
}

impl Action {
    /// Whether it changes only how the scene is viewed.
    pub(super) fn is_camera_change(&self) -> bool {
        matches!(self, Self::Look(_) | Self::LookThrough(_) | Self::AspectRatio(_))
    }
}

/// What a user points at.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Pointing {
    /// A node.
    Node(Key),
    /// The first mesh along a ray that takes it, as the mouse would find.
    Ray(Ray),
}

/// The address of a name or an index in a file: the reverse of [`Stage::resolve_key`](super::Stage::resolve_key).
pub(super) fn address(file: usize, key: Key) -> Key {
    match key {
        Key::Index(index) if file > 0 => Key::Name(format!("{file}:{index}")),
        Key::Name(name) if file > 0 || name.contains(':') => Key::Name(format!("{file}:{name}")),
        key => key,
    }
}
