//! What the player does in one frame.

use std::collections::BTreeSet;

use gltf_runtime::glam::DVec2;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Button {
    Forward,
    Back,
    Left,
    Right,
    Jump,
    /// Picks up or puts down; gets in or out.
    Use,
    Throw,
    Retry,
    Save,
    Load,
}

#[derive(Default)]
pub struct Input {
    /// How far the mouse was dragged, in heights of the window.
    pub drag: DVec2,
    held: BTreeSet<Button>,
    pressed: BTreeSet<Button>,
}

impl Input {
    pub fn set(&mut self, button: Button, is_down: bool) {
        if !is_down {
            self.held.remove(&button);
        } else if !self.held.contains(&button) {
            self.held.insert(button);
            self.pressed.insert(button);
        }
    }

    pub fn end_frame(&mut self) {
        self.drag = DVec2::ZERO;
        self.pressed.clear();
    }

    /// Whether it is down, or was for a moment within this frame.
    pub fn is_held(&self, button: Button) -> bool {
        self.held.contains(&button) || self.was_pressed(button)
    }

    pub fn was_pressed(&self, button: Button) -> bool {
        self.pressed.contains(&button)
    }

    /// Rightwards and forwards, each from -1 to 1.
    pub fn stick(&self) -> DVec2 {
        let axis = |less, more| f64::from(self.is_held(more)) - f64::from(self.is_held(less));
        DVec2::new(axis(Button::Left, Button::Right), axis(Button::Back, Button::Forward))
    }
}
