//! Which nodes have moved, for a simulation that has to follow them.

use crate::state::{Reader, State, Writer};

/// How one node has moved since the journal was last read.
#[derive(Clone, Copy, Default, PartialEq, State)]
pub(crate) struct Moves {
    /// Its own translation or rotation was written, even if with the value that it had.
    pub translation_written: bool,
    pub rotation_written: bool,
    /// Its place or its axes in the world have changed, for any reason.
    pub shifted: bool,
    pub turned: bool,
}

/// The default journal records nothing, and costs next to nothing.
#[derive(Default)]
pub(crate) struct Journal {
    moves: Vec<Moves>,
    nodes: Vec<usize>,
    pub is_paused: bool,
}

impl Journal {
    #[inline]
    pub fn note(&mut self, node: usize, mark: impl FnOnce(&mut Moves)) {
        let Some(moves) = self.moves.get_mut(node).filter(|_| !self.is_paused) else { return };
        let was_still = *moves == Moves::default();
        mark(moves);
        if was_still && *moves != Moves::default() {
            self.nodes.push(node);
        }
    }
}

impl State for Journal {
    #[inline]
    fn write<W: Writer>(&self, out: &mut W) {
        self.nodes.len().write(out);
        for entry in self.entries() {
            entry.write(out);
        }
    }

    #[inline]
    fn read(&mut self, input: &mut Reader) {
        self.clear();
        for _ in 0..input.length() {
            let (node, written): (usize, Moves) = input.value();
            self.note(node, |moves| *moves = written);
        }
    }
}

impl Journal {
    #[cfg_attr(not(feature = "physics"), expect(dead_code))]
    pub fn of(node_count: usize) -> Self {
        Self { moves: vec![Moves::default(); node_count], ..Self::default() }
    }

    /// The nodes that have moved, in the order that they first did.
    pub fn entries(&self) -> impl Iterator<Item = (usize, Moves)> {
        self.nodes.iter().map(|node| (*node, self.moves[*node]))
    }

    /// Takes a node out, as if it had not moved.
    #[cfg(feature = "physics")]
    pub fn forget(&mut self, node: usize) {
        self.moves[node] = Moves::default();
        self.nodes.retain(|listed| *listed != node);
    }

    pub fn clear(&mut self) {
        for node in self.nodes.drain(..) {
            self.moves[node] = Moves::default();
        }
    }
}
