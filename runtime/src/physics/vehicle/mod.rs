//! Bodies with wheels, thrusters or a gyroscope. Each step works out their forces afresh.

mod chassis;
mod controls;
mod dynamics;
mod part;
mod probe;
mod sweep;
mod thrusters;
mod tyres;
mod walls;
mod wheels;

pub(super) use chassis::Chassis;
pub(super) use part::Part;
