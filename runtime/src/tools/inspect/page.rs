//! Any JSON as trees and tables.

use std::fmt::Write;

use indexmap::IndexSet;
use serde_json::Value;

use crate::tools::json::{fields, items};

/// In characters. What is wider is opened into a tree, or in a compact text cut.
const WIDEST_LINE: usize = 100;
const WIDEST_TABLE: usize = 160;

/// Each is its ANSI code.
#[derive(Clone, Copy)]
pub(super) enum Ink {
    Heading = 1,
    Faint = 2,
    Name = 32,
    Key = 36,
}

pub(super) struct Page {
    pub text: String,
    pub is_compact: bool,
    has_color: bool,
}

/// Spells out what a terminal would obey.
pub(super) fn inert(text: &str) -> String {
    text.chars()
        .map(
            |it| {
                if it.is_alphanumeric() || "\"'\\".contains(it) {
                    it.to_string()
                } else {
                    it.escape_debug().to_string()
                }
            },
        )
        .collect()
}

/// On one line.
pub(super) fn inline(value: &Value) -> String {
    match value {
        Value::Array(elements) => format!("[{}]", elements.iter().map(inline).collect::<Vec<_>>().join(", ")),
        Value::Object(_) => format!(
            "{{{}}}",
            fields(value).map(|(key, it)| format!("{}: {}", inert(key), inline(it))).collect::<Vec<_>>().join(", ")
        ),
        Value::String(text) => format!("{text:?}"),
        _ => value.to_string(),
    }
}

/// The elements of an array by their indices, or the properties of an object.
pub(super) fn children(value: &Value) -> Vec<(String, &Value)> {
    let elements = items(value).iter().enumerate().map(|(index, it)| (index.to_string(), it));
    elements.chain(fields(value).map(|(key, it)| (inert(key), it))).collect()
}

fn width(text: &str) -> usize {
    text.chars().count()
}

impl Page {
    pub fn new(is_compact: bool, has_color: bool) -> Self {
        Self { text: String::new(), is_compact, has_color }
    }

    pub fn paint(&self, ink: Ink, text: &str) -> String {
        if self.has_color && !text.is_empty() { format!("\x1b[{}m{text}\x1b[0m", ink as u8) } else { text.to_owned() }
    }

    pub fn line(&mut self, branch: &str, text: &str) {
        writeln!(self.text, "{}{}", self.paint(Ink::Faint, branch), text.trim_end()).ok();
    }

    pub fn cut(&self, text: String) -> String {
        if self.is_compact && width(&text) > WIDEST_LINE {
            text.chars().take(WIDEST_LINE).chain(['…']).collect()
        } else {
            text
        }
    }

    /// `branch` leads to the label, and `trunk` past it to its children. A compact text opens `levels` of them.
    pub fn tree(&mut self, [branch, trunk]: [&str; 2], label: &str, value: &Value, levels: usize) {
        let (children, label, text) = (children(value), self.paint(Ink::Key, label), inline(value));
        let is_list = children.len() > 1 && children.iter().all(|(_, it)| it.is_object());
        let is_flat = value.is_array() && children.iter().all(|(_, it)| !it.is_object());
        if children.is_empty() || is_flat || width(&text) <= WIDEST_LINE && !is_list || self.is_compact && levels == 0 {
            let text = if value.is_string() { self.paint(Ink::Name, &self.cut(text)) } else { self.cut(text) };
            return self.line(branch, &format!("{label}  {text}"));
        }
        self.line(branch, &label);
        if !(is_list && self.table(trunk, &children)) {
            for (index, (key, child)) in children.iter().enumerate() {
                let [branch, rest] =
                    if index + 1 == children.len() { ["└─ ", "   "] } else { ["├─ ", "│  "] };
                self.tree(
                    [&format!("{trunk}{branch}"), &format!("{trunk}{rest}")],
                    key,
                    child,
                    levels.saturating_sub(1),
                );
            }
        }
    }

    /// Returns whether they fit.
    fn table(&mut self, trunk: &str, rows: &[(String, &Value)]) -> bool {
        let mut columns: IndexSet<_> = rows.iter().flat_map(|(_, row)| fields(row).map(|it| it.0)).collect();
        columns.sort_by_key(|column| {
            (*column != "name", rows.iter().any(|(_, row)| row[column].is_array() || row[column].is_object()))
        });
        if columns.len() > WIDEST_TABLE / 4 {
            return false;
        }
        let header: Vec<_> = ["#"].iter().chain(&columns).map(|it| inert(it)).collect();
        let cells = |(key, row): &(String, &Value)| {
            [key.clone()]
                .into_iter()
                .chain(columns.iter().map(|it| row.get(it).map(inline).unwrap_or_default()))
                .collect()
        };
        let lines: Vec<Vec<String>> = [header].into_iter().chain(rows.iter().map(cells)).collect();
        let widths: Vec<_> =
            (0..=columns.len()).map(|column| lines.iter().map(|it| width(&it[column])).max().unwrap_or(0)).collect();
        // A row with no object in it would be no clearer as a tree.
        let is_nested = rows.iter().flat_map(|(_, row)| fields(row)).any(|(_, it)| it.is_object() || it[0].is_object());
        if widths.iter().map(|it| it + 2).sum::<usize>() > if is_nested { WIDEST_TABLE } else { 4 * WIDEST_TABLE } {
            return false;
        }
        for (index, line) in lines.iter().enumerate() {
            let text: String = line.iter().zip(&widths).map(|(cell, width)| format!("{cell:width$}  ")).collect();
            let text = if index == 0 { self.paint(Ink::Faint, text.trim_end()) } else { text };
            self.line(&format!("{trunk}  "), &text);
        }
        true
    }
}
