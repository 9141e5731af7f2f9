//! Tests of the game example: played to a win with no window, and drawn in one.

mod bot;
#[path = "../../game/play/mod.rs"]
mod play;
mod playthrough;
mod window;
