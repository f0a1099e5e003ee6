//! A formula as a sum of products, each with a factor that depends on position alone.

use super::{
    graph::{Formula, Graph, Id, Node, Variable},
    operation::{Binary, Unary},
};

/// A part that would expand to more terms is left whole.
const MOST_TERMS: usize = 32;

/// One product.
pub struct Term {
    /// Its factor of position alone.
    pub shape: Formula,
    pub rest: Formula,
}

/// The same, by places in a graph.
type Product = [Id; 2];

impl Formula {
    /// The terms whose sum this is. No two have the same rest.
    pub fn terms(&self) -> Vec<Term> {
        let mut graph = Graph::default();
        graph.import(self);
        let one = graph.constant(1.0);
        let minus_one = graph.constant(-1.0);
        let mut has_position = Vec::new();
        let mut has_other = Vec::new();
        // Whether a node is always 0 or 1.
        let mut is_condition = Vec::new();
        let mut expansions: Vec<Vec<Product>> = Vec::new();
        for (id, &node) in self.nodes.iter().enumerate() {
            let is_position = matches!(node, Node::Variable(Variable::Position(_)));
            let is_other = matches!(node, Node::Variable(_)) && !is_position;
            has_position.push(is_position || node.operands().any(|a| has_position[a]));
            has_other.push(is_other || node.operands().any(|a| has_other[a]));
            is_condition.push(match node {
                Node::Binary(Binary::Less | Binary::LessOrEqual, ..) => true,
                Node::Binary(Binary::Multiply, a, b) => is_condition[a] && is_condition[b],
                _ => false,
            });
            let of = |id: Id| &expansions[id][..];
            let mut products = match node {
                _ if !has_position[id] => vec![[one, id]],
                _ if !has_other[id] => vec![[id, one]],
                Node::Unary(Unary::Negate, a) => graph.product(of(a), &[[one, minus_one]]),
                Node::Binary(Binary::Add, a, b) => [of(a), of(b)].concat(),
                Node::Binary(Binary::Subtract, a, b) => {
                    [of(a), &graph.product(of(b), &[[one, minus_one]])].concat()
                }
                Node::Binary(Binary::Multiply, a, b) => graph.product(of(a), of(b)),
                Node::Binary(Binary::Divide, a, b) => {
                    let inverse = graph.binary(Binary::Divide, one, b);
                    let factor = if has_other[b] {
                        [one, inverse]
                    } else {
                        [inverse, one]
                    };
                    graph.product(of(a), &[factor])
                }
                Node::Binary(branch @ (Binary::Where | Binary::Unless), a, b) if !has_other[a] => {
                    let indicator = graph.binary(branch, a, one);
                    graph.product(&[[indicator, one]], of(b))
                }
                Node::Binary(Binary::Where, a, b) if is_condition[a] => graph.product(of(a), of(b)),
                Node::Binary(Binary::Unless, a, b) if is_condition[a] => {
                    let negated = graph.product(of(a), &[[one, minus_one]]);
                    graph.product(&[&negated[..], &[[one, one]]].concat(), of(b))
                }
                _ => vec![[one, id]],
            };
            graph.collect_like_terms(&mut products);
            if products.len() > MOST_TERMS {
                products = vec![[one, id]];
            }
            expansions.push(products);
        }
        let term = |&[shape, rest]: &Product| Term {
            shape: graph.formula(shape),
            rest: graph.formula(rest),
        };
        expansions[self.root()].iter().map(term).collect()
    }

    /// The sum of some terms. A shape that is zero hides a rest that is not finite.
    pub fn sum(terms: &[Term]) -> Self {
        let mut graph = Graph::default();
        let mut sum = graph.constant(0.0);
        for term in terms {
            let [shape, rest] = [&term.shape, &term.rest].map(|factor| graph.import(factor));
            let product = graph.binary(Binary::Scale, shape, rest);
            sum = graph.binary(Binary::Add, sum, product);
        }
        graph.formula(sum)
    }

    /// This formula with the variables that `value` knows replaced by numbers.
    pub fn with_values(&self, value: impl Fn(Variable) -> Option<f64>) -> Self {
        let mut graph = Graph::default();
        let mut new: Vec<Id> = Vec::new();
        for &node in &self.nodes {
            new.push(match node {
                Node::Constant(bits) => graph.constant(f64::from_bits(bits)),
                Node::Variable(variable) => match value(variable) {
                    Some(value) => graph.constant(value),
                    None => graph.variable(variable),
                },
                Node::Unary(operation, a) => graph.unary(operation, new[a]),
                Node::Binary(operation, a, b) => graph.binary(operation, new[a], new[b]),
            });
        }
        graph.formula(new[self.root()])
    }
}

impl Graph {
    fn product(&mut self, first: &[Product], second: &[Product]) -> Vec<Product> {
        let pairs = first
            .iter()
            .flat_map(|a| second.iter().map(move |b| (a, b)));
        pairs
            .map(|(a, b)| [0, 1].map(|part| self.binary(Binary::Scale, a[part], b[part])))
            .collect()
    }

    /// Adds up the shapes of products that have the same rest, so that a window written as the
    /// difference of two steps is one shape.
    fn collect_like_terms(&mut self, products: &mut Vec<Product>) {
        let mut collected: Vec<Product> = Vec::new();
        for &[mut shape, mut rest] in products.iter() {
            // A constant factor of the rest goes to the shape.
            let is_constant = |id: Id| self.nodes()[id].as_constant().is_some();
            let factors = match self.nodes()[rest] {
                Node::Binary(Binary::Scale | Binary::Multiply, a, b) if is_constant(a) => {
                    Some([a, b])
                }
                Node::Binary(Binary::Scale | Binary::Multiply, a, b) if is_constant(b) => {
                    Some([b, a])
                }
                Node::Constant(_) => Some([rest, self.constant(1.0)]),
                _ => None,
            };
            if let Some([constant, other]) = factors {
                shape = self.binary(Binary::Scale, constant, shape);
                rest = other;
            }
            match collected.iter_mut().find(|like| like[1] == rest) {
                Some(like) => like[0] = self.binary(Binary::Add, like[0], shape),
                None => collected.push([shape, rest]),
            }
        }
        *products = collected;
    }
}
