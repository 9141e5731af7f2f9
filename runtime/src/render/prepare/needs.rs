//! The pipelines and environments that are being made for an asset or a scene.

use std::sync::Arc;

use super::compilation::{Compilation, Configuration};
use crate::render::jobs::Budget;
use crate::render::resources::environment::Bake;

/// What an asset or the scene needs in one configuration.
pub(super) struct Needs {
    pub compilation: Compilation,
    /// Holding them keeps their textures.
    pub bakes: Vec<Arc<Bake>>,
}

impl Needs {
    /// Keeps one for each of the configurations, and gets on with them.
    pub fn advance_all(
        all: &mut Vec<Self>,
        budget: &mut Budget,
        configurations: &[Configuration],
        mut start: impl FnMut(&Configuration) -> Self,
    ) {
        // The new come before the old go, so that bakes pass from one to the other.
        for configuration in configurations {
            if Self::find(all, configuration).is_none() {
                all.push(start(configuration));
            }
        }
        all.retain(|needs| configurations.contains(&needs.compilation.configuration));
        for needs in all {
            for bake in &needs.bakes {
                bake.advance(budget);
            }
            needs.compilation.advance(budget);
        }
    }

    pub fn find<'a>(all: &'a [Self], configuration: &Configuration) -> Option<&'a Self> {
        all.iter().find(|needs| needs.compilation.configuration == *configuration)
    }

    pub fn are_met(all: &[Self], configuration: &Configuration) -> bool {
        Self::find(all, configuration)
            .is_some_and(|needs| needs.compilation.is_finished() && needs.bakes.iter().all(|bake| bake.is_whole()))
    }
}
