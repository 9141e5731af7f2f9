//! Adds objects: many by building a tree from the top, and a few by inserting each.

use glam::DVec3;

use super::node::{LEAF_CAPACITY, NONE, NodeId};
use super::{Bvh, PENDING, SIZE_CLASSES, bounds_of, merge, size_class};
use crate::asset::Bounds;

/// An object that is being sorted into leaves.
#[derive(Clone, Copy)]
struct Item {
    center: DVec3,
    id: u32,
}

impl Item {
    fn new(id: u32, bounds: &[Bounds]) -> Self {
        Self { center: bounds[id as usize].center(), id }
    }
}

impl Bvh {
    /// Adds the pending objects to trees that are not dirty.
    pub(super) fn add_pending(&mut self, bounds: &[Bounds]) {
        let mut pending = std::mem::take(&mut self.pending);
        // A build costs a tenth as much for each object as an insertion, and a leaf and its parent hold about ten.
        if pending.len() > self.nodes.len().max(LEAF_CAPACITY) {
            self.rebuild(&pending, bounds);
        } else {
            for id in &pending {
                if self.leaf_of[*id as usize] == PENDING {
                    self.insert(*id, bounds);
                }
            }
        }
        pending.clear();
        self.pending = pending;
    }

    /// Builds all trees anew, of their objects and those of `added` that are pending.
    pub(super) fn rebuild(&mut self, added: &[u32], bounds: &[Bounds]) {
        let mut ids = added.to_vec();
        self.cull(|_| super::Overlap::Inside, |members, _| ids.extend(members));
        let mut classes: [Vec<Item>; SIZE_CLASSES] = Default::default();
        for id in ids {
            if self.leaf_of[id as usize] != NONE {
                // This skips its repeats.
                self.leaf_of[id as usize] = NONE;
                classes[size_class(&bounds[id as usize])].push(Item::new(id, bounds));
            }
        }
        self.nodes = Default::default();
        self.loose_leaves.clear();
        self.roots = classes.map(|mut items| (!items.is_empty()).then(|| self.build(&mut items, bounds)));
    }

    /// Splits at the median of the axis along which the centres spread most.
    fn build(&mut self, items: &mut [Item], bounds: &[Bounds]) -> NodeId {
        let node = self.nodes.allocate();
        if items.len() <= LEAF_CAPACITY {
            for item in items {
                self.add_to_leaf(node, item.id);
            }
            self.settle_leaf(node, bounds);
            return node;
        }
        let mut spread = Bounds::EMPTY;
        for item in items.iter() {
            spread = merge(&spread, &Bounds { min: item.center, max: item.center });
        }
        let (axis, middle) = ((spread.max - spread.min).max_position(), items.len() / 2);
        items.select_nth_unstable_by(middle, |a, b| a.center[axis].total_cmp(&b.center[axis]));
        let (low, high) = items.split_at_mut(middle);
        let children = [self.build(low, bounds), self.build(high, bounds)];
        self.nodes.join(node, children);
        node
    }

    fn insert(&mut self, id: u32, bounds: &[Bounds]) {
        let class = size_class(&bounds[id as usize]);
        let root = match self.roots[class] {
            Some(root) => self.insert_below(root, id, bounds),
            None => self.build(&mut [Item::new(id, bounds)], bounds),
        };
        self.roots[class] = Some(root);
    }

    /// Returns the node that takes the place of `node`.
    fn insert_below(&mut self, node: NodeId, id: u32, bounds: &[Bounds]) -> NodeId {
        if let Some([a, b]) = self.nodes[node].children() {
            let cost = |child: NodeId| insertion_cost(&self.nodes[child].bounds, &bounds[id as usize]);
            let [chosen, other] = if cost(a) <= cost(b) { [a, b] } else { [b, a] };
            let chosen = self.insert_below(chosen, id, bounds);
            self.nodes.join(node, [chosen, other]);
            return node;
        }
        let members = self.nodes.leaf(node).ids();
        if members.len() == LEAF_CAPACITY {
            let mut items: [Item; LEAF_CAPACITY + 1] =
                std::array::from_fn(|index| Item::new(members.get(index).copied().unwrap_or(id), bounds));
            self.nodes.free(node);
            return self.build(&mut items, bounds);
        }
        self.add_to_leaf(node, id);
        let grown = merge(&self.nodes[node].bounds, &bounds[id as usize]);
        self.nodes[node].bounds = grown;
        if !self.nodes[node].is_loose {
            self.nodes.leaf_mut(node).settle(&grown);
        }
        node
    }

    pub(super) fn add_to_leaf(&mut self, leaf: NodeId, id: u32) {
        self.nodes.leaf_mut(leaf).push(id);
        self.leaf_of[id as usize] = leaf;
    }

    /// Fits a leaf's box and its fat box to its objects.
    pub(super) fn settle_leaf(&mut self, leaf: NodeId, bounds: &[Bounds]) {
        let fitted = bounds_of(self.nodes.leaf(leaf).ids(), bounds);
        self.nodes[leaf].bounds = fitted;
        self.nodes[leaf].is_loose = false;
        self.nodes.leaf_mut(leaf).settle(&fitted);
    }
}

/// How much a node's sides would grow. The distance between the centres decides among nodes that hold the object.
fn insertion_cost(node: &Bounds, object: &Bounds) -> f64 {
    let both = merge(node, object);
    let growth = (both.max - both.min) - (node.max - node.min);
    growth.element_sum() + (node.center() - object.center()).abs().element_sum() / 4.0
}
