//! Levels of detail: MSFT_lod on nodes.

use std::collections::{BTreeMap, BTreeSet};

use super::Hierarchy;
use crate::document::{Object, Repair};
use crate::error::Checked;
use crate::limits::Allowance;

/// The default screen coverage below which the finest level is replaced.
const FIRST_COVERAGE: f64 = 0.04;

/// About what a frame holds for each node of a coarser level. Many nodes may share one level, and each is counted.
const BYTES_PER_COPY: usize = 1024;

/// A node's levels of detail. Level 0 is the node itself.
pub(crate) struct Levels {
    /// The roots of levels 1 and up.
    pub coarser: Vec<usize>,
    /// The least screen coverage, as a share of the frame's area, at which each level is drawn.
    least_coverages: Vec<f64>,
}

impl Levels {
    /// `None` where the node is too small to be drawn at all.
    pub fn level_for(&self, coverage: f64) -> Option<usize> {
        self.least_coverages.iter().position(|least| coverage >= *least)
    }
}

#[derive(Default)]
pub(crate) struct Lods {
    /// By the node of the finest level.
    pub levels: BTreeMap<usize, Levels>,
    coarser_levels: BTreeSet<usize>,
}

impl Lods {
    pub(super) fn read(nodes: &[Object], hierarchy: &Hierarchy, decoded: &mut Allowance) -> Checked<Self> {
        let mut lods = Self::default();
        for (index, node) in nodes.iter().enumerate() {
            let Some(extension) = node.extension("MSFT_lod")? else { continue };
            let coarser = extension.indices("ids", nodes.len())?;
            if let Some(id) =
                coarser.iter().find(|id| hierarchy.contains(**id, index) || hierarchy.contains(index, **id))
            {
                let breach = extension.error("ids", format!("node {id} holds this node, or is held by it"));
                extension.work_around(
                    breach,
                    "the levels are left out",
                    [Repair::Remove(extension.pointer().into())],
                )?;
                continue;
            }
            let largest = coarser.iter().map(|id| hierarchy.span(*id).len()).max().unwrap_or(0);
            extension.claim("ids", decoded, largest * BYTES_PER_COPY)?;
            let authored: Vec<f64> = node.extra("MSFT_screencoverage").unwrap_or_default();
            let least = |level: usize| {
                let usual = if level < coarser.len() { FIRST_COVERAGE / 4f64.powi(level as i32) } else { 0.0 };
                authored.get(level).copied().unwrap_or(usual)
            };
            lods.coarser_levels.extend(&coarser);
            lods.levels.insert(index, Levels { least_coverages: (0..=coarser.len()).map(least).collect(), coarser });
        }
        Ok(lods)
    }

    /// Whether a node is a coarser level of another, and so no part of a scene by itself.
    pub fn is_coarser_level(&self, node: usize) -> bool {
        self.coarser_levels.contains(&node)
    }
}
