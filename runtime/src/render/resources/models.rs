//! The models that are resident on the GPU.

use std::collections::HashMap;
use std::sync::Arc;

use super::GpuModel;
use super::textures::Samplers;
use crate::asset::Model;
use crate::error::Diagnostic;
use crate::render::device::context::Context;
use crate::render::jobs::{Budget, Pool};
use crate::scene::Instance;

pub(super) struct Models {
    /// By the model's address, which its entry keeps from being reused.
    pub all: HashMap<usize, GpuModel>,
    pub samplers: Samplers,
    pub warnings: Vec<(Instance, Diagnostic)>,
    pool: Pool,
}

pub(super) fn address(model: &Arc<Model>) -> usize {
    Arc::as_ptr(model).addr()
}

impl Models {
    pub fn new(pool: &Pool) -> Self {
        Self { all: HashMap::new(), samplers: Samplers::default(), warnings: Vec::new(), pool: pool.clone() }
    }

    pub fn entry(&mut self, context: &Context, model: &Arc<Model>) -> &mut GpuModel {
        self.all.entry(address(model)).or_insert_with(|| GpuModel::new(context, model))
    }

    /// Makes requests of a model for an instance, and finishes them and any that were under way.
    pub fn load(
        &mut self,
        context: &Context,
        model: &Arc<Model>,
        user: Instance,
        request: impl FnOnce(&mut GpuModel),
    ) -> &GpuModel {
        let gpu = self.entry(context, model);
        gpu.user.get_or_insert(user);
        request(gpu);
        self.advance(&mut Budget::unlimited(context, &self.pool.clone()), model)
    }

    pub fn advance(&mut self, budget: &mut Budget, model: &Arc<Model>) -> &GpuModel {
        let gpu = self.all.get_mut(&address(model)).expect("only a resident model is advanced");
        gpu.advance(budget, &mut self.samplers);
        gpu.pass_on_warnings(&mut self.warnings);
        gpu
    }

    pub fn free_unused(&mut self) {
        self.all.retain(|_, gpu| gpu.user.is_some() || gpu.holders > 0);
    }
}
