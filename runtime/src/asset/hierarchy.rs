//! The node forest, flattened so that nothing has to recurse.

use std::ops::Range;

/// Nodes in depth-first order: parents precede children, and every subtree is one range.
pub(crate) struct Hierarchy {
    parents: Vec<Option<usize>>,
    order: Vec<usize>,
    spans: Vec<Range<usize>>,
    depth: usize,
}

impl Hierarchy {
    /// From each node's children. Upgrading has made them a forest.
    pub(super) fn of(children: &[&[usize]]) -> Self {
        let mut parents = vec![None; children.len()];
        for (parent, own) in children.iter().enumerate() {
            for &child in *own {
                parents[child] = Some(parent);
            }
        }

        let mut order = Vec::with_capacity(children.len());
        let mut spans = vec![0..0; children.len()];
        let mut depth = 0;
        let mut pending: Vec<_> =
            (0..children.len()).rev().filter(|node| parents[*node].is_none()).map(|root| (root, 1)).collect();
        while let Some((node, level)) = pending.pop() {
            spans[node] = order.len()..order.len() + 1;
            order.push(node);
            depth = depth.max(level);
            pending.extend(children[node].iter().rev().map(|child| (*child, level + 1)));
        }
        for &node in order.iter().rev() {
            if let Some(parent) = parents[node] {
                spans[parent].end = spans[parent].end.max(spans[node].end);
            }
        }
        Self { parents, order, spans, depth }
    }

    pub fn parent(&self, node: usize) -> Option<usize> {
        self.parents[node]
    }

    /// A node, then its parent, and so on up to its root.
    pub fn lineage(&self, node: usize) -> impl Iterator<Item = usize> {
        std::iter::successors(Some(node), |node| self.parents[*node])
    }

    pub fn order(&self) -> &[usize] {
        &self.order
    }

    /// Where a node and its descendants stand in [`Hierarchy::order`].
    pub fn span(&self, node: usize) -> Range<usize> {
        self.spans[node].clone()
    }

    /// Whether `node` is `root` or one of its descendants.
    pub fn contains(&self, root: usize, node: usize) -> bool {
        self.spans[root].contains(&self.spans[node].start)
    }

    /// The length of the longest lineage.
    pub fn depth(&self) -> usize {
        self.depth
    }

    /// Every node under any of `roots`, once each, in order. It sorts `roots`.
    pub fn subtrees<'a>(&'a self, roots: &'a mut [usize]) -> impl Iterator<Item = usize> {
        roots.sort_unstable_by_key(|root| self.spans[*root].start);
        let mut covered = 0;
        roots.iter().flat_map(move |root| {
            let Range { start, end } = self.span(*root);
            let fresh = start.max(covered)..end.max(covered);
            covered = fresh.end;
            self.order[fresh].iter().copied()
        })
    }
}
