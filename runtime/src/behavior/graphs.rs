//! Every instance's graph, as a subsystem.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::compile::compile;
use super::machine::{HostOperations, Operation, Services};
use super::pointers;
use super::program::Program;
use super::run::{Graph, SavedGraph};
use crate::error::{Checked, Diagnostic};
use crate::math::Random;
use crate::physics::Physics;
use crate::property::ObjectModel;
use crate::scene::{InstanceMap, InstanceMut, Mismatch, Scene};
use crate::state::{Reader, State, Writer};
use crate::subsystem::{AssetData, FileContext, LoadContext, Subsystem, Tick};

/// A compiled graph, or why it was rejected.
pub(crate) type GraphData = Checked<Arc<Program>>;

/// Every instance's graph. The host's operations and `is_tracing` are settings, and not state.
#[derive(Default)]
pub(crate) struct Graphs {
    pub running: InstanceMap<Graph>,
    operations: HostOperations,
    pub is_tracing: bool,
}

impl Graphs {
    pub fn update(&mut self, tick: &mut Tick, physics: &mut Physics) {
        for (id, graph) in &mut self.running {
            let Some(instance) = tick.scene.instance_mut(id) else { continue };
            let services = Services {
                outbox: tick.outbox,
                operations: &mut self.operations,
                physics,
                is_tracing: self.is_tracing,
            };
            graph.tick(instance, services, tick.dt);
        }
    }

    pub fn register(&mut self, operation: Operation) {
        self.operations.register(operation);
        for graph in self.running.values_mut() {
            graph.bind(&self.operations);
        }
    }

    /// Queues what entered and left each graph's triggers, for its next tick.
    #[cfg(feature = "physics")]
    pub fn queue_crossings(&mut self, physics: &mut Physics) {
        for crossing in physics.drain_crossings() {
            let Some(trigger) = crossing.trigger.node() else { continue };
            let Some(graph) = self.running.get_mut(trigger.instance) else { continue };
            // Another instance's nodes have no index here, nor have the host's colliders.
            let [collider, motion] = [crossing.collider.node(), crossing.collider.motion()]
                .map(|it| it.filter(|it| it.instance == trigger.instance).map_or(-1, |it| it.node as i32));
            let (trigger, is_entry) = (trigger.node, crossing.is_entry);
            graph.push_input(super::machine::Input::Crossing { trigger, is_entry, collider, motion });
        }
    }

    #[cfg(not(feature = "physics"))]
    pub fn queue_crossings(&mut self, _: &mut Physics) {}
}

impl Subsystem for Graphs {
    type Data = GraphData;
    type Saved = BTreeMap<u32, SavedGraph>;

    fn define_pointers(model: &mut ObjectModel) {
        pointers::define(model);
    }

    fn read(file: &mut FileContext) -> Checked<Option<GraphData>> {
        let data = compile(file.document, file.instance.as_ref(), file.object_model, file.report).transpose();
        if let Some(Err(rejection)) = &data
            && !file.report.is_thorough()
        {
            let message = format!("{}; the behavior graph is rejected", rejection.message);
            file.report.warn_or_fail(Diagnostic::new(&rejection.pointer, message))?;
        }
        file.autoplays &= data.is_none();
        Ok(data.map(|program| program.map(Arc::new)))
    }

    fn spawn(&mut self, instance: &mut InstanceMut, data: &GraphData, seeds: &mut Random) {
        if let Ok(program) = data {
            self.running.insert(instance.id, Graph::new(program, seeds.next(), &self.operations));
        }
    }

    fn despawn(&mut self, instance: &mut InstanceMut) {
        self.running.remove(instance.id);
    }

    fn write_state(&self, _: &Scene, out: &mut impl Writer) {
        for graph in self.running.values() {
            graph.write(out);
        }
    }

    fn read_state(&mut self, _: &mut Scene, input: &mut Reader) {
        for graph in self.running.values_mut() {
            graph.read(input);
        }
    }

    fn save(&self, scene: &Scene, _: &mut Vec<Arc<AssetData>>) -> Self::Saved {
        self.running.iter().filter_map(|(id, graph)| Some((id.slot(), graph.save(scene.instance(id)?)))).collect()
    }

    fn load(&mut self, scene: &mut Scene, saved: Self::Saved, _: &LoadContext) -> Result<(), Mismatch> {
        for (slot, saved) in saved {
            let mut instance = scene.saved_instance(slot)?;
            let graph = Mismatch::find(self.running.get_mut(instance.id), "graph in instance", slot)?;
            graph.load(saved, &mut instance)?;
        }
        Ok(())
    }
}
