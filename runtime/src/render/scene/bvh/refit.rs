//! Fits the boxes to objects that moved or went, and moves those that strayed to better leaves.

use super::node::{LEAF_CAPACITY, NONE, NodeId};
use super::{Bvh, SIZE_CLASSES, bounds_of, size};
use crate::asset::Bounds;

/// The refits between two rebuilds that scattering causes. Objects that jump about in every frame gain nothing by one.
const REBUILD_DELAY: u32 = 60;

impl Bvh {
    /// Applies the updates and removals. Afterwards every node's box is exactly the union of its objects' boxes.
    pub fn refit(&mut self, bounds: &[Bounds]) {
        if self.changes == 0 {
            return;
        }
        // Enough for a few fast movers, and a small share of the work when everything moves.
        let budget = 32 + 2 * self.changes.isqrt();
        let swollen_leaves = self.refit_trees(bounds);
        self.rebuild_delay = self.rebuild_delay.saturating_sub(1);
        // When most leaves are swollen there is no good place to insert anything. Half of the nodes are leaves.
        if swollen_leaves > self.nodes.len() / 4 && self.rebuild_delay == 0 {
            self.rebuild_delay = REBUILD_DELAY;
            let added = std::mem::take(&mut self.pending);
            self.rebuild(&added, bounds);
        } else {
            self.take_out_strays(budget, bounds);
            self.refit_trees(bounds);
            self.add_pending(bounds);
        }
        self.changes = 0;
    }

    /// Returns how many of the refitted leaves are far larger than their fat boxes.
    fn refit_trees(&mut self, bounds: &[Bounds]) -> usize {
        let mut swollen_leaves = 0;
        for class in 0..SIZE_CLASSES {
            self.roots[class] = self.roots[class].and_then(|root| self.refit_node(root, bounds, &mut swollen_leaves));
            if let Some(root) = self.roots[class] {
                self.nodes[root].parent = NONE;
            }
        }
        swollen_leaves
    }

    /// Returns the node that takes the place of `node`, if any objects are left below it.
    fn refit_node(&mut self, node: NodeId, bounds: &[Bounds], swollen_leaves: &mut usize) -> Option<NodeId> {
        if !self.nodes[node].is_dirty {
            return Some(node);
        }
        self.nodes[node].is_dirty = false;
        let Some(children) = self.nodes[node].children() else {
            return self.refit_leaf(node, bounds, swollen_leaves);
        };
        match children.map(|child| self.refit_node(child, bounds, swollen_leaves)) {
            [Some(a), Some(b)] if self.are_sparse_leaves([a, b]) => {
                let emptied = *self.nodes.leaf(b);
                for id in emptied.ids() {
                    self.add_to_leaf(a, *id);
                }
                self.settle_leaf(a, bounds);
                self.nodes.free(b);
                self.nodes.free(node);
                Some(a)
            }
            [Some(a), Some(b)] => {
                self.nodes.join(node, [a, b]);
                Some(node)
            }
            [a, b] => {
                self.nodes.free(node);
                a.or(b)
            }
        }
    }

    fn refit_leaf(&mut self, node: NodeId, bounds: &[Bounds], swollen_leaves: &mut usize) -> Option<NodeId> {
        let leaf = self.nodes.leaf(node);
        if leaf.ids().is_empty() {
            self.nodes.free(node);
            return None;
        }
        let fitted = bounds_of(leaf.ids(), bounds);
        if !leaf.fat_bounds.contains(&fitted) {
            *swollen_leaves += usize::from(size(&fitted) > 4.0 * size(&leaf.fat_bounds));
            if !self.nodes[node].is_loose {
                self.nodes[node].is_loose = true;
                self.loose_leaves.push_back(node);
            }
        }
        self.nodes[node].bounds = fitted;
        Some(node)
    }

    /// Whether two nodes are leaves that would together fill at most half of one.
    fn are_sparse_leaves(&self, nodes: [NodeId; 2]) -> bool {
        nodes.iter().all(|node| self.nodes[*node].height == 0 && !self.nodes[*node].is_loose)
            && nodes.iter().map(|node| self.nodes.leaf(*node).ids().len()).sum::<usize>() <= LEAF_CAPACITY / 2
    }

    /// Makes about `budget` objects that have left their leaves' fat boxes pending again.
    fn take_out_strays(&mut self, budget: usize, bounds: &[Bounds]) {
        let limit = self.pending.len() + budget;
        while self.pending.len() < limit
            && let Some(node) = self.loose_leaves.pop_front()
        {
            if !self.nodes[node].is_loose {
                continue;
            }
            self.nodes[node].is_loose = false;
            let leaf = *self.nodes.leaf(node);
            for id in leaf.ids() {
                if !leaf.fat_bounds.contains(&bounds[*id as usize]) {
                    self.remove(*id);
                    self.update(*id);
                }
            }
        }
    }
}
