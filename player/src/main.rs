//! `player`: plays, renders, tests, checks and converts interactive glTF scenes.

mod cli;
mod files;
mod history;
#[cfg(target_os = "linux")]
mod mesa;
mod picture;
mod render;
mod report;
mod retarget;
mod save;
mod session;
mod sim;
mod terminal;
mod test;
mod tools;
mod window;

use std::process::ExitCode;
use std::time::Instant;

use clap::{CommandFactory, Parser};

use self::cli::{Cli, Command};

/// How a command that ran to its end came out.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Verdict {
    Passed,
    Failed,
    /// Some of its files could not be loaded.
    Broken,
}

fn print_completions(shell: clap_complete::Shell) -> Verdict {
    // The generator panics if its output closes, as a pipe may.
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut Cli::command(), "player", &mut script);
    for line in String::from_utf8_lossy(&script).lines() {
        terminal::line(line);
    }
    Verdict::Passed
}

fn main() -> ExitCode {
    let (began, cli) = (Instant::now(), Cli::parse());
    #[cfg(target_os = "linux")]
    if matches!(cli.command, None | Some(Command::Render(_))) {
        mesa::avoid_wayland_error();
    }
    let (outcome, is_json) = match &cli.command {
        None => (window::run(&cli.window), false),
        Some(Command::Sim(args)) => (sim::run(args), args.report.json),
        Some(Command::Render(args)) => (render::run(args, began), args.report.json),
        Some(Command::Test(args)) => (test::run(args), args.json),
        Some(Command::Inspect(args)) => (tools::inspect(args), args.common.json),
        Some(Command::Validate(args)) => (tools::validate(args), args.common.json),
        Some(Command::Audit(args)) => (tools::audit(args), args.common.json),
        Some(Command::Convert(args)) => (tools::convert(args), args.common.json),
        Some(Command::Completions { shell }) => (Ok(print_completions(*shell)), false),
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
