//! The models that are resident on the GPU.

use std::collections::{BTreeSet, HashMap};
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
    /// Each user, with the address of each model that it uses.
    pub uses: BTreeSet<(Instance, usize)>,
    pub samplers: Samplers,
    pub warnings: Vec<(Instance, Diagnostic)>,
    pool: Pool,
}

pub(super) fn address(model: &Arc<Model>) -> usize {
    Arc::as_ptr(model).addr()
}

impl Models {
    pub fn new(pool: &Pool) -> Self {
        Self {
            all: HashMap::new(),
            uses: BTreeSet::new(),
            samplers: Samplers::default(),
            warnings: Vec::new(),
            pool: pool.clone(),
        }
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
        self.uses.insert((user, address(model)));
        let gpu = self.entry(context, model);
        gpu.users.insert(user);
        request(gpu);
        self.advance(&mut Budget::unlimited(context, &self.pool.clone()), model)
    }

    pub fn advance(&mut self, budget: &mut Budget, model: &Arc<Model>) -> &GpuModel {
        let gpu = self.all.get_mut(&address(model)).expect("only a resident model is advanced");
        gpu.advance(budget, &mut self.samplers);
        gpu.pass_on_warnings(&mut self.warnings);
        gpu
    }

    /// Ends an instance's use of each model whose address `keeps` refuses.
    pub fn release_user(&mut self, user: Instance, keeps: impl Fn(usize) -> bool) {
        let ended: Vec<_> = self.uses.extract_if((user, 0)..=(user, usize::MAX), |(_, it)| !keeps(*it)).collect();
        for (_, address) in ended {
            self.all.get_mut(&address).expect("a model stays while it is used").users.remove(&user);
            self.free_if_unused(address);
        }
    }

    pub fn free_if_unused(&mut self, address: usize) {
        if self.all.get(&address).is_some_and(|gpu| gpu.users.is_empty() && gpu.holders == 0) {
            self.all.remove(&address);
        }
    }
}
