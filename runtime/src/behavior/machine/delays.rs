//! The pending activations of `flow/setDelay`.

use crate::behavior::layout::Flow;
use crate::math::TIME_SLACK;
use crate::state::State;
use crate::value::{Collection, Ref};

#[derive(State)]
pub(in crate::behavior) struct Delay {
    pub id: u64,
    /// On the graph's clock.
    pub due: f64,
    /// The node that set it.
    pub node: usize,
    pub done: Flow,
    is_pending: bool,
}

/// All the delays of one graph. The vectors keep their capacity, so that a steady stream of delays allocates nothing.
#[derive(Default, State)]
pub(in crate::behavior) struct Delays {
    /// By id. Those that have fired or been cancelled are removed once they are half of all.
    delays: Vec<Delay>,
    pending: usize,
    pub next_id: u64,
    /// No pending delay is due before this.
    earliest: f64,
    /// This tick's due times and ids, soonest last.
    #[state(cache)]
    due: Vec<(f64, u64)>,
}

impl Delays {
    pub fn pending(&self) -> usize {
        self.pending
    }

    pub fn schedule(&mut self, node: usize, due: f64, done: Flow) -> Ref {
        if self.delays.len() > 2 * self.pending {
            self.delays.retain(|delay| delay.is_pending);
        }
        let id = self.next_id;
        self.delays.push(Delay { id, due, node, done, is_pending: true });
        self.next_id = id.wrapping_add(1);
        self.pending += 1;
        self.earliest = self.earliest.min(due);
        Ref::new(Collection::DELAYS, id)
    }

    fn position(&self, id: u64) -> Option<usize> {
        self.delays.binary_search_by_key(&id, |delay| delay.id).ok().filter(|index| self.delays[*index].is_pending)
    }

    fn remove(&mut self, id: u64) -> Option<Flow> {
        let index = self.position(id)?;
        self.delays[index].is_pending = false;
        self.pending -= 1;
        Some(self.delays[index].done)
    }

    pub fn contains(&self, delay: Ref) -> bool {
        delay.index_in(Collection::DELAYS).and_then(|id| self.position(id)).is_some()
    }

    pub fn cancel(&mut self, delay: Ref) {
        if let Some(id) = delay.index_in(Collection::DELAYS) {
            self.remove(id);
        }
    }

    /// Cancels all that a node has set, and returns how many delays it looked at.
    pub fn cancel_all(&mut self, node: usize) -> usize {
        let looked_at = self.delays.len();
        self.delays.retain(|delay| delay.is_pending && delay.node != node);
        self.pending = self.delays.len();
        looked_at
    }

    pub fn collect_due(&mut self, now: f64) {
        if self.earliest > now + TIME_SLACK {
            return;
        }
        self.earliest = f64::INFINITY;
        for delay in self.delays.iter().filter(|delay| delay.is_pending) {
            if delay.due <= now + TIME_SLACK {
                self.due.push((delay.due, delay.id));
            } else {
                self.earliest = self.earliest.min(delay.due);
            }
        }
        self.due.sort_unstable_by(|a, b| b.0.total_cmp(&a.0).then(b.1.cmp(&a.1)));
    }

    /// Takes the next collected delay that an earlier one's flow has not cancelled.
    pub fn next_due(&mut self) -> Option<Flow> {
        loop {
            let (_, id) = self.due.pop()?;
            if let Some(done) = self.remove(id) {
                return Some(done);
            }
        }
    }

    /// The pending ones, by id.
    pub fn iter(&self) -> impl Iterator<Item = &Delay> {
        self.delays.iter().filter(|delay| delay.is_pending)
    }

    /// Schedules a delay of a save under its own id. They must come in the order of their ids.
    pub fn schedule_saved(&mut self, id: u64, node: usize, due: f64, done: Flow) {
        self.next_id = id;
        self.schedule(node, due, done);
    }
}
