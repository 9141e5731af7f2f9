//! What physics does for animated characters.

#[cfg(feature = "avatar")]
use glam::DVec3;

use super::Physics;
use crate::animation::CharacterPhysics;
#[cfg(feature = "avatar")]
use crate::scene::{Instance, Ray, Scene};

impl CharacterPhysics for Physics {
    #[cfg(feature = "avatar")]
    fn find_ground(&self, _: &Scene, _: Instance, ray: Ray, length: f64) -> Option<[DVec3; 2]> {
        self.cast_ray(ray, length, None).filter(|hit| hit.distance > 0.0).map(|hit| [hit.point, hit.normal])
    }
}
