//! Rewrites text that is almost JSON, as programs print it and people edit it, to JSON. Lines keep their numbers.

use serde_json::{Map, Value};

use super::escape_key;
use crate::error::Diagnostic;

/// Begins the string that stands in for a number which JSON cannot hold. No name or URI has this character.
const NON_FINITE: char = '\u{ffff}';

/// The JSON, and each kind of thing that was rewritten with the line where it first was.
pub(super) fn to_json(text: &str) -> (String, Vec<Diagnostic>) {
    let mut scanner = Scanner { text, rest: text, json: String::with_capacity(text.len()), found: Vec::new() };
    let mut last_comma = None;
    while let Some(next) = scanner.rest.chars().next() {
        if next.is_ascii_whitespace() {
            scanner.copy(1);
            continue;
        }
        if scanner.rest.starts_with("//") || scanner.rest.starts_with("/*") {
            scanner.comment();
            continue;
        }
        if let (']' | '}', Some(comma)) = (next, last_comma) {
            scanner.note("a comma before a closing bracket");
            scanner.json.replace_range(comma..comma + 1, " ");
        }
        last_comma = (next == ',').then_some(scanner.json.len());
        match next {
            '"' => scanner.string(),
            '[' | ']' | '{' | '}' | ',' | ':' => scanner.copy(1),
            _ => scanner.word(),
        }
    }
    let breach = |(what, line)| Diagnostic::new("", format!("JSON does not allow {what}, as on line {line}"));
    (scanner.json, scanner.found.into_iter().map(breach).collect())
}

struct Scanner<'a> {
    text: &'a str,
    rest: &'a str,
    json: String,
    found: Vec<(&'static str, usize)>,
}

impl<'a> Scanner<'a> {
    fn take(&mut self, bytes: usize) -> &'a str {
        let (taken, rest) = self.rest.split_at(bytes);
        self.rest = rest;
        taken
    }

    fn copy(&mut self, bytes: usize) {
        let taken = self.take(bytes);
        self.json.push_str(taken);
    }

    fn note(&mut self, what: &'static str) {
        if self.found.iter().all(|(known, _)| *known != what) {
            let before = &self.text[..self.text.len() - self.rest.len()];
            self.found.push((what, before.matches('\n').count() + 1));
        }
    }

    fn comment(&mut self) {
        self.note("a comment");
        let end = match self.rest.starts_with("//") {
            true => self.rest.find('\n'),
            false => self.rest[2..].find("*/").map(|at| at + 4),
        };
        let comment = self.take(end.unwrap_or(self.rest.len()));
        self.json.extend(comment.chars().map(|it| if it == '\n' { it } else { ' ' }));
    }

    fn string(&mut self) {
        self.copy(1);
        loop {
            self.copy(self.rest.find(|it| matches!(it, '"' | '\\' | '\0'..='\x1f')).unwrap_or(self.rest.len()));
            match self.rest.as_bytes().first() {
                // A string that runs past its line has lost its quote, which the parser will say.
                None | Some(b'\n') => return,
                Some(b'"') => return self.copy(1),
                Some(b'\\') => self.escape(),
                Some(control) => {
                    self.note("a control character in a string");
                    self.json += &format!("\\u{control:04x}");
                    self.take(1);
                }
            }
        }
    }

    fn escape(&mut self) {
        let code_unit = |at: usize| {
            let digits = self.rest.get(at..at + 6)?.strip_prefix("\\u").filter(|it| !it.starts_with('+'))?;
            u16::from_str_radix(digits, 16).ok()
        };
        match (code_unit(0), code_unit(6)) {
            (Some(0xd800..=0xdbff), Some(0xdc00..=0xdfff)) => self.copy(12),
            (Some(0xd800..=0xdfff), _) => {
                self.note("half of a surrogate pair");
                self.json.push(char::REPLACEMENT_CHARACTER);
                self.take(6);
            }
            (Some(_), _) => self.copy(6),
            _ if self.rest[1..].starts_with(['"', '\\', '/', 'b', 'f', 'n', 'r', 't']) => self.copy(2),
            _ => {
                self.note("a backslash that escapes nothing");
                self.json.push('\\');
                self.copy(1);
            }
        }
    }

    /// A number, `true`, `false` or `null`, or something that the parser will refuse.
    fn word(&mut self) {
        let first = self.rest.chars().next().map_or(0, char::len_utf8);
        let is_end = |it: char| it.is_ascii_whitespace() || "[]{},:\"/".contains(it);
        let word = self.take(self.rest[first..].find(is_end).map_or(self.rest.len(), |end| first + end));
        match non_finite(word) {
            Some(name) => self.json += &format!("\"{NON_FINITE}{name}\""),
            None => self.json += word,
        }
    }
}

/// JavaScript's name for a number as C, Visual C++, Python or JavaScript prints it, if it is not finite.
fn non_finite(word: &str) -> Option<&'static str> {
    let digits = word.trim_start_matches(['-', '+']).to_ascii_lowercase();
    if ["nan", "1.#qnan", "1.#snan", "1.#ind"].iter().any(|start| digits.starts_with(start)) {
        Some("NaN")
    } else if digits.starts_with("1.#inf") || digits.parse().is_ok_and(f64::is_infinite) {
        Some(if word.starts_with('-') { "-Infinity" } else { "Infinity" })
    } else {
        None
    }
}

/// Replaces what [`to_json`] wrote for each non-finite number, and returns those breaches.
pub(super) fn replace_non_finite(root: &mut Map<String, Value>) -> Vec<Diagnostic> {
    let mut breaches = Vec::new();
    let mut pending: Vec<_> = root.iter_mut().map(|(key, value)| (format!("/{}", escape_key(key)), value)).collect();
    pending.reverse();
    while let Some((pointer, value)) = pending.pop() {
        if let Some(name) = value.as_str().and_then(|text| text.strip_prefix(NON_FINITE)) {
            // A behavior graph computes with such numbers, and its upgrade reads them from their names.
            let is_in_graph = pointer.starts_with("/extensions/KHR_interactivity/");
            breaches.push(Diagnostic::new(pointer, format!("JSON has no number {name}")));
            *value = if is_in_graph { name.into() } else { Value::Null };
            continue;
        }
        let first_child = pending.len();
        match value {
            Value::Array(elements) => {
                pending.extend(elements.iter_mut().enumerate().map(|(index, it)| (format!("{pointer}/{index}"), it)));
            }
            Value::Object(fields) => {
                pending.extend(fields.iter_mut().map(|(key, it)| (format!("{pointer}/{}", escape_key(key)), it)));
            }
            _ => {}
        }
        pending[first_child..].reverse();
    }
    breaches
}
