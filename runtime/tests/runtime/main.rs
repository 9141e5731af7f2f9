//! The library's tests, through its public API. They are one binary, because linking is slow.

mod graph;
mod support;
