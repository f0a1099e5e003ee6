//! The grammar, loosest first:
//!
//! ```text
//! comparison = sum { ("<" | "<=" | ">" | ">=") sum }
//! sum        = product { ("+" | "-") product }
//! product    = signed { ("*" | "/") signed }
//! signed     = ("+" | "-") signed | atom [ "^" signed ]
//! atom       = number | name | name "(" comparison { "," comparison } ")" | "(" comparison ")"
//! ```

use std::{f64::consts, ops::Range};

use super::{
    graph::{Formula, Graph, Id, Variable},
    operation::{Binary, Unary},
};
use crate::limits;

/// The name under which a parser asks for the first [`Variable::Noise`] of its formula.
pub const NOISE: &str = "random()";

/// What a name stands for.
pub enum Meaning<'a> {
    Variable(Variable),
    Formula(&'a Formula),
    /// A name that is taken, but has no value yet.
    Pending,
}

#[derive(Debug, PartialEq)]
pub struct SyntaxError {
    /// Bytes of the formula.
    pub span: Range<usize>,
    pub problem: Problem,
}

#[derive(Debug, PartialEq, thiserror::Error)]
pub enum Problem {
    #[error("expected {0}")]
    Expected(&'static str),
    #[error("an operator is missing here; write a product with `*`")]
    MissingOperator,
    #[error("this bracket is not closed")]
    Unclosed,
    #[error("this bracket closes nothing")]
    Unopened,
    #[error("a comma separates the arguments of a function; write decimals with a point")]
    StrayComma,
    #[error("`{0}` has no meaning in a formula")]
    Character(char),
    #[error("this number is too large")]
    Overflow,
    #[error("unknown name `{0}`")]
    UnknownName(String),
    #[error("unknown function `{0}`")]
    UnknownFunction(String),
    #[error("`{name}` takes {expected}, not {found}")]
    Arguments {
        name: &'static str,
        expected: &'static str,
        found: usize,
    },
    #[error("it is nested deeper than the limit of {}", limits::FORMULA_DEPTH)]
    TooDeep,
    #[error(
        "it is longer than the limit of {} operations",
        limits::FORMULA_OPERATIONS
    )]
    TooLong,
}

#[derive(Clone, Copy)]
enum Function {
    One(Unary),
    Two(Binary),
    Many(Binary),
    Ceil,
    Mod,
    If,
    Random,
}

const FUNCTIONS: [(&str, Function); 28] = [
    ("abs", Function::One(Unary::Abs)),
    ("acos", Function::One(Unary::Acos)),
    ("asin", Function::One(Unary::Asin)),
    ("atan", Function::One(Unary::Atan)),
    ("atan2", Function::Two(Binary::Atan2)),
    ("cbrt", Function::One(Unary::Cbrt)),
    ("ceil", Function::Ceil),
    ("cos", Function::One(Unary::Cos)),
    ("cosh", Function::One(Unary::Cosh)),
    ("erf", Function::One(Unary::Erf)),
    ("erfc", Function::One(Unary::Erfc)),
    ("exp", Function::One(Unary::Exp)),
    ("floor", Function::One(Unary::Floor)),
    ("if", Function::If),
    ("ln", Function::One(Unary::Ln)),
    ("log", Function::One(Unary::Ln)),
    ("log10", Function::One(Unary::Log10)),
    ("max", Function::Many(Binary::Max)),
    ("min", Function::Many(Binary::Min)),
    ("mod", Function::Mod),
    ("pow", Function::Two(Binary::Power)),
    ("random", Function::Random),
    ("sign", Function::One(Unary::Sign)),
    ("sin", Function::One(Unary::Sin)),
    ("sinh", Function::One(Unary::Sinh)),
    ("sqrt", Function::One(Unary::Sqrt)),
    ("tan", Function::One(Unary::Tan)),
    ("tanh", Function::One(Unary::Tanh)),
];

/// Word processors and papers supply the longer dashes and the dots.
const PLUS_OR_MINUS: [(&str, Binary); 4] = [
    ("+", Binary::Add),
    ("-", Binary::Subtract),
    ("−", Binary::Subtract),
    ("–", Binary::Subtract),
];
const TIMES_OR_OVER: [(&str, Binary); 4] = [
    ("*", Binary::Multiply),
    ("·", Binary::Multiply),
    ("×", Binary::Multiply),
    ("/", Binary::Divide),
];
/// Each with whether its operands are swapped.
const COMPARISONS: [(&str, (Binary, bool)); 4] = [
    ("<=", (Binary::LessOrEqual, false)),
    (">=", (Binary::LessOrEqual, true)),
    ("<", (Binary::Less, false)),
    (">", (Binary::Less, true)),
];

pub fn function_names() -> impl Iterator<Item = &'static str> {
    FUNCTIONS.iter().map(|&(name, _)| name)
}

