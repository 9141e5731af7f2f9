//! `player`: plays, renders and tests interactive glTF scenes.

mod cli;
mod files;
mod render;
mod report;
mod session;
mod sim;
mod terminal;
mod test;
mod window;

use std::process::ExitCode;

use clap::Parser;

use self::cli::{Cli, Command};

/// How a command that ran to its end came out.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Verdict {
    Passed,
    Failed,
    /// Some of its files could not be loaded.
    Broken,
}

fn main() -> ExitCode {
    let cli = Cli::parse();
    let (outcome, is_json) = match &cli.command {
        None => (window::run(&cli.window), false),
        Some(Command::Sim(args)) => (sim::run(args), args.report.json),
        Some(Command::Render(args)) => (render::run(args), args.report.json),
        Some(Command::Test(args)) => (test::run(args), args.json),
    };
    match outcome {
        Ok(Verdict::Passed) => ExitCode::SUCCESS,
        Ok(Verdict::Failed) => ExitCode::from(1),
        Ok(Verdict::Broken) => ExitCode::from(2),
        Err(error) => {
            terminal::note(format_args!("error: {error:#}"));
            if is_json {
                terminal::json(&serde_json::json!({ "error": format!("{error:#}") }));
            }
            ExitCode::from(2)
        }
    }
}
