//! From text to tokens, and back to text in which no name of the author's can clash with one of GLSL 450's.

use crate::Translated;

/// Real shaders have a few thousand.
pub const MAX_TOKENS: usize = 50_000;

/// The tokens of one statement, and the depth of brackets and braces.
const MAX_STATEMENT: usize = 2000;
const MAX_DEPTH: usize = 48;

/// Goes before each of the author's names. Ours begin with `rt_`.
const PREFIX: &str = "x0";

const OPERATORS: [&str; 15] =
    ["++", "--", "<=", ">=", "==", "!=", "&&", "||", "^^", "+=", "-=", "*=", "/=", "<<", ">>"];

const KEYWORDS: &str = "attribute const uniform varying break continue do for while if else out inout float int void \
    bool true false invariant discard return mat2 mat3 mat4 vec2 vec3 vec4 ivec2 ivec3 ivec4 \
    bvec2 bvec3 bvec4 sampler2D samplerCube struct gl_Position gl_FrontFacing";

const FUNCTIONS: &str = "radians degrees sin cos tan asin acos atan pow exp log exp2 log2 sqrt inversesqrt abs sign floor ceil \
    fract mod min max clamp mix step smoothstep length distance dot cross normalize faceforward reflect refract matrixCompMult \
    lessThan lessThanEqual greaterThan greaterThanEqual equal notEqual any all not dFdx fwidth";

pub fn is_name(token: &str) -> bool {
    token.starts_with(|c: char| c.is_ascii_alphabetic() || c == '_')
}

/// Each line's tokens, without comments. A space is a token only where it tells `#define A (` from `#define A(`.
pub fn lines(source: &str) -> Vec<Vec<&str>> {
    let (mut lines, mut line, mut rest) = (Vec::new(), Vec::new(), source.trim_start_matches('\u{feff}'));
    while let Some(first) = rest.chars().next() {
        let until = |end: Option<usize>| end.unwrap_or(rest.len());
        let length = match first {
            _ if rest.starts_with("//") => until(rest.find(['\n', '\r'])),
            _ if rest.starts_with("/*") => until(rest[2..].find("*/").map(|end| end + 4)),
            _ if rest.starts_with("\\\r\n") => 3,
            _ if rest.starts_with("\\\n") => 2,
            '\n' | '\r' => {
                lines.extend((!line.is_empty()).then(|| std::mem::take(&mut line)));
                1
            }
            _ if first.is_whitespace() || first == '\0' => {
                line.extend(matches!(line[..], ["#", "define", _]).then_some(" "));
                first.len_utf8()
            }
            _ => {
                let token = &rest[..token_length(rest, first)];
                line.push(token);
                token.len()
            }
        };
        rest = &rest[length..];
    }
    lines.extend((!line.is_empty()).then_some(line));
    lines
}

fn token_length(text: &str, first: char) -> usize {
    let is_number = text.trim_start_matches('.').starts_with(|c: char| c.is_ascii_digit()) && !text.starts_with("..");
    if !is_number && !is_name(text) {
        return if OPERATORS.iter().any(|it| text.starts_with(it)) { 2 } else { first.len_utf8() };
    }
    let goes_on = |&(at, c): &(usize, char)| {
        let is_exponents_sign =
            || matches!(c, '+' | '-') && text[..at].ends_with(['e', 'E']) && !text.starts_with("0x");
        c.is_ascii_alphanumeric() || c == '_' || is_number && (c == '.' || is_exponents_sign())
    };
    text.char_indices().find(|it| !goes_on(it)).map_or(text.len(), |(at, _)| at)
}

/// An author's name as the translation has it. One that could be a swizzle stays, and clashes with nothing.
pub fn renamed(name: &str) -> String {
    let is_swizzle =
        name.len() <= 4 && ["xyzw", "rgba", "stpq"].iter().any(|set| name.chars().all(|c| set.contains(c)));
    if is_swizzle { name.to_owned() } else { format!("{PREFIX}{name}") }
}

/// Takes the prefix off each name in a text.
pub fn as_written(text: &str) -> String {
    let words = text.split_inclusive(|c: char| !c.is_ascii_alphanumeric() && c != '_');
    words.map(|word| word.strip_prefix(PREFIX).unwrap_or(word)).collect()
}

pub fn join(tokens: &[&str]) -> Translated<String> {
    let (mut text, mut depth, mut statement, mut is_precision) = (String::new(), 0usize, 0, false);
    for (at, &token) in tokens.iter().enumerate() {
        depth = (depth + usize::from("([{".contains(token))).saturating_sub(")]}".contains(token).into());
        statement = if token == ";" { 0 } else { statement + 1 };
        if depth > MAX_DEPTH || statement > MAX_STATEMENT {
            return Err("a statement is too long, or nested too deeply".into());
        }
        let is_among = |words: &str| words.split(' ').any(|word| word == token);
        let is_call = tokens.get(at + 1) == Some(&"(");
        is_precision = token == "precision" || is_precision && tokens[at - 1] != ";";
        match token {
            // These mean nothing here, and naga refuses them in some places.
            _ if is_precision || is_among("lowp mediump highp in") => {}
            _ if !token.is_ascii() || "#\"'\\".contains(token) => return Err(format!("{token:?} is out of place")),
            _ if is_name(token) && !is_among(KEYWORDS) && !(is_call && is_among(FUNCTIONS)) => text += &renamed(token),
            _ => text += token,
        }
        text.push(' ');
    }
    Ok(text)
}
