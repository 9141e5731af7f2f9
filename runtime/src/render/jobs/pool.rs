//! The workers that run jobs: threads of the host's rayon pool.

use std::collections::VecDeque;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError, RwLock, Weak};

use crate::render::device::context::Context;

pub(super) trait Runnable: Send + Sync {
    fn run(&self, context: &Context);
}

/// Clones are the same pool. Dropping the last waits for the jobs that are running, so none outlives the renderer.
#[derive(Clone)]
pub(in crate::render) struct Pool(Arc<Owner>);

struct Owner(Arc<Shared>);

struct Shared {
    max_workers: usize,
    queue: Mutex<Queue>,
    /// Read-locked while a job runs, and `None` once the pool is dropped.
    context: RwLock<Option<Context>>,
}

#[derive(Default)]
struct Queue {
    jobs: VecDeque<Weak<dyn Runnable>>,
    workers: usize,
}

impl Pool {
    /// It leaves one thread's worth to the frames. So with a single thread, as in a browser, it has no workers.
    pub fn new(context: &Context) -> Self {
        let (max_workers, context) = (rayon::current_num_threads() - 1, Some(context.for_background_work()));
        Self(Arc::new(Owner(Arc::new(Shared { max_workers, queue: Mutex::default(), context: context.into() }))))
    }

    fn shared(&self) -> &Arc<Shared> {
        &self.0.0
    }

    pub fn has_workers(&self) -> bool {
        self.shared().max_workers > 0
    }

    /// How many jobs to have started, so that no thread runs out.
    pub fn lookahead(&self) -> usize {
        2 * (self.shared().max_workers + 1)
    }

    pub(super) fn spawn(&self, job: Weak<dyn Runnable>) {
        if !self.has_workers() {
            return;
        }
        let mut queue = self.shared().queue();
        queue.jobs.push_back(job);
        if queue.workers < self.shared().max_workers {
            queue.workers += 1;
            let shared = self.shared().clone();
            rayon::spawn(move || shared.work());
        }
    }
}

impl Shared {
    fn queue(&self) -> MutexGuard<'_, Queue> {
        self.queue.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn work(&self) {
        while let Some(job) = self.next_job_or_retire() {
            let context = self.context.read().unwrap_or_else(PoisonError::into_inner);
            if let (Some(context), Some(job)) = (&*context, job.upgrade()) {
                job.run(context);
            }
        }
    }

    fn next_job_or_retire(&self) -> Option<Weak<dyn Runnable>> {
        let mut queue = self.queue();
        let job = queue.jobs.pop_front();
        queue.workers -= usize::from(job.is_none());
        job
    }
}

impl Drop for Owner {
    fn drop(&mut self) {
        self.0.queue().jobs.clear();
        *self.0.context.write().unwrap_or_else(PoisonError::into_inner) = None;
    }
}
