//! A piece of CPU work that a worker or a frame runs, whichever gets to it first.

use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError, TryLockError};
use std::task::{Poll, Waker};

use rayon::prelude::*;

use super::pool::Runnable;
use super::{Pool, Uploads};
use crate::render::device::context::Context;

/// Dropping it cancels it, unless it is running.
pub(in crate::render) struct Job<T> {
    shared: Arc<Shared<T>>,
    is_started: bool,
}

struct Shared<T> {
    /// Locked by the thread that runs it, and briefly by one that asks for its result.
    state: Mutex<State<T>>,
    /// Whether its owner has taken it on.
    is_claimed: AtomicBool,
}

/// Each call runs one slice, with the context of the thread that makes it.
type Work<T> = Box<dyn FnMut(&Context) -> Poll<(T, Uploads)> + Send>;

enum State<T> {
    Pending(Work<T>),
    /// A panic is passed on to the thread that takes the result.
    Done(std::thread::Result<(T, Uploads)>),
    Taken,
}

impl<T> State<T> {
    fn run_slice(&mut self, context: &Context) {
        let Self::Pending(work) = self else { return };
        match catch_unwind(AssertUnwindSafe(|| work(context))) {
            Ok(Poll::Pending) => {}
            Ok(Poll::Ready(output)) => *self = Self::Done(Ok(output)),
            Err(panic) => *self = Self::Done(Err(panic)),
        }
    }

    fn run(&mut self, context: &Context) {
        while matches!(self, Self::Pending(_)) {
            self.run_slice(context);
        }
    }

    fn take(&mut self) -> Option<(T, Uploads)> {
        match std::mem::replace(self, Self::Taken) {
            Self::Done(result) => Some(result.unwrap_or_else(|panic| resume_unwind(panic))),
            other => {
                *self = other;
                None
            }
        }
    }
}

impl<T> Shared<T> {
    fn lock(&self) -> MutexGuard<'_, State<T>> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl<T: Send> Runnable for Shared<T> {
    /// A worker never waits for the owner to run a job, since that job may need the worker's thread.
    fn run(&self, context: &Context) {
        while !self.is_claimed.load(Ordering::Relaxed) {
            match self.state.try_lock() {
                Ok(mut state) => return state.run(context),
                Err(TryLockError::WouldBlock) => std::thread::yield_now(),
                Err(TryLockError::Poisoned(_)) => return,
            }
        }
    }
}

impl<T: Send + 'static> Job<T> {
    pub fn new(work: impl FnOnce(&Context, &mut Uploads) -> T + Send + 'static) -> Self {
        Self::sliced(async {}, |(), context, uploads| work(context, uploads))
    }

    /// One that first computes something in slices, which end where [`fill_rows`] yields.
    pub fn sliced<U>(
        compute: impl Future<Output = U> + Send + 'static,
        finish: impl FnOnce(U, &Context, &mut Uploads) -> T + Send + 'static,
    ) -> Self {
        let (mut compute, mut finish) = (Box::pin(compute), Some(finish));
        let work = move |context: &Context| {
            compute.as_mut().poll(&mut std::task::Context::from_waker(Waker::noop())).map(|computed| {
                let (finish, mut uploads) = (finish.take().expect("a job ends once"), Uploads::default());
                (finish(computed, context, &mut uploads), uploads)
            })
        };
        let state = Mutex::new(State::Pending(Box::new(work)));
        Self { shared: Arc::new(Shared { state, is_claimed: AtomicBool::new(false) }), is_started: false }
    }

    /// Gives it to the workers, if that has not been done.
    pub fn start(&mut self, pool: &Pool) {
        if !self.is_started {
            self.is_started = true;
            pool.spawn(Arc::<Shared<T>>::downgrade(&self.shared));
        }
    }

    pub(super) fn is_done(&self) -> bool {
        self.shared.state.try_lock().is_ok_and(|state| matches!(*state, State::Done(_)))
    }

    pub(super) fn run_slice(&self, context: &Context) {
        self.shared.lock().run_slice(context);
    }

    pub(super) fn run_if_free(&self, context: &Context) {
        if let Ok(mut state) = self.shared.state.try_lock() {
            self.shared.is_claimed.store(true, Ordering::Relaxed);
            state.run(context);
        }
    }

    pub(super) fn try_take(&self) -> Option<(T, Uploads)> {
        self.shared.state.try_lock().ok()?.take()
    }

    pub(super) fn wait(&self, context: &Context) -> (T, Uploads) {
        self.shared.is_claimed.store(true, Ordering::Relaxed);
        let mut state = self.shared.lock();
        state.run(context);
        state.take().expect("a job's result is taken once")
    }
}

/// Calls `fill` with the index of each row of `width` items. `row_cost` is about the nanoseconds that a row takes.
///
/// It yields about every third of a millisecond. Work that would take hundreds of slices is done at once on all
/// threads instead: it comes from a large image, whose decoding could not be sliced either.
pub(in crate::render) async fn fill_rows<T: Send>(
    items: &mut [T],
    width: usize,
    row_cost: usize,
    fill: impl Fn(usize, &mut [T]) + Sync,
) {
    const SLICE_COST: usize = 300_000;
    let rows_per_slice = (SLICE_COST / row_cost.max(1)).max(1);
    if (items.len() / width).saturating_mul(row_cost) > 100 * SLICE_COST {
        return items.par_chunks_mut(width).enumerate().for_each(|(index, row)| fill(index, row));
    }
    for (index, row) in items.chunks_mut(width).enumerate() {
        fill(index, row);
        if (index + 1) % rows_per_slice == 0 {
            yield_now().await;
        }
    }
}

async fn yield_now() {
    let mut next = Poll::Pending;
    std::future::poll_fn(|_| std::mem::replace(&mut next, Poll::Ready(()))).await;
}
