//! Results as JUnit XML.

use super::{Outcome, Suite, Totals};
use crate::terminal;

pub fn document(suites: &[Suite]) -> String {
    let mut xml = format!("<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<testsuites {}>\n", totals(suites));
    for suite in suites {
        let file = escape(&suite.file);
        xml += &format!("  <testsuite name=\"{file}\" {}>\n", totals(std::slice::from_ref(suite)));
        for case in &suite.cases {
            let result = match &case.outcome {
                Outcome::Passed => String::new(),
                Outcome::Skipped(reason) => format!("<skipped message=\"{}\"/>", escape(reason)),
                Outcome::Failed(message) | Outcome::Broken(message) => {
                    format!("<failure message=\"{}\"/>", escape(message))
                }
            };
            xml += &format!("    <testcase classname=\"{file}\" name=\"{}\">{result}</testcase>\n", escape(&case.name));
        }
        if !suite.notes.is_empty() {
            let notes: Vec<_> = suite.notes.iter().map(|note| escape(note)).collect();
            xml += &format!("    <system-out>{}</system-out>\n", notes.join("\n"));
        }
        xml += "  </testsuite>\n";
    }
    xml + "</testsuites>\n"
}

fn totals(suites: &[Suite]) -> String {
    let Totals { passed, failed, skipped } = Totals::of(suites);
    let seconds: f64 = suites.iter().map(|suite| suite.time.as_secs_f64()).sum();
    format!("tests=\"{}\" failures=\"{failed}\" skipped=\"{skipped}\" time=\"{seconds:.3}\"", passed + failed + skipped)
}

/// XML 1.0 cannot hold control characters or U+FFFE and U+FFFF at all, even as references.
fn escape(text: &str) -> String {
    let entities = [
        ("&", "&amp;"),
        ("<", "&lt;"),
        (">", "&gt;"),
        ("\"", "&quot;"),
        ("\u{fffe}", "\\u{fffe}"),
        ("\u{ffff}", "\\u{ffff}"),
    ];
    entities.into_iter().fold(terminal::escape_controls(text), |text, (raw, escaped)| text.replace(raw, escaped))
}
