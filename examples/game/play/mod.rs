//! The game's rules. They need no window, no GPU and no sound device.
//!
//! All progress is in the runtime: in the level's variables, and in what is attached to what. So a save of the runtime
//! is a save of the game.

mod animation;
mod extras;
mod hero;
mod input;

use std::fs::File;
use std::path::PathBuf;

use anyhow::{Context, Result};
use gltf_runtime::camera::Chase;
use gltf_runtime::glam::DVec2;
use gltf_runtime::hecs::Entity;
use gltf_runtime::{Asset, EventKind, EventQueue, Instance, Node, Runtime, View};

use self::extras::{Role, Rules};
use self::hero::Hero;
pub use self::input::{Button, Input};

const ASSETS: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/../assets/game");

/// While the hero runs sideways, the camera swings after it by this much drag a second.
const CAMERA_SWING: f64 = 0.25;

pub struct Game {
    pub runtime: Runtime,
    pub level: Instance,
    pub hero: Hero,
    pub view: View,
    pub assets: [Asset; 2],
    rules: Rules,
    camera: Chase,
    events: EventQueue,
    save_path: PathBuf,
}

impl Game {
    pub fn new(save_path: PathBuf) -> Result<Self> {
        let assets = [Asset::open(format!("{ASSETS}/level.glb"))?, Asset::open(format!("{ASSETS}/hero.glb"))?];
        let mut runtime = Runtime::new();
        let level = runtime.spawn(&assets[0])?;
        let rules = runtime.extras(runtime.root(level)?)?.context("the level has no rules")?;
        let hero = Hero::spawn(&mut runtime, &assets[1])?;
        let mut camera = Chase::new(hero.body);
        camera.zoom(-3.0);
        let view = camera.update(&runtime, 0.0);
        let mut game = Self { runtime, level, hero, view, assets, rules, camera, events: EventQueue::new(), save_path };
        game.retry()?;
        Ok(game)
    }

    pub fn update(&mut self, input: &Input, dt: f64) -> Result<()> {
        if let Err(error) = self.save_or_load(input) {
            eprintln!("{}: {error}", self.save_path.display());
        }
        if input.was_pressed(Button::Retry) || self.hero.position(&self.runtime).y < self.rules.floor {
            self.retry()?;
        }
        let has_won = self.finish_time()?.is_some();
        self.hero.update(&mut self.runtime, input, &self.camera, has_won, dt)?;

        self.runtime.tick(dt);

        let vehicle = self.hero.vehicle(&self.runtime);
        self.runtime.drain_events_into(&mut self.events);
        while let Some(event) = self.events.pop() {
            if let EventKind::TriggerEnter { trigger, body: Some(body), .. } = event.kind
                && body == vehicle.unwrap_or(self.hero.body)
            {
                self.enter(trigger)?;
            }
        }

        let swing = if vehicle.is_none() { input.stick().x * CAMERA_SWING * dt } else { 0.0 };
        self.camera.set_target(vehicle.unwrap_or(self.hero.body));
        self.camera.turn(input.drag + DVec2::X * swing);
        self.view = self.camera.update(&self.runtime, dt);
        self.runtime.set_camera(self.view);
        Ok(())
    }

    /// The hero has entered a trigger. Those with no role are left to the level's graph.
    fn enter(&mut self, trigger: Entity) -> Result<()> {
        match self.runtime.extras(trigger)? {
            Some(Role::Gem { points }) => {
                self.runtime.despawn_node(trigger)?;
                self.runtime.set_variable(self.level, "score", self.score()? + points)?;
                self.runtime.send_event(self.level, "gem/taken", &[])?;
            }
            Some(Role::Checkpoint { .. }) => {
                let index = self.runtime.world().get::<&Node>(trigger)?.index();
                self.runtime.set_variable(self.level, "checkpoint", i32::try_from(index)?)?;
            }
            Some(Role::Goal) if self.finish_time()?.is_none() => {
                self.runtime.set_variable(self.level, "finishTime", self.runtime.time())?;
                self.runtime.send_event(self.level, "beacon/light", &[])?;
            }
            _ => {}
        }
        Ok(())
    }

    /// Puts the hero back at the last checkpoint, and the car at the depot.
    fn retry(&mut self) -> Result<()> {
        let place = self.runtime.global_transform(self.checkpoint()?).context("the checkpoint is gone")?;
        self.hero.restart(&mut self.runtime, place.translation)?;
        Ok(self.runtime.send_event(self.level, "car/return", &[])?)
    }

    fn save_or_load(&mut self, input: &Input) -> Result<()> {
        if input.was_pressed(Button::Save) {
            self.runtime.save_to_file(&self.save_path)?;
            println!("saved to {}", self.save_path.display());
        } else if input.was_pressed(Button::Load) {
            self.runtime.load(File::open(&self.save_path)?, &self.assets)?;
            self.hero.find_nodes(&self.runtime)?;
            println!("loaded {}", self.save_path.display());
        }
        Ok(())
    }

    fn checkpoint(&self) -> Result<Entity> {
        let index: i32 = self.runtime.variable(self.level, "checkpoint")?;
        Ok(self.runtime.find_node(self.level, usize::try_from(index)?)?)
    }

    pub fn score(&self) -> Result<i32> {
        Ok(self.runtime.variable(self.level, "score")?)
    }

    /// In seconds, once the game is won.
    pub fn finish_time(&self) -> Result<Option<f64>> {
        Ok(Some(self.runtime.variable(self.level, "finishTime")?).filter(|seconds| *seconds > 0.0))
    }

    /// A line for the title bar.
    pub fn status(&self) -> Result<String> {
        let (seconds, hint) = match (self.finish_time()?, self.runtime.extras(self.checkpoint()?)?) {
            (Some(seconds), _) => (seconds, "You win!".into()),
            (None, Some(Role::Checkpoint { hint })) => (self.runtime.time(), hint),
            (None, _) => (self.runtime.time(), String::new()),
        };
        let (minutes, seconds) = (seconds as u32 / 60, seconds as u32 % 60);
        Ok(format!("Beacon | {} of {} gems | {minutes}:{seconds:02} | {hint}", self.score()?, self.rules.top_score))
    }
}
