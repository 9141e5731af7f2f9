//! What each key does, and the list of them that the user reads.

use std::collections::HashSet;

use gltf_runtime::glam::DVec3;
use winit::event::KeyEvent;
use winit::keyboard::KeyCode::{self, *};
use winit::keyboard::{Key, ModifiersState, NamedKey, PhysicalKey};

use super::request::{ClockCommand, Panel, Request, Seek};

/// Groups of inputs, each with what it does.
pub const HELP: &[(&str, &[(&str, &str)])] = &[
    (
        "Scene",
        &[
            ("Click", "Select, for the file's graph"),
            ("Drag a body", "Carry it"),
            ("Ctrl+click", "Inspect a node"),
            ("G", "Ground plane"),
            ("C", "Collider outlines"),
        ],
    ),
    (
        "Camera",
        &[
            ("V", "Orbit, fly, walk, or walk an avatar"),
            ("Drag", "Orbit, or look around"),
            ("Right or Shift drag", "Pan"),
            ("Wheel", "Zoom, or set the flying speed"),
            ("N", "The file's next camera"),
            ("Home", "The first view"),
            ("Z", "Frame the inspected node"),
        ],
    ),
    (
        "Moving and driving",
        &[
            ("W A S D, arrows", "Move; drive and steer"),
            ("R, F", "Rise, sink"),
            ("Shift", "Sprint"),
            ("Space", "Jump"),
            ("E", "Take a seat, or leave it"),
            ("J L, I K, U O", "Slide, pitch, roll a vehicle"),
            ("Tab", "The next vehicle"),
        ],
    ),
    (
        "Time",
        &[("P", "Pause"), (", and .", "A tick back; a tick forward"), ("+, -", "Faster, slower"), ("F5", "Restart")],
    ),
    (
        "Window",
        &[
            ("Esc", "Show or hide the tools"),
            ("1 to 9, F1", "Panels; this list"),
            ("Ctrl +, Ctrl -", "Size of the text"),
            ("F12", "Screenshot"),
            ("Ctrl+Q", "Quit"),
        ],
    ),
];

pub fn is_command(modifiers: ModifiersState) -> bool {
    modifiers.control_key() || modifiers.super_key()
}

pub fn request(event: &KeyEvent, modifiers: ModifiersState) -> Option<Request> {
    let PhysicalKey::Code(code) = event.physical_key else { return None };
    if !event.state.is_pressed() || event.repeat && ![Comma, Period].contains(&code) {
        return None;
    }
    match &event.logical_key {
        Key::Character(text) if is_command(modifiers) => text.eq_ignore_ascii_case("q").then_some(Request::Quit),
        logical => plain_request(code, logical),
    }
}

/// Letters go by their physical position, as those that move do, so that no layout gives one key two jobs.
fn plain_request(code: KeyCode, logical: &Key) -> Option<Request> {
    const DIGITS: [KeyCode; 9] = [Digit1, Digit2, Digit3, Digit4, Digit5, Digit6, Digit7, Digit8, Digit9];
    if let Some(digit) = DIGITS.iter().position(|digit| *digit == code) {
        return Some(Request::TogglePanel(Panel::ALL[digit]));
    }
    Some(match (code, logical.as_ref()) {
        (KeyG, _) => Request::ToggleGround,
        (KeyC, _) => Request::ToggleColliders,
        (KeyV, _) => Request::NextCameraMode,
        (KeyN, _) => Request::NextSceneCamera,
        (KeyZ, _) => Request::FrameSelection,
        (KeyP, _) => Request::Clock(ClockCommand::TogglePause),
        (Comma, _) => Request::Seek(Seek::Back),
        (Period, _) => Request::Seek(Seek::Forward),
        (_, Key::Character("+" | "=")) => Request::Clock(ClockCommand::Faster),
        (_, Key::Character("-")) => Request::Clock(ClockCommand::Slower),
        (_, Key::Named(NamedKey::Escape)) => Request::ToggleTools,
        (_, Key::Named(NamedKey::Home)) => Request::ResetCamera,
        (_, Key::Named(NamedKey::F1)) => Request::TogglePanel(Panel::Keys),
        (_, Key::Named(NamedKey::F5)) => Request::Restart,
        (_, Key::Named(NamedKey::F12)) => Request::Screenshot,
        _ => return None,
    })
}

/// The keys for the positive and the negative way of X, Y and Z, where +Z is forward and +X left.
type Axes = [[&'static [KeyCode]; 2]; 3];

const LEFT_RIGHT: [&[KeyCode]; 2] = [&[KeyA, ArrowLeft], &[KeyD, ArrowRight]];
const UP_DOWN: [&[KeyCode]; 2] = [&[KeyR], &[KeyF]];
const FORWARD_BACK: [&[KeyCode]; 2] = [&[KeyW, ArrowUp], &[KeyS, ArrowDown]];

const MOVE: Axes = [LEFT_RIGHT, UP_DOWN, FORWARD_BACK];
const THRUST: Axes = [[&[KeyJ], &[KeyL]], UP_DOWN, FORWARD_BACK];
const TURN: Axes = [[&[KeyI], &[KeyK]], LEFT_RIGHT, [&[KeyO], &[KeyU]]];

/// The keys that are down, by their physical position.
#[derive(Default)]
pub struct KeyState {
    down: HashSet<KeyCode>,
    /// Those that went down since they were last looked at, so that a tap between two frames counts.
    tapped: HashSet<KeyCode>,
}

impl KeyState {
    pub fn on_key_event(&mut self, event: &KeyEvent) {
        let PhysicalKey::Code(key) = event.physical_key else { return };
        if !event.state.is_pressed() {
            self.down.remove(&key);
        } else if !event.repeat {
            self.down.insert(key);
            self.tapped.insert(key);
        }
    }

    /// Clears the taps, once a tick or a frame has seen them.
    pub fn clear_taps(&mut self) {
        self.tapped.clear();
    }

    pub fn was_tapped(&self, key: KeyCode) -> bool {
        self.tapped.contains(&key)
    }

    pub fn is_sprinting(&self) -> bool {
        self.down.contains(&ShiftLeft) || self.down.contains(&ShiftRight)
    }

    /// Which way to move a camera, in its own space, where −Z is forward.
    pub fn move_direction(&self) -> DVec3 {
        self.along(MOVE) * DVec3::new(-1.0, 1.0, -1.0)
    }

    /// A vehicle's linear and angular activation.
    pub fn activation(&self) -> [DVec3; 2] {
        [self.along(THRUST), self.along(TURN).clamp_length_max(1.0)]
    }

    fn along(&self, axes: Axes) -> DVec3 {
        let pressed =
            |keys: &[KeyCode]| f64::from(keys.iter().any(|key| self.down.contains(key) || self.was_tapped(*key)));
        DVec3::from(axes.map(|[more, less]| pressed(more) - pressed(less)))
    }
}

#[cfg(test)]
impl KeyState {
    pub fn tapping(keys: &[KeyCode]) -> Self {
        Self { down: HashSet::new(), tapped: keys.iter().copied().collect() }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_layout_gives_a_key_two_jobs() {
        let typed = |code, letter: &str| plain_request(code, &Key::Character(letter.into()));
        assert_eq!([typed(KeyR, "p"), typed(KeyE, "."), typed(KeyW, "z")], [None; 3]);
        assert_eq!(typed(Digit6, "-"), Some(Request::TogglePanel(Panel::Log)));
        assert_eq!(typed(KeyP, "з"), Some(Request::Clock(ClockCommand::TogglePause)));
    }
}