/// Whether a formula can use `name` without square brackets.
pub fn is_identifier(name: &str) -> bool {
    name.starts_with(starts_name) && name.chars().all(continues_name)
}

fn starts_name(character: char) -> bool {
    character.is_alphabetic() || character == '_'
}

fn continues_name(character: char) -> bool {
    starts_name(character) || character.is_ascii_digit()
}

impl Formula {
    /// The names that `meaning` knows hide the constants `pi` and `e`.
    pub fn parse<'a>(
        text: &'a str,
        meaning: &'a dyn Fn(&str) -> Option<Meaning<'a>>,
    ) -> Result<Self, SyntaxError> {
        let mut parser = Parser {
            text,
            position: 0,
            depth: 0,
            draws: 0,
            graph: Graph::default(),
            meaning,
        };
        let root = parser.comparison()?;
        match parser.peek() {
            None => Ok(parser.graph.formula(root)),
            Some(next) => Err(parser.unexpected(next)),
        }
    }
}

struct Parser<'a> {
    text: &'a str,
    position: usize,
    depth: usize,
    /// The calls of `random()` so far.
    draws: u64,
    graph: Graph,
    meaning: &'a dyn Fn(&str) -> Option<Meaning<'a>>,
}

type Parsed = Result<Id, SyntaxError>;

impl<'a> Parser<'a> {
    /// `a < b < c` means that both comparisons hold.
    fn comparison(&mut self) -> Parsed {
        let mut left = self.sum()?;
        let mut all = None;
        while let Some((operation, swapped)) = self.take_any(&COMPARISONS) {
            let right = self.sum()?;
            let (a, b) = if swapped {
                (right, left)
            } else {
                (left, right)
            };
            let holds = self.graph.binary(operation, a, b);
            all = Some(all.map_or(holds, |all| self.graph.binary(Binary::Multiply, all, holds)));
            left = right;
        }
        Ok(all.unwrap_or(left))
    }

    fn sum(&mut self) -> Parsed {
        self.chain(&PLUS_OR_MINUS, Self::product)
    }

    fn product(&mut self) -> Parsed {
        self.chain(&TIMES_OR_OVER, Self::signed)
    }

    fn chain(&mut self, operators: &[(&str, Binary)], operand: fn(&mut Self) -> Parsed) -> Parsed {
        let mut left = operand(self)?;
        while let Some(operation) = self.take_any(operators) {
            let right = operand(self)?;
            left = self.graph.binary(operation, left, right);
        }
        Ok(left)
    }

    /// Every recursion and every operand passes through here, so the limits stand here.
    fn signed(&mut self) -> Parsed {
        if self.depth > limits::FORMULA_DEPTH {
            return Err(self.here(Problem::TooDeep));
        }
        self.depth += 1;
        let value = match self.take_any(&PLUS_OR_MINUS) {
            Some(Binary::Add) => self.signed()?,
            Some(_) => {
                let operand = self.signed()?;
                self.graph.unary(Unary::Negate, operand)
            }
            None => {
                let base = self.atom()?;
                if self.take("^") || self.take("**") {
                    let exponent = self.signed()?;
                    self.graph.binary(Binary::Power, base, exponent)
                } else {
                    base
                }
            }
        };
        self.depth -= 1;
        if self.graph.nodes().len() > limits::FORMULA_OPERATIONS {
            return Err(self.here(Problem::TooLong));
        }
        Ok(value)
    }

    fn atom(&mut self) -> Parsed {
        let next = self.peek();
        let start = self.position;
        match next {
            Some('(') => {
                self.position += 1;
                let inner = self.comparison()?;
                self.close(start).map(|()| inner)
            }
            Some('[') => {
                let Some((name, _)) = self.rest()[1..].split_once(']') else {
                    return Err(self.here(Problem::Unclosed));
                };
                self.position += name.len() + 2;
                self.name(name, start)
            }
            Some('0'..='9' | '.') => self.number(),
            Some(first) if starts_name(first) => {
                let name = self.take_while(continues_name);
                let end = self.position;
                if self.peek() == Some('(') {
                    self.call(name, start..end)
                } else {
                    self.position = end;
                    self.name(name, start)
                }
            }
            _ => Err(self.here(Problem::Expected("a number, a name or `(`"))),
        }
    }

    fn number(&mut self) -> Parsed {
        let start = self.position;
        self.take_while(|next| next.is_ascii_digit() || next == '.');
        if let Some(exponent) = self.rest().strip_prefix(['e', 'E']) {
            let digits = exponent.strip_prefix(['+', '-']).unwrap_or(exponent);
            if digits.starts_with(|next: char| next.is_ascii_digit()) {
                self.position = self.text.len() - digits.len();
                self.take_while(|next| next.is_ascii_digit());
            }
        }
        let problem = match self.text[start..self.position].parse::<f64>() {
            Ok(value) if value.is_finite() => return Ok(self.graph.constant(value)),
            Ok(_) => Problem::Overflow,
            Err(_) => Problem::Expected("a number"),
        };
        Err(problem.at(start..self.position))
    }

