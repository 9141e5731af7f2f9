//! Works out the scalar constant expressions that bound loops, size arrays and decide an `#if`.

use glsl_lang::ast::*;

#[derive(Clone, Copy)]
pub struct Number {
    pub value: f64,
    /// Otherwise it is an int or a bool.
    pub is_float: bool,
}

impl Number {
    fn whole(value: impl Into<f64>) -> Self {
        Self { value: value.into().trunc(), is_float: false }
    }

    fn float(value: f64) -> Self {
        Self { value: f64::from(value as f32), is_float: true }
    }

    /// `None` for an operator that constants have no use for, and for a result that is out of range.
    pub fn combine(self, operator: &BinaryOpData, other: Self) -> Option<Self> {
        use BinaryOpData::*;
        let (a, b) = (self.value, other.value);
        let number = if self.is_float || other.is_float { Self::float } else { Self::whole };
        let result = match operator {
            Add => number(a + b),
            Sub => number(a - b),
            Mult => number(a * b),
            Div => number(a / b),
            Mod => number(a % b),
            Lt => Self::whole(a < b),
            Gt => Self::whole(a > b),
            Lte => Self::whole(a <= b),
            Gte => Self::whole(a >= b),
            Equal => Self::whole(a == b),
            NonEqual => Self::whole(a != b),
            And => Self::whole(a != 0.0 && b != 0.0),
            Or => Self::whole(a != 0.0 || b != 0.0),
            _ => return None,
        };
        Some(result).filter(|it| it.value.abs() <= if it.is_float { f32::MAX.into() } else { f64::from(i32::MAX) })
    }
}

pub fn evaluate(expression: &Expr, look_up: &dyn Fn(&str) -> Option<Number>) -> Option<Number> {
    let value_of = |inner: &Expr| evaluate(inner, look_up);
    match &**expression {
        ExprData::IntConst(int) => Some(Number::whole(*int)),
        ExprData::BoolConst(holds) => Some(Number::whole(*holds)),
        ExprData::FloatConst(float) => Some(Number::float((*float).into())),
        ExprData::Variable(name) => look_up(name.as_str()),
        ExprData::Unary(operator, inner) => match **operator {
            UnaryOpData::Add => value_of(inner),
            UnaryOpData::Minus => Number::whole(0).combine(&BinaryOpData::Sub, value_of(inner)?),
            UnaryOpData::Not => Some(Number::whole(value_of(inner)?.value == 0.0)),
            _ => None,
        },
        ExprData::Binary(operator, a, b) => value_of(a)?.combine(operator, value_of(b)?),
        ExprData::Ternary(condition, a, b) => value_of(if value_of(condition)?.value != 0.0 { a } else { b }),
        ExprData::FunCall(callee, arguments) => match (&**callee, &arguments[..]) {
            (FunIdentifierData::TypeSpecifier(ty), [only]) => match *ty.ty {
                TypeSpecifierNonArrayData::Float => Some(Number::float(value_of(only)?.value)),
                TypeSpecifierNonArrayData::Int => Some(Number::whole(value_of(only)?.value)),
                _ => None,
            },
            _ => None,
        },
        _ => None,
    }
}
