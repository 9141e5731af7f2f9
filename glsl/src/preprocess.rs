//! The preprocessor of GLSL ES 1.00. It is our own because those at hand put no bound on a macro's expansion.

use std::collections::HashMap;

use crate::tokens::{self, MAX_TOKENS, is_name};
use crate::{Translated, constant, syntax};

const MAX_SOURCE_BYTES: usize = 1 << 20;

/// How many tokens may be looked at in all, and how deep macros may be within macros.
const MAX_WORK: usize = 20 * MAX_TOKENS;
const MAX_NESTING: usize = 64;

const PREDEFINED: [(&str, &str); 13] = [
    ("GL_ES", "1"),
    ("GL_FRAGMENT_PRECISION_HIGH", "1"),
    ("GL_OES_standard_derivatives", "1"),
    ("GL_EXT_shader_texture_lod", "1"),
    ("__VERSION__", "100"),
    ("__LINE__", "0"),
    ("__FILE__", "0"),
    ("gl_MaxVertexAttribs", "15"),
    ("gl_MaxVaryingVectors", "15"),
    ("gl_MaxTextureImageUnits", "16"),
    ("gl_MaxDrawBuffers", "1"),
    ("texture2DLodEXT", "texture2DLod"),
    ("texture2DProjLodEXT", "texture2DProjLod"),
];

#[derive(Clone)]
struct Macro<'a> {
    parameters: Option<Vec<&'a str>>,
    body: Vec<&'a str>,
}

/// Where an `#if` stands.
#[derive(Clone, Copy, PartialEq)]
enum Branch {
    Taking,
    Seeking,
    Done,
}

#[derive(Default)]
struct Preprocessor<'a> {
    macros: HashMap<&'a str, Macro<'a>>,
    branches: Vec<Branch>,
    /// The macros that are being expanded, and so stand for themselves.
    expanding: Vec<&'a str>,
    work: usize,
}

pub fn run(source: &str) -> Translated<Vec<&str>> {
    if source.len() > MAX_SOURCE_BYTES {
        return Err("the source is too long".into());
    }
    let macros = PREDEFINED.map(|(name, body)| (name, Macro { parameters: None, body: vec![body] })).into();
    let mut preprocessor = Preprocessor { macros, ..Default::default() };
    // A macro's arguments may span lines, so text is gathered up to each directive.
    let (mut output, mut text) = (Vec::new(), Vec::new());
    for line in tokens::lines(source) {
        if let ["#", directive @ ..] = &line[..] {
            output.extend(preprocessor.expand(&std::mem::take(&mut text))?);
            preprocessor.obey(directive)?;
        } else if preprocessor.is_taking() {
            text.extend(line);
        }
    }
    output.extend(preprocessor.expand(&text)?);
    match output.len() {
        _ if !preprocessor.branches.is_empty() => Err("an #if has no #endif".into()),
        ..=MAX_TOKENS => Ok(output),
        _ => Err("the source is too long".into()),
    }
}

impl<'a> Preprocessor<'a> {
    fn is_taking(&self) -> bool {
        self.branches.last().is_none_or(|branch| *branch == Branch::Taking)
    }

