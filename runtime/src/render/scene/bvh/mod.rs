//! A dynamic bounding volume hierarchy over objects, in the world's space.
//!
//! Objects are indices into a slice of boxes that the caller owns. Those of about one size share a tree, so that a
//! ground does not swell the nodes of the small things on it. The trees are balanced as AVL trees are, which keeps
//! every recursion here shallow.

mod build;
mod node;
mod queries;
mod refit;
#[cfg(test)]
mod tests;

use std::collections::VecDeque;

use node::{NONE, NodeId, Nodes};

use crate::asset::Bounds;

const SIZE_CLASSES: usize = 8;
/// In [`Bvh::leaf_of`], an object that the next refit adds.
const PENDING: NodeId = NONE - 1;

/// How a box lies against a region.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Overlap {
    Outside,
    Partial,
    Inside,
}

#[derive(Default)]
pub struct Bvh {
    nodes: Nodes,
    /// By size class.
    roots: [Option<NodeId>; SIZE_CLASSES],
    /// For each object its leaf, [`PENDING`] or [`NONE`].
    leaf_of: Vec<NodeId>,
    /// The objects to add. It may also hold repeats, and ones that were removed again.
    pending: Vec<u32>,
    /// The leaves that have outgrown their fat boxes, oldest first. It may also hold nodes that no longer have.
    loose_leaves: VecDeque<NodeId>,
    /// The calls of `update` and `remove` since the last refit.
    changes: usize,
    /// The refits that must pass before scattered objects may cause another rebuild.
    rebuild_delay: u32,
}

impl Bvh {
    /// Adds an object, or notes that its bounds changed. The work is left to [`Self::refit`].
    pub fn update(&mut self, id: u32) {
        if self.leaf_of.len() <= id as usize {
            self.leaf_of.resize(id as usize + 1, NONE);
        }
        self.changes += 1;
        match self.leaf_of[id as usize] {
            PENDING => {}
            NONE => {
                self.leaf_of[id as usize] = PENDING;
                self.pending.push(id);
            }
            leaf => self.nodes.mark_dirty(leaf),
        }
    }

    /// Removes an object, if it is a member. It may be added again before a refit.
    pub fn remove(&mut self, id: u32) {
        let leaf = self.leaf_of.get(id as usize).copied().unwrap_or(NONE);
        if leaf == NONE {
            return;
        }
        self.changes += 1;
        self.leaf_of[id as usize] = NONE;
        if leaf != PENDING {
            self.nodes.leaf_mut(leaf).remove(id);
            self.nodes.mark_dirty(leaf);
        }
    }

    fn roots(&self) -> impl Iterator<Item = NodeId> {
        self.roots.iter().rev().flatten().copied()
    }
}

/// The longest side of a box.
fn size(bounds: &Bounds) -> f64 {
    (bounds.max - bounds.min).max_element()
}

/// Each class spans a factor of 16 in size. The first ends at 2 mm, so that things from 0.5 m to 8 m share one.
fn size_class(bounds: &Bounds) -> usize {
    let exponent = (size(bounds).abs().to_bits() >> 52) as i32 - 1023;
    ((exponent + 13) / 4).clamp(0, SIZE_CLASSES as i32 - 1) as usize
}

/// The box around two boxes that are proper or empty. It is faster than [`Bounds::union`], which checks.
fn merge(a: &Bounds, b: &Bounds) -> Bounds {
    Bounds { min: a.min.min(b.min), max: a.max.max(b.max) }
}

fn bounds_of(ids: &[u32], bounds: &[Bounds]) -> Bounds {
    ids.iter().fold(Bounds::EMPTY, |all, id| merge(&all, &bounds[*id as usize]))
}
