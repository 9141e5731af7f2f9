//! The hero's clips: one layer for the whole body, and two over it for the arms.

use anyhow::Result;
use gltf_runtime::animation::Motion;
use gltf_runtime::{Asset, Instance, Playback, Runtime};

const BODY: usize = 0;
const CARRYING: usize = 1;
const THROWING: usize = 2;

const FADE_SECONDS: f64 = 0.15;

#[derive(Clone, Copy)]
pub enum Stance {
    /// `speed` is in m/s over the ground.
    Grounded {
        speed: f64,
    },
    Airborne,
    Seated,
    Cheering,
}

pub struct Animator {
    hero: Instance,
    gait: Motion,
    jump: Motion,
    sit: Motion,
    cheer: Motion,
    throw: Motion,
}

impl Animator {
    pub fn new(runtime: &mut Runtime, hero: Instance, asset: &Asset, run_speed: f64) -> Result<Self> {
        let clip = |name| Motion::clip(asset, name);
        let mut carrying = runtime.layer(hero, CARRYING)?;
        carrying.set_mask([("leftShoulder", 1.0), ("rightShoulder", 1.0)])?;
        carrying.set_weight(0.0, 0.0);
        carrying.play(&clip("Carry")?, Playback::looping())?;
        runtime.layer(hero, THROWING)?.set_mask([("spine", 1.0)])?;
        runtime.character(hero)?.set_blinking(true);

        let gait = Motion::blend([(0.0, asset, "Idle"), (1.5, asset, "Walk"), (run_speed, asset, "Run")])?;
        Ok(Self { hero, gait, jump: clip("Jump")?, sit: clip("Sit")?, cheer: clip("Cheer")?, throw: clip("Throw")? })
    }

    pub fn update(&self, runtime: &mut Runtime, stance: Stance, is_carrying: bool) -> Result<()> {
        let mut body = runtime.layer(self.hero, BODY)?;
        let motion = match stance {
            Stance::Grounded { speed } => {
                body.set_blend(speed);
                &self.gait
            }
            Stance::Airborne => &self.jump,
            Stance::Seated => &self.sit,
            Stance::Cheering => &self.cheer,
        };
        body.cross_fade(motion, Playback::looping(), FADE_SECONDS)?;
        runtime.layer(self.hero, CARRYING)?.set_weight(f64::from(is_carrying), FADE_SECONDS);
        runtime.character(self.hero)?.set_foot_placement(matches!(stance, Stance::Grounded { .. }))?;
        Ok(())
    }

    pub fn throw(&self, runtime: &mut Runtime) -> Result<()> {
        Ok(runtime.layer(self.hero, THROWING)?.play(&self.throw, Playback::once().fade_out(FADE_SECONDS))?)
    }
}