    fn obey(&mut self, directive: &[&'a str]) -> Translated<()> {
        match directive {
            ["if" | "ifdef" | "ifndef", ..] if !self.is_taking() => self.branches.push(Branch::Done),
            ["if", condition @ ..] => self.open(condition)?,
            ["ifdef", name] => self.open(&["defined", name])?,
            ["ifndef", name] => self.open(&["!", "defined", name])?,
            [kind @ ("elif" | "else" | "endif"), condition @ ..] => match (*kind, self.branches.pop()) {
                (_, None) => return Err(format!("#{kind} has no #if")),
                ("endif", _) => {}
                ("elif", Some(Branch::Seeking)) => self.open(condition)?,
                (_, Some(Branch::Seeking)) => self.branches.push(Branch::Taking),
                _ => self.branches.push(Branch::Done),
            },
            _ if !self.is_taking() => {}
            ["define", name, "(", rest @ ..] => {
                let end = rest.iter().position(|it| *it == ")").ok_or("a macro's parameters have no end")?;
                let parameters = Some(rest[..end].iter().copied().filter(|it| *it != ",").collect());
                self.macros.insert(name, Macro { parameters, body: rest[end + 1..].to_vec() });
            }
            ["define", name, body @ ..] => {
                self.macros
                    .insert(name, Macro { parameters: None, body: body.strip_prefix(&[" "]).unwrap_or(body).to_vec() });
            }
            ["undef", name] => drop(self.macros.remove(name)),
            [] | ["version", "100"] | ["extension" | "pragma" | "line", ..] => {}
            other => return Err(format!("it stops at #{}", other[..other.len().min(16)].join(" "))),
        }
        Ok(())
    }

    fn open(&mut self, mut condition: &[&'a str]) -> Translated<()> {
        let mut resolved = Vec::new();
        while let [first, rest @ ..] = condition {
            let (token, rest) = match condition {
                ["defined", "(", name, ")", rest @ ..] | ["defined", name, rest @ ..] => {
                    (if self.macros.contains_key(name) { "1" } else { "0" }, rest)
                }
                _ => (*first, rest),
            };
            resolved.push(token);
            condition = rest;
        }
        let numbers: Vec<_> =
            self.expand(&resolved)?.into_iter().map(|it| if is_name(it) { "0" } else { it }).collect();
        let value = constant::evaluate(&syntax::expression(&tokens::join(&numbers)?)?, &|_| None);
        let holds = value.ok_or("the condition of an #if cannot be worked out")?.value != 0.0;
        self.branches.push(if holds { Branch::Taking } else { Branch::Seeking });
        Ok(())
    }

    fn spend(&mut self, tokens: usize) -> Translated<()> {
        self.work += tokens + 1;
        let is_within_bounds = self.work <= MAX_WORK && self.expanding.len() <= MAX_NESTING;
        is_within_bounds.then_some(()).ok_or_else(|| "its macros expand too far".into())
    }

    fn expand(&mut self, mut rest: &[&'a str]) -> Translated<Vec<&'a str>> {
        self.spend(rest.len())?;
        let mut output = Vec::new();
        while let Some(&name) = rest.split_off_first() {
            let is_used = |it: &&Macro| {
                !self.expanding.contains(&name) && (it.parameters.is_none() || rest.first() == Some(&"("))
            };
            let Some(Macro { parameters, mut body }) = self.macros.get(name).filter(is_used).cloned() else {
                output.push(name);
                continue;
            };
            if let Some(parameters) = parameters {
                let arguments = self.arguments(&mut rest)?;
                self.spend(parameters.len() * (body.len() + 1))?;
                for token in std::mem::take(&mut body) {
                    let argument = parameters.iter().position(|it| *it == token).and_then(|at| arguments.get(at));
                    self.spend(argument.map_or(0, Vec::len))?;
                    body.extend(argument.map_or(&[token][..], Vec::as_slice));
                }
            }
            self.expanding.push(name);
            output.extend(self.expand(&body)?);
            self.expanding.pop();
        }
        Ok(output)
    }

    /// Takes a list in parentheses from the start of `rest`, and expands each of its parts.
    fn arguments(&mut self, rest: &mut &[&'a str]) -> Translated<Vec<Vec<&'a str>>> {
        let (tokens, mut arguments, mut start, mut depth) = (*rest, Vec::new(), 1, 0);
        for (at, token) in tokens.iter().enumerate() {
            depth += i32::from(*token == "(") - i32::from(*token == ")");
            if depth == 0 || depth == 1 && *token == "," {
                // No macro has this name, but it counts as a level.
                self.expanding.push("");
                arguments.push(self.expand(&tokens[start..at])?);
                self.expanding.pop();
                start = at + 1;
            }
            if depth == 0 {
                *rest = &tokens[start..];
                return Ok(arguments);
            }
        }
        Err("a macro's arguments have no end".into())
    }
}
