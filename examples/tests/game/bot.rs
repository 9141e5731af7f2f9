//! A player that sees where things are, and has only the keys and the mouse.

use std::f64::consts::PI;
use std::path::Path;

use gltf_runtime::glam::DVec3;

use crate::play::{Button, Game, Input};

const DT: f64 = 1.0 / 60.0;

/// Whatever it waits for must happen within this many frames.
const PATIENCE: usize = 1200;

pub struct Bot {
    pub game: Game,
    input: Input,
}

/// The radians to the left from one level direction to another.
fn angle_between(from: DVec3, to: DVec3) -> f64 {
    from.cross(to).y.atan2(from.with_y(0.0).dot(to))
}

impl Bot {
    pub fn new(save_path: &Path) -> Self {
        Self { game: Game::new(save_path.into()).unwrap(), input: Input::default() }
    }

    pub fn position(&self) -> DVec3 {
        self.game.hero.position(&self.game.runtime)
    }

    /// Where a node of the level is.
    pub fn find(&self, name: &str) -> DVec3 {
        let node = self.game.runtime.find_node(self.game.level, name).unwrap();
        self.game.runtime.global_transform(node).unwrap().translation
    }

    pub fn flag(&self, variable: &str) -> bool {
        self.game.runtime.variable(self.game.level, variable).unwrap()
    }

    /// The name of what the hero stands on, or of that node's parent if it is a bare collider.
    pub fn ground(&self) -> Option<&str> {
        let runtime = &self.game.runtime;
        let node = runtime.controller(self.game.hero.body).unwrap().ground_node()?;
        runtime.name(node).filter(|name| *name != "Collider").or_else(|| runtime.name(runtime.parent(node)?))
    }

    pub fn carried(&self) -> Option<&str> {
        self.game.runtime.name(self.game.hero.carried(&self.game.runtime)?)
    }

    pub fn is_driving(&self) -> bool {
        self.game.hero.vehicle(&self.game.runtime).is_some()
    }

    /// One frame, with these buttons down.
    pub fn hold(&mut self, buttons: &[Button]) {
        for button in buttons {
            self.input.set(*button, true);
        }
        self.game.update(&self.input, DT).unwrap();
        self.input.end_frame();
        for button in buttons {
            self.input.set(*button, false);
        }
    }

    pub fn wait(&mut self, seconds: f64) {
        for _ in 0..(seconds / DT) as usize {
            self.hold(&[]);
        }
    }

    /// Plays a frame at a time until `is_done`.
    #[track_caller]
    pub fn until(&mut self, is_done: impl Fn(&Self) -> bool, mut play: impl FnMut(&mut Self)) {
        for _ in 0..PATIENCE {
            if is_done(self) {
                return;
            }
            play(self);
        }
        panic!("stuck at {} on {:?}: {}", self.position(), self.ground(), self.game.status().unwrap());
    }

    #[track_caller]
    pub fn wait_until(&mut self, is_done: impl Fn(&Self) -> bool) {
        self.until(is_done, |bot| bot.hold(&[]));
    }

    pub fn distance_to(&self, point: DVec3) -> f64 {
        (point - self.position()).with_y(0.0).length()
    }

    /// Drags the mouse in the next frame, so that the camera faces a point.
    pub fn aim(&mut self, point: DVec3) {
        self.input.drag.x = -angle_between(self.game.view.rotation * DVec3::NEG_Z, point - self.position()) / PI;
    }

    #[track_caller]
    pub fn run_to(&mut self, point: impl Into<DVec3>, within: f64) {
        let point = point.into();
        self.aim(point);
        self.hold(&[]);
        let run = |bot: &mut Self| {
            bot.aim(point);
            bot.hold(&[Button::Forward]);
        };
        self.until(|bot| bot.distance_to(point) < within, run);
    }

    /// Runs at a platform, jumps when it is `reach` metres away, and lands on it.
    #[track_caller]
    pub fn jump_to(&mut self, platform: &str, reach: f64) {
        self.run_to(self.find(platform), reach);
        self.hold(&[Button::Forward, Button::Jump]);
        let steer = |bot: &mut Self| {
            bot.aim(bot.find(platform));
            bot.hold(if bot.distance_to(bot.find(platform)) > 0.5 { &[Button::Forward] } else { &[] });
        };
        self.until(|bot| bot.ground().is_some(), steer);
        assert_eq!(self.ground(), Some(platform), "it landed at {}", self.position());
    }

    /// Drives flat out at a point, until it is near.
    #[track_caller]
    pub fn drive_to(&mut self, point: DVec3) {
        let steer = |bot: &mut Self| {
            let car = bot.game.runtime.global_transform(bot.game.hero.body).unwrap();
            match angle_between(car.rotation * DVec3::Z, point - car.translation) {
                0.06.. => bot.hold(&[Button::Forward, Button::Left]),
                ..-0.06 => bot.hold(&[Button::Forward, Button::Right]),
                _ => bot.hold(&[Button::Forward]),
            }
        };
        self.until(|bot| bot.distance_to(point) < 6.0, steer);
    }
}
