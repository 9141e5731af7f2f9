//! From a document's text to JSON, within the limits.

use std::io::{self, BufReader, Read};

use serde::Deserialize;
use serde_json::{Deserializer, Map, Value};

use super::text::{self, TextEncoding};
use super::{Report, escape_key, foreign, relaxed};
use crate::error::{Checked, Diagnostic};
use crate::limits::{Allowance, Excess, Limits};
use crate::progress::{BYTES_PER_CHECK, Tracker};

pub(super) fn json(bytes: &[u8], limits: &Limits, report: &mut Report) -> Checked<Map<String, Value>> {
    let fault = |message: String| Diagnostic::new("", message);
    // Only the start is decoded, since it may be a huge file of another kind.
    let opening = text::decode(&bytes[..bytes.len().min(1 << 16)]).0;
    match (opening.trim_start().chars().next(), foreign::identify(bytes).or(foreign::identify(opening.as_bytes()))) {
        (_, Some(what)) => return Err(fault(format!("not a glTF file: it is {what}"))),
        (None, _) if bytes.len() < 1 << 16 => return Err(fault("the file is empty".into())),
        (Some('{') | None, _) => {}
        _ if ["//", "/*"].iter().any(|comment| opening.trim_start().starts_with(comment)) => {}
        _ => return Err(fault("not a glTF file: it starts with neither the GLB signature nor a JSON object".into())),
    }

    let (text, encoding) = text::decode(bytes);
    match encoding {
        None => {}
        Some(TextEncoding::ByteOrderMark) => {
            report.fail_if_strict(|| fault("the JSON must not begin with a byte-order mark".into()))?
        }
        Some(TextEncoding::Utf16) => report.fail_if_strict(|| fault("the JSON must be UTF-8, not UTF-16".into()))?,
        Some(TextEncoding::CodePage) => report
            .warn_or_fail(fault("the JSON is not UTF-8, so it is read as Windows-1252; names may be wrong".into()))?,
    }
    // C's end of a string, and the end of a file in DOS.
    let trimmed = text.trim_end_matches(['\0', '\x1a', ' ', '\t', '\r', '\n']);
    if !text[trimmed.len()..].trim_ascii().is_empty() {
        report.fail_if_strict(|| fault("only spaces may follow the JSON".into()))?;
    }
    let root = match parse(trimmed, limits, &report.tracker) {
        Err(breach) if !breach.is_past_limit() => parse_relaxed(trimmed, limits, report)?,
        root => root?,
    };
    for (key, value) in &root {
        let count = value.as_array().map(Vec::len).or(value.as_object().map(Map::len)).unwrap_or(0);
        let claimed = Allowance::new("objects", limits.objects as u64).claim(count);
        claimed.map_err(|excess| {
            Diagnostic::past_limit(format!("/{}", escape_key(key)), format!("its {count} elements"), excess)
        })?;
    }
    Ok(root)
}

fn parse(text: &str, limits: &Limits, tracker: &Tracker) -> Checked<Map<String, Value>> {
    measure(text.as_bytes(), limits, tracker)?;
    // Parsing from a reader is slower, but is the only way to stop half way.
    let root = if tracker.0.is_some() && text.len() > BYTES_PER_CHECK {
        let text = TrackedText { rest: text.as_bytes(), length: text.len(), tracker };
        parse_with(Deserializer::from_reader(BufReader::new(text)))
    } else {
        parse_with(Deserializer::from_str(text))
    };
    root.map_err(|error| Diagnostic::new("", format!("invalid JSON: {error}")))
}

fn parse_with<'a>(mut parser: Deserializer<impl serde_json::de::Read<'a>>) -> serde_json::Result<Map<String, Value>> {
    parser.disable_recursion_limit();
    let root = Map::deserialize(&mut parser)?;
    parser.end().map(|()| root)
}

struct TrackedText<'a> {
    rest: &'a [u8],
    length: usize,
    tracker: &'a Tracker,
}

impl Read for TrackedText<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.tracker.advance(self.length - self.rest.len(), self.length)?;
        self.rest.read(buffer)
    }
}

/// The slower parser, for text that is not valid JSON.
fn parse_relaxed(text: &str, limits: &Limits, report: &Report) -> Checked<Map<String, Value>> {
    report.tracker.check()?;
    let (json, breaches) = relaxed::to_json(text);
    let mut root = parse(&json, limits, &report.tracker)?;
    for breach in breaches {
        report.warn_or_fail(breach)?;
    }
    for breach in relaxed::replace_non_finite(&mut root) {
        report.warn_or_fail(breach)?;
    }
    Ok(root)
}

/// Counts values and levels without building any.
fn measure(mut rest: &[u8], limits: &Limits, tracker: &Tracker) -> Checked<()> {
    let (mut depth, mut values) = (0usize, Allowance::new("json_values", limits.json_values as u64));
    while let Some(&byte) = rest.split_off_first() {
        match byte {
            b'"' => rest = after_string(rest),
            b']' | b'}' => depth = depth.saturating_sub(1),
            b'[' | b'{' if depth == limits.json_depth => {
                let excess = Excess { name: "json_depth", limit: depth as u64 };
                return Err(Diagnostic::past_limit("", "the JSON's nesting", excess));
            }
            b'[' | b'{' | b',' => {
                tracker.check()?;
                depth += usize::from(byte != b',');
                values.claim(1).map_err(|excess| Diagnostic::past_limit("", "the JSON", excess))?;
            }
            _ => {}
        }
    }
    Ok(())
}

fn after_string(mut rest: &[u8]) -> &[u8] {
    while let Some(at) = memchr::memchr2(b'"', b'\\', rest) {
        match rest[at] {
            b'"' => return &rest[at + 1..],
            _ => rest = rest.get(at + 2..).unwrap_or_default(),
        }
    }
    &[]
}
