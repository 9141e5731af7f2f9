//! What the files tell the game, through `extras`.

use serde::Deserialize;

/// On a node of the level.
#[derive(Deserialize)]
#[serde(tag = "role", rename_all = "camelCase", rename_all_fields = "camelCase")]
pub enum Role {
    /// A body that can be carried. It reaches `radius` metres below its origin, and is thrown with so many N·s.
    Prop { radius: f64, throw_impulse: f64 },
    /// A body that can be driven.
    Vehicle,
    /// A trigger to collect.
    Gem { points: i32 },
    /// A trigger where the hero starts again after a fall.
    Checkpoint { hint: String },
    /// The trigger that ends the game.
    Goal,
}

/// On the level's scene.
#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct Rules {
    /// The height below which the hero has fallen off.
    pub floor: f64,
    pub top_score: i32,
}

/// On the hero's scene. In metres and seconds.
#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct Abilities {
    pub run_speed: f64,
    pub jump_speed: f64,
    pub gravity_factor: f64,
    pub reach: f64,
}
