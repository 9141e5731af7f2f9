//! Text that is almost JSON, as programs print it and people edit it.

use gltf_runtime::{Asset, Loader};

use crate::support::Played;

/// A file with one node, which has these properties after its name.
fn file(before: &str, name: &str, rest: &str) -> String {
    format!(
        "{before}{{\"asset\": {{\"version\": \"2.0\"}},\n\"nodes\": [{{\"name\": \"{name}\", \"scale\": [2, 2, 2]{rest}}}]}}"
    )
}

#[track_caller]
fn warnings(text: &str, name: &str) -> Vec<String> {
    assert!(Loader::new().strict(true).load_bytes(text).is_err());
    let asset = Asset::from_bytes(text).unwrap();
    let played = Played::of(&asset);
    played.node(name);
    assert_eq!(played.get::<gltf_runtime::glam::DVec3>("/nodes/0/scale").to_array(), [2.0; 3]);
    asset.warnings().iter().map(ToString::to_string).collect()
}

#[test]
fn comments_and_trailing_commas_are_skipped_and_named_by_their_lines() {
    let name = "a // b /* c */ ,]";
    assert_eq!(
        warnings(&file("// Exported\n", name, " /* , */"), name),
        ["JSON does not allow a comment, as on line 1"]
    );
    assert_eq!(
        warnings(&file("", name, ", "), name),
        ["JSON does not allow a comma before a closing bracket, as on line 2"]
    );
}

#[test]
fn a_number_that_json_cannot_hold_counts_as_absent_and_strings_keep_those_words() {
    for word in ["NaN", "nan", "-nan(ind)", "inf", "-Infinity", "1.#INF00", "-1.#IND", "1.#QNAN", "1e999"] {
        let found = warnings(&file("", "NaN, inf", &format!(", \"mesh\": {word}")), "NaN, inf");
        assert!(
            matches!(&found[..], [only] if only.starts_with("/nodes/0/mesh: JSON has no number")),
            "{word}: {found:?}"
        );
    }
}

#[test]
fn strings_that_were_not_escaped_are_read_as_they_stand() {
    for (written, meant) in [(r"C:\Users\me", r"C:\Users\me"), ("a\tb", "a\tb"), (r"\ud83d!", "\u{fffd}!")] {
        assert_eq!(warnings(&file("", written, ""), meant).len(), 1);
    }
}

#[test]
fn other_syntax_errors_are_refused_at_their_line() {
    let error = Asset::from_bytes(file("/* two\nlines */", "Box", " \"mesh\": 0")).unwrap_err();
    assert!(error.cause.message.starts_with("invalid JSON") && error.cause.message.contains("line 3"), "{error}");
}
