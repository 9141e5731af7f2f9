//! The `player` binary, run as a user runs it.

mod audio;
mod avatars;
mod completions;
mod conformance;
#[cfg(unix)]
mod corpus;
mod demo;
mod desktop;
mod physics;
mod render;
mod saves;
mod showcase;
mod sim;
mod support;
mod test_command;
#[cfg(target_os = "linux")]
mod tools;
mod window;
