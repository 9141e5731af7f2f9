//! The nodes of the trees, and the rotations that balance them.

use std::ops::{Index, IndexMut};

use super::{merge, size};
use crate::asset::Bounds;

pub type NodeId = u32;
pub const NONE: NodeId = NodeId::MAX;
pub const LEAF_CAPACITY: usize = 16;

#[derive(Clone, Copy)]
pub struct Node {
    pub bounds: Bounds,
    pub parent: NodeId,
    children: [NodeId; 2],
    /// 0 for a leaf.
    pub height: u8,
    /// An object below it has moved or gone since the last refit.
    pub is_dirty: bool,
    /// It is a leaf that has outgrown its fat box.
    pub is_loose: bool,
}

impl Node {
    /// `None` for a leaf.
    pub fn children(&self) -> Option<[NodeId; 2]> {
        (self.height > 0).then_some(self.children)
    }
}

#[derive(Clone, Copy)]
pub struct Leaf {
    /// The room that its objects may move in before they are inserted anew.
    pub fat_bounds: Bounds,
    len: usize,
    ids: [u32; LEAF_CAPACITY],
}

impl Leaf {
    const EMPTY: Self = Self { fat_bounds: Bounds::EMPTY, len: 0, ids: [0; LEAF_CAPACITY] };

    pub fn ids(&self) -> &[u32] {
        &self.ids[..self.len]
    }

    pub fn push(&mut self, id: u32) {
        self.ids[self.len] = id;
        self.len += 1;
    }

    pub fn remove(&mut self, id: u32) {
        if let Some(position) = self.ids().iter().position(|it| *it == id) {
            self.len -= 1;
            self.ids[position] = self.ids[self.len];
        }
    }

    /// Makes the fat box twice as large as `bounds`.
    pub fn settle(&mut self, bounds: &Bounds) {
        let margin = size(bounds) / 2.0;
        self.fat_bounds = Bounds { min: bounds.min - margin, max: bounds.max + margin };
    }
}

#[derive(Default)]
pub struct Nodes {
    nodes: Vec<Node>,
    /// By node, and apart from the nodes so that each of those is the size of a cache line.
    leaves: Vec<Leaf>,
    free: Vec<NodeId>,
}

impl Nodes {
    pub fn len(&self) -> usize {
        self.nodes.len() - self.free.len()
    }

    pub fn leaf(&self, node: NodeId) -> &Leaf {
        &self.leaves[node as usize]
    }

    pub fn leaf_mut(&mut self, node: NodeId) -> &mut Leaf {
        &mut self.leaves[node as usize]
    }

    /// Adds an empty leaf.
    pub fn allocate(&mut self) -> NodeId {
        let empty = Node {
            bounds: Bounds::EMPTY,
            parent: NONE,
            children: [NONE; 2],
            height: 0,
            is_dirty: false,
            is_loose: false,
        };
        let Some(node) = self.free.pop() else {
            self.nodes.push(empty);
            self.leaves.push(Leaf::EMPTY);
            return self.nodes.len() as NodeId - 1;
        };
        self[node] = empty;
        *self.leaf_mut(node) = Leaf::EMPTY;
        node
    }

    pub fn free(&mut self, node: NodeId) {
        self[node].is_loose = false;
        self.free.push(node);
    }

    /// Marks a node and its ancestors.
    pub fn mark_dirty(&mut self, mut node: NodeId) {
        while node != NONE && !self[node].is_dirty {
            self[node].is_dirty = true;
            node = self[node].parent;
        }
    }

    /// Makes `node` the balanced parent of two balanced trees of any heights.
    pub fn join(&mut self, node: NodeId, mut children: [NodeId; 2]) {
        while self[children[0]].height.abs_diff(self[children[1]].height) > 1 {
            children.sort_unstable_by_key(|child| self[*child].height);
            children = self.rotate(children);
        }
        let [a, b] = children.map(|child| self[child]);
        for child in children {
            self[child].parent = node;
        }
        let node = &mut self[node];
        node.children = children;
        node.bounds = merge(&a.bounds, &b.bounds);
        node.height = a.height.max(b.height) + 1;
    }

    /// Swaps the short tree with a child of the tall one: the taller child, or else the one that is farther from it.
    fn rotate(&mut self, [short, tall]: [NodeId; 2]) -> [NodeId; 2] {
        let rank = |child: NodeId| {
            let both = merge(&self[child].bounds, &self[short].bounds);
            (self[child].height, (both.max - both.min).element_sum())
        };
        let [a, b] = self[tall].children;
        let [raised, kept] = if rank(a) > rank(b) { [a, b] } else { [b, a] };
        self.join(tall, [kept, short]);
        [raised, tall]
    }
}

impl Index<NodeId> for Nodes {
    type Output = Node;

    fn index(&self, node: NodeId) -> &Node {
        &self.nodes[node as usize]
    }
}

impl IndexMut<NodeId> for Nodes {
    fn index_mut(&mut self, node: NodeId) -> &mut Node {
        &mut self.nodes[node as usize]
    }
}
