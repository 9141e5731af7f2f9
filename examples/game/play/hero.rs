//! The hero: running, jumping, carrying and driving.

use anyhow::{Context, Result};
use gltf_runtime::audio::Sound;
use gltf_runtime::camera::Chase;
use gltf_runtime::glam::{DVec2, DVec3};
use gltf_runtime::hecs::Entity;
use gltf_runtime::physics::{ControllerSettings, Push, QueryFilter, QueryShape, Seat, Vehicle};
use gltf_runtime::{Asset, Instance, Runtime, SpawnOptions, Transform};

use super::animation::{Animator, Stance};
use super::extras::{Abilities, Role};
use super::input::{Button, Input};

/// A jump still counts this many seconds after running off an edge.
const COYOTE_SECONDS: f64 = 0.12;

/// Shares of a prop's impulse, forward and up, to throw it and to put it down.
const THROW: DVec2 = DVec2::new(0.72, 0.69);
const DROP: DVec2 = DVec2::new(0.33, 0.2);

/// At this many m/s the car steers half as sharply, or a key would spin it.
const HALF_STEERING_SPEED: f64 = 5.0;

pub struct Hero {
    instance: Instance,
    /// The instance's root, which has the controller.
    pub body: Entity,
    /// The node that what it carries is attached to.
    grip: Entity,
    abilities: Abilities,
    animator: Animator,
    seconds_in_air: f64,
}

impl Hero {
    pub fn spawn(runtime: &mut Runtime, asset: &Asset) -> Result<Self> {
        let instance = runtime.spawn_with(asset, &SpawnOptions::new().autoplay(false))?;
        let (body, grip) = (runtime.root(instance)?, runtime.find_node(instance, "Grip")?);
        let abilities: Abilities = runtime.extras(body)?.context("the hero has no abilities")?;
        let settings = ControllerSettings::new().turn_rate(14.0).acceleration(50.0).air_acceleration(30.0);
        runtime.add_controller(body, settings.gravity_factor(abilities.gravity_factor))?;
        let animator = Animator::new(runtime, instance, asset, abilities.run_speed)?;
        Ok(Self { instance, body, grip, abilities, animator, seconds_in_air: 0.0 })
    }

    /// A load may give nodes new entities.
    pub fn find_nodes(&mut self, runtime: &Runtime) -> Result<()> {
        (self.body, self.grip) = (runtime.root(self.instance)?, runtime.find_node(self.instance, "Grip")?);
        Ok(())
    }

    pub fn position(&self, runtime: &Runtime) -> DVec3 {
        runtime.global_transform(self.body).unwrap_or_default().translation
    }

    pub fn carried(&self, runtime: &Runtime) -> Option<Entity> {
        runtime.children(self.grip).next()
    }

    /// What it drives: it is attached to a seat, which is a child of that.
    pub fn vehicle(&self, runtime: &Runtime) -> Option<Entity> {
        runtime.parent(runtime.parent(self.body)?)
    }

    pub fn restart(&mut self, runtime: &mut Runtime, feet: DVec3) -> Result<()> {
        if let Some(vehicle) = self.vehicle(runtime) {
            drive(runtime, vehicle, DVec2::ZERO)?;
            runtime.detach(self.body)?;
        }
        Ok(runtime.set_transform(self.body, Transform::from_translation(feet))?)
    }

