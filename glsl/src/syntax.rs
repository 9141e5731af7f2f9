//! Text to syntax trees and back, through glsl-lang.

use glsl_lang::ast::*;
use glsl_lang::lexer::ParseOptions;
use glsl_lang::parse::DefaultParse;
use glsl_lang::transpiler::glsl::FormattingState;
use glsl_lang::visitor::{Host, Visit, Visitor};

use crate::Translated;

pub fn parse(text: &str) -> Translated<TranslationUnit> {
    let options = ParseOptions { default_version: 100, ..Default::default() };
    let parsed = TranslationUnit::parse_with_options(text, &options);
    // Positions are those of our own text, and would mislead.
    parsed.map(|(unit, ..)| unit).map_err(|error| error.inner().to_string().split(", expected").take(1).collect())
}

pub fn expression(text: &str) -> Translated<Expr> {
    let mut first = None;
    for_each_expression(&parse(&format!("int x = ({text});"))?, |it| _ = first.get_or_insert_with(|| it.clone()));
    first.ok_or_else(|| "an expression is missing".into())
}

/// Runs one of glsl-lang's `show_` functions.
pub fn text_of<T: ?Sized>(
    show: impl Fn(&mut String, &T, &mut FormattingState) -> std::fmt::Result,
    node: &T,
) -> String {
    let mut text = String::new();
    show(&mut text, node, &mut FormattingState::default()).expect("a string takes any text");
    text
}

/// Outer ones come first.
pub fn for_each_expression(node: &impl Host, visit: impl FnMut(&Expr)) {
    struct Each<F>(F);

    impl<F: FnMut(&Expr)> Visitor for Each<F> {
        fn visit_expr(&mut self, expression: &Expr) -> Visit {
            self.0(expression);
            Visit::Children
        }
    }
    node.visit(&mut Each(visit));
}

pub fn variable_name(expression: &Expr) -> Option<&str> {
    if let ExprData::Variable(name) = &**expression { Some(name.as_str()) } else { None }
}

pub fn storage(ty: &FullySpecifiedType) -> Option<&StorageQualifierData> {
    ty.qualifier.iter().flat_map(|it| &it.qualifiers).find_map(|qualifier| match &**qualifier {
        TypeQualifierSpecData::Storage(storage) => Some(&**storage),
        _ => None,
    })
}

/// One of the names in a declaration.
pub struct Declared<'a> {
    pub name: &'a str,
    pub array: Option<&'a ArraySpecifier>,
    pub value: Option<&'a Expr>,
}

pub fn declared(list: &InitDeclaratorList) -> impl Iterator<Item = Declared<'_>> {
    let head = list.head.name.as_ref().map(|name| (name, &list.head.array_specifier, &list.head.initializer));
    let tail = list.tail.iter().map(|it| (&it.ident.ident, &it.ident.array_spec, &it.initializer));
    head.into_iter().chain(tail).map(|(name, array, initializer)| Declared {
        name: name.as_str(),
        array: array.as_ref(),
        value: initializer
            .as_ref()
            .and_then(|it| if let InitializerData::Simple(value) = &**it { Some(&**value) } else { None }),
    })
}
