//! A body's mass, centre and inertia: what the file gives, and the rest from its colliders.

use glam::{DMat3, Mat3, Vec3};
use rapier3d::prelude::MassProperties;

use super::frame::{real, rotation, vector};
use super::rig::{Dialect, Motion};

/// In kg/m³, for a body whose file gives no mass: that of water.
pub(super) const DENSITY: f32 = 1000.0;

/// A body with no colliders turns like a solid ball of this many metres' radius.
const BARE_RADIUS: f32 = 0.5;

/// `solids` is the sum over the body's solid colliders at [`DENSITY`], about its rigid pose.
pub(super) fn properties(motion: &Motion, stretch: DMat3, solids: MassProperties) -> MassProperties {
    let is_usable = solids.mass() > 0.0 && solids.mass().is_finite() && solids.principal_inertia().is_finite();
    let solids = match is_usable {
        true => solids,
        false => MassProperties::new(Vec3::ZERO, 1.0, Vec3::splat(0.4 * BARE_RADIUS * BARE_RADIUS)),
    };
    let center = motion.center_of_mass.map_or(solids.local_com, |center| vector(stretch * center));
    // rapier, like KHR, takes a zero for infinite. A body that cannot be shifted may still be turned.
    let mass = motion.mass.map_or(solids.mass(), |mass| real(mass).max(0.0));
    let spread_mass = if mass > 0.0 { mass } else { solids.mass() };

    // The parallel axis theorem.
    let offset = solids.local_com - center;
    let shift = Mat3::from_diagonal(Vec3::splat(offset.length_squared()))
        - Mat3::from_cols(offset * offset.x, offset * offset.y, offset * offset.z);
    let computed = (solids.reconstruct_inertia_matrix() * solids.inv_mass + shift) * spread_mass;

    let given = motion.inertia_diagonal.map(|diagonal| vector(diagonal).max(Vec3::ZERO));
    let axes = rotation(motion.inertia_orientation);
    match (given, motion.dialect) {
        (Some(diagonal), Dialect::Khr) => MassProperties::with_principal_inertia_frame(center, mass, diagonal, axes),
        (Some(diagonal), Dialect::Omi) if diagonal != Vec3::ZERO => {
            let about_axes = (Mat3::from_quat(axes.inverse()) * computed * Mat3::from_quat(axes)).diagonal();
            let diagonal = Vec3::select(diagonal.cmpgt(Vec3::ZERO), diagonal, about_axes);
            MassProperties::with_principal_inertia_frame(center, mass, diagonal, axes)
        }
        _ if computed.is_finite() => MassProperties::with_inertia_matrix(center, mass, computed),
        _ => MassProperties::new(center, mass, Vec3::ZERO),
    }
}
