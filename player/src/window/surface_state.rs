//! When the window's surface is to be configured again.

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum SurfaceState {
    /// It gives no frames until it is configured.
    #[default]
    Unconfigured,
    Optimal,
    /// It still gives frames, but no longer suits the display, as after a move to another monitor.
    Suboptimal,
    /// It was configured for being suboptimal, and has given no optimal frame since. Some drivers never do,
    /// and configuring for every frame would stall each one.
    Reconfigured,
}

impl SurfaceState {
    pub fn needs_configuring(self) -> bool {
        matches!(self, Self::Unconfigured | Self::Suboptimal)
    }

    pub fn after_configuring(self) -> Self {
        if self == Self::Suboptimal { Self::Reconfigured } else { Self::Optimal }
    }

    pub fn after_suboptimal_frame(self) -> Self {
        if self == Self::Optimal { Self::Suboptimal } else { self }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_surface_that_stays_suboptimal_is_configured_once() {
        let mut state = SurfaceState::default().after_configuring();
        let mut configured_before = Vec::new();
        for frame in 0..5 {
            if state.needs_configuring() {
                configured_before.push(frame);
                state = state.after_configuring();
            }
            state = state.after_suboptimal_frame();
        }
        assert_eq!(configured_before, [1]);
    }
}
