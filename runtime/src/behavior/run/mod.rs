//! Runs a program: one instance's [`Graph`], its tick, and the interpreter.

mod access;
mod activity;
mod dispatch;
mod graph;
mod interpreter;
mod saved;

pub(crate) use graph::Graph;
pub(crate) use saved::SavedGraph;