    pub fn update(
        &mut self,
        runtime: &mut Runtime,
        input: &Input,
        camera: &Chase,
        has_won: bool,
        dt: f64,
    ) -> Result<()> {
        if let Some(vehicle) = self.vehicle(runtime) {
            drive(runtime, vehicle, input.stick())?;
            if input.was_pressed(Button::Use) {
                let car = runtime.global_transform(vehicle).context("the car is gone")?;
                self.restart(runtime, car.translation + (car.rotation * DVec3::X * 1.4).with_y(0.2))?;
            }
            return self.animator.update(runtime, Stance::Seated, false);
        }

        let stance = self.run(runtime, input, camera, dt)?;
        match self.carried(runtime) {
            Some(prop) if input.was_pressed(Button::Throw) => {
                self.let_go(runtime, prop, camera.walk_direction(DVec2::Y), THROW)?;
                self.animator.throw(runtime)?;
                runtime.play_sound(self.instance, Sound::source("Throw"))?;
            }
            Some(prop) if input.was_pressed(Button::Use) => {
                let ahead = runtime.global_transform(self.body).unwrap_or_default().rotation * DVec3::Z;
                self.let_go(runtime, prop, ahead, DROP)?;
            }
            None if input.was_pressed(Button::Use) => self.use_nearest(runtime)?,
            _ => {}
        }
        let is_resting = matches!(stance, Stance::Grounded { speed } if speed < 0.1);
        let is_carrying = self.carried(runtime).is_some();
        self.animator.update(runtime, if has_won && is_resting { Stance::Cheering } else { stance }, is_carrying)
    }

    fn run(&mut self, runtime: &mut Runtime, input: &Input, camera: &Chase, dt: f64) -> Result<Stance> {
        let mut controller = runtime.controller_mut(self.body)?;
        controller.walk(camera.walk_direction(input.stick()) * self.abilities.run_speed);
        self.seconds_in_air = if controller.is_grounded() { 0.0 } else { self.seconds_in_air + dt };
        let velocity = controller.velocity() - controller.ground_velocity();
        if self.seconds_in_air >= COYOTE_SECONDS {
            return Ok(Stance::Airborne);
        }
        if input.is_held(Button::Jump) {
            controller.launch(DVec3::Y * (self.abilities.jump_speed - velocity.y.min(0.0)));
            self.seconds_in_air = COYOTE_SECONDS;
            runtime.play_sound(self.instance, Sound::source("Jump"))?;
        }
        Ok(Stance::Grounded { speed: velocity.with_y(0.0).length() })
    }

    /// Picks up the nearest prop within reach, or gets into the car.
    fn use_nearest(&self, runtime: &mut Runtime) -> Result<()> {
        let waist = self.position(runtime) + DVec3::Y * 0.7;
        let within =
            runtime.overlaps(QueryShape::sphere(self.abilities.reach), waist, QueryFilter::new().only_dynamic());
        let distance = |body: &Entity| runtime.global_transform(*body).unwrap_or_default().translation.distance(waist);
        let nearest = within.filter_map(|it| it.body).min_by(|a, b| distance(a).total_cmp(&distance(b)));
        let Some(body) = nearest else { return Ok(()) };
        match runtime.extras(body)? {
            Some(Role::Prop { radius, .. }) => {
                runtime.attach(body, self.grip, Transform::from_translation(DVec3::Y * radius))?;
            }
            Some(Role::Vehicle) => {
                let seat = runtime.world().get::<&Vehicle>(body)?.pilot_seat.context("the car has no seat")?;
                let hips = runtime.world().get::<&Seat>(seat)?.back + DVec3::Z * 0.16;
                runtime.attach(self.body, seat, Transform::from_translation(hips))?;
            }
            _ => {}
        }
        Ok(())
    }

    fn let_go(&self, runtime: &mut Runtime, prop: Entity, ahead: DVec3, shares: DVec2) -> Result<()> {
        runtime.detach(prop)?;
        if let Some(Role::Prop { throw_impulse, .. }) = runtime.extras(prop)? {
            runtime.apply_impulse(prop, Push::linear((ahead * shares.x + DVec3::Y * shares.y) * throw_impulse))?;
        }
        runtime.controller_mut(self.body)?.face(ahead);
        Ok(())
    }
}

fn drive(runtime: &Runtime, vehicle: Entity, stick: DVec2) -> Result<()> {
    let speed = runtime.velocity(vehicle)?.linear.length();
    let mut controls = runtime.world().get::<&mut Vehicle>(vehicle)?;
    controls.linear_activation.z = stick.y;
    controls.angular_activation.y = -stick.x / (1.0 + speed / HALF_STEERING_SPEED);
    Ok(())
}