    fn name(&mut self, name: &str, start: usize) -> Parsed {
        match ((self.meaning)(name), name) {
            (Some(Meaning::Variable(variable)), _) => Ok(self.graph.variable(variable)),
            (Some(Meaning::Formula(formula)), _) => Ok(self.graph.import(formula)),
            (None, "pi" | "π") => Ok(self.graph.constant(consts::PI)),
            (None, "e") => Ok(self.graph.constant(consts::E)),
            (None | Some(Meaning::Pending), _) => {
                Err(Problem::UnknownName(name.into()).at(start..self.position))
            }
        }
    }

    fn call(&mut self, name: &str, span: Range<usize>) -> Parsed {
        let Some(&(name, function)) = FUNCTIONS.iter().find(|(known, _)| *known == name) else {
            return Err(match self.name(name, span.start) {
                Ok(_) => self.here(Problem::MissingOperator),
                Err(_) => Problem::UnknownFunction(name.into()).at(span),
            });
        };
        let open = self.position;
        self.position += 1;
        if let (Function::Random, Some(Meaning::Variable(Variable::Noise(first)))) =
            (function, (self.meaning)(NOISE))
            && self.take(")")
        {
            self.draws += 1;
            return Ok(self
                .graph
                .variable(Variable::Noise(first.wrapping_add(self.draws))));
        }
        let mut arguments = vec![self.comparison()?];
        while self.take(",") {
            arguments.push(self.comparison()?);
        }
        self.close(open)?;
        let graph = &mut self.graph;
        Ok(match (function, arguments.as_slice()) {
            (Function::One(operation), &[a]) => graph.unary(operation, a),
            (Function::Two(operation), &[a, b]) => graph.binary(operation, a, b),
            (Function::Many(operation), [first, rest @ ..]) if !rest.is_empty() => rest
                .iter()
                .fold(*first, |all, &next| graph.binary(operation, all, next)),
            (Function::Ceil, &[a]) => [Unary::Negate, Unary::Floor, Unary::Negate]
                .into_iter()
                .fold(a, |value, operation| graph.unary(operation, value)),
            (Function::Mod, &[a, b]) => {
                let ratio = graph.binary(Binary::Divide, a, b);
                let periods = graph.unary(Unary::Floor, ratio);
                let whole = graph.binary(Binary::Multiply, periods, b);
                graph.binary(Binary::Subtract, a, whole)
            }
            (Function::If, &[condition, then, otherwise]) => {
                graph.choose(condition, then, otherwise)
            }
            _ => {
                let expected = match function {
                    Function::One(_) | Function::Ceil => "one argument",
                    Function::Two(_) | Function::Mod => "two arguments",
                    Function::Many(_) => "two or more arguments",
                    Function::If => "three arguments",
                    Function::Random => "no arguments",
                };
                let problem = Problem::Arguments {
                    name,
                    expected,
                    found: arguments.len(),
                };
                return Err(problem.at(span.start..self.position));
            }
        })
    }

    fn close(&mut self, open: usize) -> Result<(), SyntaxError> {
        match self.peek() {
            _ if self.take(")") => Ok(()),
            Some(next) => Err(self.unexpected(next)),
            None => Err(Problem::Unclosed.at(open..open + 1)),
        }
    }

    /// Explains a character that follows a complete expression.
    fn unexpected(&self, next: char) -> SyntaxError {
        self.here(match next {
            ')' => Problem::Unopened,
            ',' => Problem::StrayComma,
            '(' | '[' | '.' => Problem::MissingOperator,
            _ if continues_name(next) => Problem::MissingOperator,
            _ => Problem::Character(next),
        })
    }

    fn here(&self, problem: Problem) -> SyntaxError {
        let width = self.rest().chars().next().map_or(0, char::len_utf8);
        problem.at(self.position..self.position + width)
    }

    fn rest(&self) -> &'a str {
        &self.text[self.position..]
    }

    /// Skips blanks.
    fn peek(&mut self) -> Option<char> {
        self.take_while(char::is_whitespace);
        self.rest().chars().next()
    }

    fn take(&mut self, token: &str) -> bool {
        self.peek();
        let found = self.rest().starts_with(token);
        if found {
            self.position += token.len();
        }
        found
    }

    fn take_any<T: Copy>(&mut self, tokens: &[(&str, T)]) -> Option<T> {
        let found = tokens.iter().find(|(token, _)| self.take(token));
        found.map(|&(_, meaning)| meaning)
    }

    fn take_while(&mut self, wanted: impl Fn(char) -> bool) -> &'a str {
        let rest = self.rest();
        let length = rest.find(|next| !wanted(next)).unwrap_or(rest.len());
        self.position += length;
        &rest[..length]
    }
}

impl Problem {
    fn at(self, span: Range<usize>) -> SyntaxError {
        SyntaxError {
            span,
            problem: self,
        }
    }
}
