//! What a test needs from the machine. Without it the test is skipped, or fails if `CI=true`.

use std::io::Write;
use std::path::PathBuf;

/// Passes on something that a test needs, or says that the test is skipped.
pub fn required<T, E: std::fmt::Display>(found: Result<T, E>) -> Option<T> {
    let skip = |reason: &E| {
        assert!(std::env::var("CI").as_deref() != Ok("true"), "{reason}");
        // Straight to the stream, since the test harness hides what passing tests print.
        writeln!(std::io::stderr(), "skipped: {reason}").ok();
    };
    found.inspect_err(skip).ok()
}

/// A path within the corpus of public test files that `GLTF_CORPUS` names.
pub fn corpus(path: &str) -> Option<PathBuf> {
    required(std::env::var_os("GLTF_CORPUS").ok_or("GLTF_CORPUS is not set")).map(|root| PathBuf::from(root).join(path))
}
