//! What keys and panels ask of the window. What they do to the scene is an `Action`.

use gltf_runtime::hecs::Entity;

use super::audio_output::SoundSettings;
use crate::session::Session;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Request {
    Quit,
    Restart,
    CancelLoad,
    /// Restarts with another of the first file's scenes.
    ShowScene(usize),
    Screenshot,
    Clock(ClockCommand),
    Seek(Seek),
    Sound(SoundSettings),
    ToggleGround,
    ToggleColliders,

    Camera(CameraMode),
    NextCameraMode,
    LookThrough(Entity),
    NextSceneCamera,
    ResetCamera,
    FrameSelection,

    /// Selects a node for the panels, and tells no graph.
    Inspect(Entity),
    ToggleTools,
    TogglePanel(Panel),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum ClockCommand {
    TogglePause,
    Step,
    Faster,
    Slower,
}

/// A move along the timeline: by one tick, or to one.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Seek {
    Back,
    Forward,
    To(u64),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum CameraMode {
    Orbit,
    Fly,
    Walk,
    /// Walking in third person, if one of the files is an avatar.
    Avatar,
}

impl CameraMode {
    /// In the order that V goes through them.
    pub fn available(session: &Session) -> &'static [Self] {
        let all = &[Self::Orbit, Self::Fly, Self::Walk, Self::Avatar];
        if session.avatar().is_some() { all } else { &all[..3] }
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Panel {
    Nodes,
    Content,
    Faces,
    Light,
    Sound,
    Log,
    Time,
    Graph,
    Keys,
}

impl Panel {
    /// In the order of the digits that open them.
    pub const ALL: [Self; 9] = [
        Self::Nodes,
        Self::Content,
        Self::Faces,
        Self::Light,
        Self::Sound,
        Self::Log,
        Self::Time,
        Self::Graph,
        Self::Keys,
    ];
}
