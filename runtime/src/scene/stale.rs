//! Which of an instance's nodes have been written to.

/// The subtrees whose global transforms or inherited flags are out of date.
pub(super) struct Stale {
    pub everything: bool,
    /// Every transform, though no flags: the instance has been moved as a whole.
    pub placement: bool,
    /// Whether any of the roots is there for its flags.
    pub flags: bool,
    pub roots: Vec<usize>,
    is_listed: Vec<bool>,
    /// By node: whether it has ever been written to. The others are as their file has them.
    pub was_written: Vec<bool>,
    pub has_written_nodes: bool,
}

impl Stale {
    pub fn new(node_count: usize) -> Self {
        Self {
            everything: true,
            placement: false,
            flags: true,
            roots: Vec::new(),
            is_listed: vec![false; node_count],
            was_written: vec![false; node_count],
            has_written_nodes: false,
        }
    }

    pub fn is_any(&self) -> bool {
        self.everything || self.placement || !self.roots.is_empty()
    }

    /// Notes a write to one node.
    #[inline]
    pub fn mark(&mut self, node: usize) {
        if !self.is_listed[node] {
            self.is_listed[node] = true;
            self.roots.push(node);
            self.was_written[node] = true;
            self.has_written_nodes = true;
        }
    }

    /// Notes that all is up to date.
    pub fn clear(&mut self) {
        (self.everything, self.placement, self.flags) = (false, false, false);
        for node in self.roots.drain(..) {
            self.is_listed[node] = false;
        }
    }

    /// Notes that any node may be written to, unseen.
    pub fn mark_every_node(&mut self) {
        self.everything = true;
        self.was_written.fill(true);
        self.has_written_nodes = true;
    }

    #[inline]
    pub fn written_nodes(&self) -> impl Iterator<Item = usize> {
        let count = if self.has_written_nodes { self.was_written.len() } else { 0 };
        (0..count).filter(|node| self.was_written[*node])
    }
}
