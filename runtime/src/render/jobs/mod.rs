//! Work that is done off the frame, or spread over frames.
//!
//! A [`Job`] does the CPU's part of a task, such as decoding an image into staging buffers, on a worker of the
//! [`Pool`]. It leaves the GPU's part as [`Uploads`], which frames record within a [`Budget`]. Where there are no
//! workers, frames run the jobs too. A frame that needs a result now finishes the same task, so nothing is done twice.

mod budget;
mod job;
mod pool;
mod uploads;

use std::collections::VecDeque;

pub(in crate::render) use budget::Budget;
pub(in crate::render) use job::{Job, fill_rows};
pub(in crate::render) use pool::Pool;
pub(in crate::render) use uploads::Uploads;

/// Tasks that give their results in order. Only the first few are started, so only those hold staging memory.
pub(in crate::render) struct Tasks<T> {
    jobs: VecDeque<Job<T>>,
    /// The result of the job before those, until its uploads are recorded.
    uploading: Option<(T, Uploads)>,
}

impl<T> Default for Tasks<T> {
    fn default() -> Self {
        Self { jobs: VecDeque::new(), uploading: None }
    }
}

impl<T: Send + 'static> Tasks<T> {
    pub fn push(&mut self, job: Job<T>) {
        self.jobs.push_back(job);
    }

    pub fn len(&self) -> usize {
        self.jobs.len() + usize::from(self.uploading.is_some())
    }

    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// The result of the next task, if the budget lets it be finished.
    pub fn next(&mut self, budget: &mut Budget) -> Option<T> {
        if self.uploading.is_none() {
            self.uploading = Some(self.next_job(budget)?);
        }
        let (_, uploads) = self.uploading.as_mut()?;
        uploads.record(budget);
        self.uploading.take_if(|(_, uploads)| uploads.is_empty()).map(|(result, _)| result)
    }

    fn next_job(&mut self, budget: &mut Budget) -> Option<(T, Uploads)> {
        let started = budget.pool.lookahead();
        for job in self.jobs.iter_mut().take(started) {
            job.start(budget.pool);
        }
        let first = self.jobs.front()?;
        let output = if budget.waits {
            if !budget.allows(Budget::FRAME_BYTES) {
                return None;
            }
            budget.spend(Budget::FRAME_BYTES);
            // While a worker has the first, this thread takes those after it.
            for job in self.jobs.iter().take(started).take_while(|_| !first.is_done()) {
                job.run_if_free(budget.context);
            }
            first.wait(budget.context)
        } else {
            while !budget.pool.has_workers() && budget.allows(Budget::SLICE_BYTES) && !first.is_done() {
                first.run_slice(budget.context);
                budget.spend(if first.is_done() { Budget::FRAME_BYTES } else { Budget::SLICE_BYTES });
            }
            first.try_take()?
        };
        self.jobs.pop_front();
        Some(output)
    }
}
