//! A camera in a character's head.

use std::f64::consts::PI;

use glam::{DAffine3, DQuat, DVec2, DVec3};
use hecs::Entity;

use super::{LEVELLING_SECONDS, StepSmoothing, easing, lens};
use crate::asset::Transform;
use crate::camera::fly::LOOK_SENSITIVITY;
use crate::camera::heading::Heading;
use crate::math::tick_length;
use crate::physics::Seat;
use crate::runtime::Runtime;
use crate::scene::{GlobalTransform, View};

/// The height of the eyes, as a share of a character's.
const EYE_SHARE: f64 = 1.62 / 1.75;

/// From the back of a seat to the eyes, in metres: up, and forward.
const SEATED_EYES: DVec3 = DVec3::new(0.0, 0.75, 0.1);

/// A camera at the eyes of a character, or of one who sits on a [`Seat`]. On any other entity it is at the origin.
///
/// It glides over steps, and turns with a turning platform or with the seat.
#[derive(Clone, Debug)]
#[doc(alias = "Walk")]
pub struct FirstPerson {
    target: Entity,
    /// In the world's space, or in the seat's.
    heading: Heading,
    /// False until it has been turned to its target's +Z, or has taken over from a view.
    has_heading: bool,
    is_seated: bool,
    smoothing: StepSmoothing,
    view: View,
}

impl FirstPerson {
    /// It starts out facing the +Z of `target`, which is a node or an instance's root.
    pub fn new(target: Entity) -> Self {
        Self { has_heading: false, ..Self::from_view(target, View::look_at(DVec3::ZERO, DVec3::Z)) }
    }

    /// It starts out facing the way that a view does.
    pub fn from_view(target: Entity, view: View) -> Self {
        let (heading, smoothing) = (Heading::of(view.rotation), StepSmoothing::default());
        Self { target, heading, has_heading: true, is_seated: false, smoothing, view }
    }

    /// What it follows.
    pub fn target(&self) -> Entity {
        self.target
    }

    /// Follows another entity. On taking a seat it faces forward; otherwise it keeps its heading.
    pub fn set_target(&mut self, target: Entity) {
        if target != self.target {
            let heading = if self.is_seated { Heading::of(self.view.rotation) } else { self.heading };
            *self = Self { heading, has_heading: self.has_heading, ..Self::from_view(target, self.view) };
        }
    }

    /// Looks around.
    pub fn turn(&mut self, drag: impl Into<DVec2>) {
        self.heading.turn(drag.into() * LOOK_SENSITIVITY);
    }

    /// The level direction in the world that a stick means, with X rightwards and Y forwards. It is at most 1 long.
    pub fn walk_direction(&self, input: impl Into<DVec2>) -> DVec3 {
        self.heading.walk_direction(input.into())
    }

    /// Follows the target as a tick of `dt` seconds has left it. If that is gone, the view stays.
    pub fn update(&mut self, runtime: &Runtime, dt: f64) -> View {
        let matrix = runtime.world().get::<&GlobalTransform>(self.target).map(|global| global.affine());
        let Some(matrix) = matrix.ok().filter(DAffine3::is_finite) else { return self.view };
        let (own_rotation, about_turn) = (Transform::from_affine(&matrix).rotation, DQuat::from_rotation_y(PI));
        let (mut eyes, mut frame, mut znear) = (matrix.translation, DQuat::IDENTITY, 0.02);
        if !self.has_heading {
            (self.heading.level, self.has_heading) = (own_rotation * about_turn, true);
        }

        if let Ok(seat) = runtime.world().get::<&Seat>(self.target) {
            if !self.is_seated {
                (self.heading, self.is_seated) = (Heading::default(), true);
            }
            let facing = own_rotation * seat.facing();
            (eyes, frame) = (matrix.transform_point3(seat.back) + facing * SEATED_EYES, facing * about_turn);
        } else if let Ok(controller) = runtime.controller(self.target) {
            let settings = controller.settings();
            self.heading.level_to(controller.up(), easing(dt, LEVELLING_SECONDS));
            self.heading.yaw(controller.ground_spin() * tick_length(dt));
            eyes += controller.up() * (EYE_SHARE * settings.height + self.smoothing.update(controller, dt));
            znear = 0.08 * settings.radius;
        }
        self.view = View::new(eyes, frame * self.heading.rotation(), lens(60.0, znear));
        self.view
    }
}
