//! Exact derivatives of formulas.

use std::f64::consts::{FRAC_2_SQRT_PI, LOG10_E};

use super::{
    graph::{Formula, Graph, Id, Node, Variable},
    operation::{
        Binary::{self, Add, Divide, Less, Multiply, Power, Scale, Subtract},
        Unary::{self, Negate, Square},
    },
};

impl Formula {
    /// The partial derivative. At a kink it is that of one side.
    pub fn derivative(&self, variable: Variable) -> Self {
        // In an empty graph the nodes keep their places.
        let mut graph = Graph::default();
        graph.import(self);
        let (zero, one) = (graph.constant(0.0), graph.constant(1.0));
        let mut slopes: Vec<Id> = Vec::with_capacity(self.nodes.len());
        for (id, &node) in self.nodes.iter().enumerate() {
            let slope = match node {
                Node::Variable(used) if used == variable => one,
                Node::Unary(operation, a) if slopes[a] != zero => {
                    let outer = graph.unary_slope(operation, a, id);
                    graph.binary(Scale, outer, slopes[a])
                }
                Node::Binary(operation, a, b) if slopes[a] != zero || slopes[b] != zero => {
                    graph.binary_slope(operation, [a, b], [slopes[a], slopes[b]], id)
                }
                _ => zero,
            };
            slopes.push(slope);
        }
        graph.formula(slopes[self.root()])
    }
}

impl Graph {
    /// The derivative of `value = operation(a)` with respect to `a`.
    fn unary_slope(&mut self, operation: Unary, a: Id, value: Id) -> Id {
        let one = self.constant(1.0);
        let square = self.unary(Square, a);
        match operation {
            Negate => self.constant(-1.0),
            Square => self.binary(Add, a, a),
            Unary::Sqrt => self.ratio(0.5, value),
            Unary::Cbrt => {
                let squared = self.unary(Square, value);
                self.ratio(1.0 / 3.0, squared)
            }
            Unary::Abs => self.unary(Unary::Sign, a),
            Unary::Sign | Unary::Floor => self.constant(0.0),
            Unary::Exp => value,
            Unary::Ln => self.ratio(1.0, a),
            Unary::Log10 => self.ratio(LOG10_E, a),
            Unary::Sin => self.unary(Unary::Cos, a),
            Unary::Cos => {
                let sine = self.unary(Unary::Sin, a);
                self.unary(Negate, sine)
            }
            Unary::Tan => {
                let squared = self.unary(Square, value);
                self.binary(Add, one, squared)
            }
            Unary::Asin | Unary::Acos => {
                let rest = self.binary(Subtract, one, square);
                let root = self.unary(Unary::Sqrt, rest);
                self.ratio(if operation == Unary::Asin { 1.0 } else { -1.0 }, root)
            }
            Unary::Atan => {
                let sum = self.binary(Add, one, square);
                self.ratio(1.0, sum)
            }
            Unary::Sinh => self.unary(Unary::Cosh, a),
            Unary::Cosh => self.unary(Unary::Sinh, a),
            Unary::Tanh => {
                let squared = self.unary(Square, value);
                self.binary(Subtract, one, squared)
            }
            Unary::Erf | Unary::Erfc => {
                let sign = if operation == Unary::Erf { 1.0 } else { -1.0 };
                let growth = self.unary(Unary::Exp, square);
                self.ratio(sign * FRAC_2_SQRT_PI, growth)
            }
        }
    }

    /// The derivative of `value = operation(a, b)`, given those of `a` and `b`.
    fn binary_slope(
        &mut self,
        operation: Binary,
        [a, b]: [Id; 2],
        [da, db]: [Id; 2],
        value: Id,
    ) -> Id {
        let (by_a, by_b) = match operation {
            Add | Subtract => return self.binary(operation, da, db),
            Less | Binary::LessOrEqual => return self.constant(0.0),
            Binary::Where | Binary::Unless => return self.binary(operation, a, db),
            Binary::Min => {
                let first = self.binary(Less, a, b);
                return self.choose(first, da, db);
            }
            Binary::Max => {
                let first = self.binary(Less, b, a);
                return self.choose(first, da, db);
            }
            Multiply | Scale => (b, a),
            Divide => {
                let (inverse, negated) = (self.ratio(1.0, b), self.unary(Negate, value));
                (inverse, self.binary(Multiply, negated, inverse))
            }
            Power => {
                let one = self.constant(1.0);
                let less_one = self.binary(Subtract, b, one);
                let (lower, log) = (self.binary(Power, a, less_one), self.unary(Unary::Ln, a));
                (self.binary(Scale, b, lower), self.binary(Scale, value, log))
            }
            Binary::Atan2 => {
                let [a2, b2] = [a, b].map(|id| self.unary(Square, id));
                let (norm, negated) = (self.binary(Add, a2, b2), self.unary(Negate, a));
                (
                    self.binary(Divide, b, norm),
                    self.binary(Divide, negated, norm),
                )
            }
        };
        let (first, second) = (self.binary(Scale, by_a, da), self.binary(Scale, by_b, db));
        self.binary(Add, first, second)
    }

    fn ratio(&mut self, numerator: f64, denominator: Id) -> Id {
        let numerator = self.constant(numerator);
        self.binary(Divide, numerator, denominator)
    }
}
