//! Earlier names in the vehicle extensions.

use super::{File, rename};

/// The extension, its list, the old name and the new.
const RENAMED: [[&str; 4]; 7] = [
    ["OMI_vehicle_wheel", "wheels", "maxForce", "maxPropulsionForce"],
    ["OMI_vehicle_wheel", "wheels", "currentForceRatio", "targetPropulsionForceRatio"],
    ["OMI_vehicle_wheel", "wheels", "currentSteeringRatio", "targetSteeringRatio"],
    ["OMI_vehicle_thruster", "thrusters", "currentForceRatio", "targetForceRatio"],
    ["OMI_vehicle_thruster", "thrusters", "currentGimbalRatio", "targetGimbalRatio"],
    ["OMI_vehicle_hover_thruster", "hoverThrusters", "currentHoverRatio", "targetHoverRatio"],
    ["OMI_vehicle_hover_thruster", "hoverThrusters", "currentGimbalRatio", "targetGimbalRatio"],
];

pub(super) fn upgrade(file: &mut File) {
    for [extension, list, old, new] in RENAMED {
        if file.listed(extension, list).map(|settings| rename(settings, old, new)).filter(|was_old| *was_old).count()
            > 0
        {
            file.notes.insert((extension, "properties that have been renamed"));
        }
    }
}
