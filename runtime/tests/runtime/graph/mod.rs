//! KHR_interactivity, operation by operation, from the text of its specification.

#[macro_use]
mod harness;

mod animation;
mod arithmetic;
mod debugging;
mod drafts;
mod events;
mod exporters;
mod flow;
mod geometry;
mod host;
mod interaction;
mod interpolation;
mod limits;
mod logic;
mod mending;
mod oddities;
mod pointers;
mod random_graphs;
mod rejections;
mod slips;
mod time;
mod variables;
