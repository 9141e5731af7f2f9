//! All printing. Text from a file stays text, and a closed pipe is no reason to panic.

use std::fmt::Display;
use std::io::{IsTerminal, Write, stderr, stdout};

/// Prints one line of results, to standard output.
pub fn line(text: impl Display) {
    writeln!(stdout(), "{}", escape_controls(text)).ok();
}

/// Prints one line of warnings, logs or progress, to standard error.
pub fn note(text: impl Display) {
    writeln!(stderr(), "{}", escape_controls(text)).ok();
}

/// Prints results that have their own colours, and whose quotations of a file are escaped already.
pub fn colored(text: &str) {
    stdout().write_all(text.as_bytes()).ok();
}

/// Whether results go to a terminal whose user has not declined colour.
pub fn supports_color() -> bool {
    let variable = |name| std::env::var_os(name).unwrap_or_default();
    stdout().is_terminal() && variable("NO_COLOR").is_empty() && variable("TERM") != "dumb"
}

pub fn json(value: &serde_json::Value) {
    // JSON escapes the ASCII controls itself, but not the others that a terminal obeys.
    let escape =
        |c: char| if is_terminal_control(c) && c != '\n' { format!("\\u{:04x}", u32::from(c)) } else { c.to_string() };
    writeln!(stdout(), "{}", format!("{value:#}").chars().map(escape).collect::<String>()).ok();
}

/// Escapes the characters that could move the cursor, forge a line or reorder one.
pub fn escape_controls(text: impl Display) -> String {
    let mut safe = String::new();
    for c in text.to_string().chars() {
        if is_terminal_control(c) { safe.extend(c.escape_default()) } else { safe.push(c) }
    }
    safe
}

fn is_terminal_control(c: char) -> bool {
    c.is_control() || matches!(c, '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
}
