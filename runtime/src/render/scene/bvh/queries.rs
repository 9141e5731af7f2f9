//! Searches of the trees. None of them allocates.

use super::node::NodeId;
use super::{Bvh, Overlap};
use crate::asset::Bounds;

impl Bvh {
    /// Calls `visit` with the objects of each leaf that is not below an outside node, and whether it is inside.
    /// Nothing below an inside node is classified.
    pub fn cull(&self, mut classify: impl FnMut(&Bounds) -> Overlap, mut visit: impl FnMut(&[u32], bool)) {
        for root in self.roots() {
            self.cull_below(root, false, &mut classify, &mut visit);
        }
    }

    fn cull_below(
        &self,
        node: NodeId,
        is_parent_inside: bool,
        classify: &mut impl FnMut(&Bounds) -> Overlap,
        visit: &mut impl FnMut(&[u32], bool),
    ) {
        let overlap = if is_parent_inside { Overlap::Inside } else { classify(&self.nodes[node].bounds) };
        if overlap == Overlap::Outside {
            return;
        }
        let Some(children) = self.nodes[node].children() else {
            return visit(self.nodes.leaf(node).ids(), overlap == Overlap::Inside);
        };
        for child in children {
            self.cull_below(child, overlap == Overlap::Inside, classify, visit);
        }
    }

    /// The union of `of_object` over all objects, by branch and bound. `of_node` gives a box that holds whatever an
    /// object within a node's box could give, or `None` if none gives anything.
    pub fn union(
        &self,
        of_node: impl Fn(&Bounds) -> Option<Bounds>,
        of_object: impl Fn(u32) -> Option<Bounds>,
    ) -> Bounds {
        let mut search = UnionSearch { bvh: self, of_node, of_object, found: Bounds::EMPTY };
        // The leaves that reach farthest to each side give nearly the answer, so that the full search skips most nodes.
        for root in self.roots().filter(|root| self.nodes[*root].height > 3) {
            for axis in 0..3 {
                search.add_farthest_leaf(root, |bounds| bounds.max[axis]);
                search.add_farthest_leaf(root, |bounds| -bounds.min[axis]);
            }
        }
        for root in self.roots() {
            search.add_all(root);
        }
        search.found
    }

    /// The least `of_object` of all objects. `of_node` gives a lower bound for those within a box, or `None` if none
    /// gives anything.
    pub fn least(
        &self,
        of_node: impl Fn(&Bounds) -> Option<f64>,
        of_object: impl Fn(u32) -> Option<f64>,
    ) -> Option<f64> {
        let mut search = LeastSearch { bvh: self, of_node, of_object, found: None };
        for root in self.roots() {
            search.visit(root, search.lower_bound(root));
        }
        search.found
    }
}

struct UnionSearch<'a, N, O> {
    bvh: &'a Bvh,
    of_node: N,
    of_object: O,
    found: Bounds,
}

impl<N: Fn(&Bounds) -> Option<Bounds>, O: Fn(u32) -> Option<Bounds>> UnionSearch<'_, N, O> {
    fn bound(&self, node: NodeId) -> Option<Bounds> {
        (self.of_node)(&self.bvh.nodes[node].bounds)
    }

    fn add_farthest_leaf(&mut self, mut node: NodeId, reach: impl Fn(Bounds) -> f64) {
        while let Some([a, b]) = self.bvh.nodes[node].children() {
            node = match [a, b].map(|child| self.bound(child).map(&reach)) {
                [None, None] => return,
                [of_a, of_b] if of_a >= of_b => a,
                _ => b,
            };
        }
        self.add_all(node);
    }

    fn add_all(&mut self, node: NodeId) {
        if self.bound(node).is_none_or(|bound| self.found.contains(&bound)) {
            return;
        }
        if let Some([a, b]) = self.bvh.nodes[node].children() {
            self.add_all(a);
            self.add_all(b);
        } else {
            let boxes = self.bvh.nodes.leaf(node).ids().iter().filter_map(|id| (self.of_object)(*id));
            self.found = boxes.fold(self.found, Bounds::union);
        }
    }
}

struct LeastSearch<'a, N, O> {
    bvh: &'a Bvh,
    of_node: N,
    of_object: O,
    found: Option<f64>,
}

impl<N: Fn(&Bounds) -> Option<f64>, O: Fn(u32) -> Option<f64>> LeastSearch<'_, N, O> {
    fn lower_bound(&self, node: NodeId) -> Option<f64> {
        (self.of_node)(&self.bvh.nodes[node].bounds)
    }

    fn visit(&mut self, node: NodeId, lower_bound: Option<f64>) {
        let Some(lower_bound) = lower_bound else { return };
        if self.found.is_some_and(|found| found <= lower_bound) {
            return;
        }
        let Some(children) = self.bvh.nodes[node].children() else {
            let values = self.bvh.nodes.leaf(node).ids().iter().filter_map(|id| (self.of_object)(*id));
            self.found = values.chain(self.found).reduce(f64::min);
            return;
        };
        let [a, b] = children.map(|child| (child, self.lower_bound(child)));
        for (child, lower_bound) in if a.1 <= b.1 { [a, b] } else { [b, a] } {
            self.visit(child, lower_bound);
        }
    }
}
