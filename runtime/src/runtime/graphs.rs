//! Talking to an instance's behavior graph.

use super::Runtime;
use crate::behavior::{Graph, GraphView, Graphs, Operation};
use crate::error::{Diagnostic, Error};
use crate::key::Key;
use crate::scene::Instance;
use crate::value::{FromValue, Value};

/// How an instance's behavior graph stands.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum GraphStatus {
    /// The file has no graph.
    None,
    /// The graph runs on every tick.
    Running,
    /// The graph breaks the specification, so it never ran.
    Rejected(Diagnostic),
    /// The graph was stopped. Its variables keep their last values.
    Halted(Diagnostic),
}

impl Runtime {
    /// Whether an instance's graph is running, and if not, why.
    ///
    /// # Errors
    ///
    /// [`Error::NoSuchInstance`] if the instance is gone.
    pub fn graph_status(&self, instance: Instance) -> Result<GraphStatus, Error> {
        Ok(match (self.asset(instance)?.0.get::<Graphs>(), self.subsystems.graphs.running.get(instance)) {
            (Some(Err(rejection)), _) => GraphStatus::Rejected(rejection.clone()),
            (_, None) => GraphStatus::None,
            (_, Some(graph)) => graph.halt().cloned().map_or(GraphStatus::Running, GraphStatus::Halted),
        })
    }

    /// Sends a custom event, by its id, for the next tick. Values left out have their initial ones.
    ///
    /// # Errors
    ///
    /// [`Error::NoSuchInstance`] if the instance is gone; [`Error::NoGraph`] if it has no graph; [`Error::NotFound`] if
    /// the graph has no such event, or the event no such value; [`Error::WrongType`] if a value does not suit;
    /// [`Error::TooManyEvents`] if too many wait already.
    pub fn send_event(&mut self, instance: Instance, id: &str, values: &[(&str, Value)]) -> Result<(), Error> {
        let limit = self.instance(instance)?.model.limits.pending_events;
        self.graph_mut(instance)?.send(id, values, limit)
    }

    /// Reads a graph variable, by name or index.
    ///
    /// # Errors
    ///
    /// [`Error::NoSuchInstance`] if the instance is gone; [`Error::NoGraph`] if it has no graph; [`Error::NotFound`] or
    /// [`Error::Ambiguous`] if the key names no variable, or several; [`Error::WrongType`] if it is not a `T`.
    pub fn variable<T: FromValue>(&self, instance: Instance, variable: impl Into<Key>) -> Result<T, Error> {
        let key = variable.into();
        self.graph(instance)?.variable(&key)?.into_host(format_args!("the variable {key}"))
    }

    /// Writes a graph variable, as `variable/set` does.
    ///
    /// # Errors
    ///
    /// [`Error::NoSuchInstance`] if the instance is gone; [`Error::NoGraph`] if it has no graph; [`Error::NotFound`] or
    /// [`Error::Ambiguous`] if the key names no variable, or several; [`Error::WrongType`] if the value does not suit
    /// it.
    pub fn set_variable(
        &mut self,
        instance: Instance,
        variable: impl Into<Key>,
        value: impl Into<Value>,
    ) -> Result<(), Error> {
        self.graph_mut(instance)?.set_variable(&variable.into(), &value.into())
    }

    /// Every variable's name and value, in the graph's order. Empty if there is no graph.
    pub fn variables(&self, instance: Instance) -> impl Iterator<Item = (Option<&str>, Value)> {
        self.graph(instance).into_iter().flat_map(Graph::variables)
    }

    /// Adds an operation for all graphs, present and future. It replaces any with the same signature.
    pub fn register_operation(&mut self, operation: Operation) {
        self.subsystems.graphs.register(operation);
    }

    /// Reports each flow that a graph runs as an [`EventKind::Flow`](crate::EventKind::Flow).
    pub fn set_tracing(&mut self, is_tracing: bool) {
        self.subsystems.graphs.is_tracing = is_tracing;
    }

    /// An instance's graph as nodes and sockets, with their values as of now.
    ///
    /// # Errors
    ///
    /// [`Error::NoSuchInstance`] if the instance is gone; [`Error::NoGraph`] if it has no graph.
    pub fn view_graph(&self, instance: Instance) -> Result<GraphView<'_>, Error> {
        self.graph(instance).map(GraphView)
    }

    /// Has a graph note when each of its nodes and flows runs, for [`Runtime::view_graph`].
    /// That slows it, and changes no result. A graph that is not watched pays nothing.
    ///
    /// # Errors
    ///
    /// [`Error::NoSuchInstance`] if the instance is gone; [`Error::NoGraph`] if it has no graph.
    pub fn watch_graph(&mut self, instance: Instance, is_watched: bool) -> Result<(), Error> {
        self.graph_mut(instance).map(|graph| graph.watch(is_watched))
    }

    pub(crate) fn graph(&self, instance: Instance) -> Result<&Graph, Error> {
        self.asset(instance)?;
        self.subsystems.graphs.running.get(instance).ok_or(Error::NoGraph)
    }

    fn graph_mut(&mut self, instance: Instance) -> Result<&mut Graph, Error> {
        self.asset(instance)?;
        self.subsystems.graphs.running.get_mut(instance).ok_or(Error::NoGraph)
    }
}
