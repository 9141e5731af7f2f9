//! `player completions`.

use crate::support::Folder;

#[test]
fn every_shells_script_knows_the_flags_and_needs_no_escapes() {
    for shell in ["bash", "zsh", "fish", "elvish", "powershell"] {
        let run = Folder::new().run(&format!("completions {shell}"));
        assert!(run.expect_status(0).stdout.contains("retarget") && !run.stdout.contains("\\u{"), "{shell}");
    }
    Folder::new().run("completions cmd").expect_status(2);
}
