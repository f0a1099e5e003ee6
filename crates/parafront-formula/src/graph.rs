//! Builds expressions, folding constants and sharing equal subexpressions.

use std::collections::HashMap;

use super::operation::{Binary, Unary};

/// Whole powers up to this one become products, which vectorise.
const LARGEST_EXPANDED_POWER: f64 = 16.0;

/// What a formula may depend on.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Variable {
    /// The coordinate along the axis with this index.
    Position(usize),
    Time,
    /// The unknown with this index: a species, `u` or the temperature.
    Unknown(usize),
    /// One call of `random()`, by a number that no other call has.
    Noise(u64),
}

/// An expression, with its constants folded and each subexpression stored once.
#[derive(Clone, Debug, PartialEq)]
pub struct Formula {
    /// Operands come before their operation. The last node is the result, and needs all others.
    pub(super) nodes: Vec<Node>,
}

impl Formula {
    pub fn constant(value: f64) -> Self {
        Self {
            nodes: vec![Node::constant(value)],
        }
    }

    pub fn variable(variable: Variable) -> Self {
        Self {
            nodes: vec![Node::Variable(variable)],
        }
    }

    pub fn as_constant(&self) -> Option<f64> {
        self.nodes[self.root()].as_constant()
    }

    pub fn variables(&self) -> impl Iterator<Item = Variable> {
        self.nodes.iter().filter_map(|node| match node {
            Node::Variable(variable) => Some(*variable),
            _ => None,
        })
    }

    pub fn depends_on(&self, variable: Variable) -> bool {
        self.variables().any(|used| used == variable)
    }

    pub(super) fn root(&self) -> Id {
        self.nodes.len() - 1
    }

    /// `factor` times this formula, plus `offset`.
    pub fn affine(&self, factor: f64, offset: f64) -> Self {
        let mut graph = Graph::default();
        let value = graph.import(self);
        let factor = graph.constant(factor);
        let offset = graph.constant(offset);
        let scaled = graph.binary(Binary::Multiply, value, factor);
        let root = graph.binary(Binary::Add, scaled, offset);
        graph.formula(root)
    }
}

/// A node's place in its list.
pub(super) type Id = usize;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Node {
    /// The bits of an `f64`.
    Constant(u64),
    Variable(Variable),
    Unary(Unary, Id),
    Binary(Binary, Id, Id),
}

impl Node {
    pub(super) fn constant(value: f64) -> Self {
        Self::Constant(value.to_bits())
    }

    pub(super) fn as_constant(self) -> Option<f64> {
        match self {
            Self::Constant(bits) => Some(f64::from_bits(bits)),
            _ => None,
        }
    }

    pub(super) fn operands(self) -> impl Iterator<Item = Id> {
        let operands = match self {
            Self::Constant(_) | Self::Variable(_) => [None, None],
            Self::Unary(_, a) => [Some(a), None],
            Self::Binary(_, a, b) => [Some(a), Some(b)],
        };
        operands.into_iter().flatten()
    }

    fn renumbered(self, new: &[Id]) -> Self {
        match self {
            Self::Constant(_) | Self::Variable(_) => self,
            Self::Unary(operation, a) => Self::Unary(operation, new[a]),
            Self::Binary(operation, a, b) => Self::Binary(operation, new[a], new[b]),
        }
    }
}

/// Distinct nodes, operands before their operation.
#[derive(Default)]
pub(super) struct Graph {
    nodes: Vec<Node>,
    ids: HashMap<Node, Id>,
}

impl Graph {
    pub(super) fn nodes(&self) -> &[Node] {
        &self.nodes
    }

    fn insert(&mut self, node: Node) -> Id {
        *self.ids.entry(node).or_insert_with(|| {
            self.nodes.push(node);
            self.nodes.len() - 1
        })
    }

    pub(super) fn constant(&mut self, value: f64) -> Id {
        self.insert(Node::constant(value))
    }

    pub(super) fn variable(&mut self, variable: Variable) -> Id {
        self.insert(Node::Variable(variable))
    }

    pub(super) fn unary(&mut self, operation: Unary, a: Id) -> Id {
        match self.nodes[a].as_constant() {
            Some(value) => self.constant(operation.apply([value])),
            None => self.insert(Node::Unary(operation, a)),
        }
    }

    pub(super) fn binary(&mut self, operation: Binary, a: Id, b: Id) -> Id {
        use Binary::{Add, Divide, Multiply, Power, Scale, Subtract, Unless, Where};
        let [left, right] = [a, b].map(|id| self.nodes[id].as_constant());
        match (operation, left, right) {
            (_, Some(left), Some(right)) => self.constant(operation.apply([left, right])),
            (Scale | Where, Some(0.0), _) | (Scale | Unless, _, Some(0.0)) => self.constant(0.0),
            (Add, Some(0.0), _) | (Multiply | Scale, Some(1.0), _) => b,
            (Add | Subtract, _, Some(0.0)) | (Multiply | Scale | Divide, _, Some(1.0)) => a,
            (Power, _, Some(0.5)) => self.unary(Unary::Sqrt, a),
            (Power, _, Some(power))
                if power.fract() == 0.0
                    && (1.0..=LARGEST_EXPANDED_POWER).contains(&power.abs()) =>
            {
                self.whole_power(a, power as i32)
            }
            // One order for operations that commute lets `a*b` and `b*a` be shared.
            (Add | Multiply | Scale, ..) => {
                self.insert(Node::Binary(operation, a.min(b), a.max(b)))
            }
            _ => self.insert(Node::Binary(operation, a, b)),
        }
    }

    fn whole_power(&mut self, base: Id, power: i32) -> Id {
        if power < 0 {
            let (one, positive) = (self.constant(1.0), self.whole_power(base, -power));
            self.binary(Binary::Divide, one, positive)
        } else if power == 1 {
            base
        } else if power % 2 == 0 {
            let root = self.whole_power(base, power / 2);
            self.unary(Unary::Square, root)
        } else {
            let even = self.whole_power(base, power - 1);
            self.binary(Binary::Multiply, even, base)
        }
    }

    /// `then` where `condition` is not zero, and `otherwise` elsewhere.
    pub(super) fn choose(&mut self, condition: Id, then: Id, otherwise: Id) -> Id {
        let then = self.binary(Binary::Where, condition, then);
        let otherwise = self.binary(Binary::Unless, condition, otherwise);
        self.binary(Binary::Add, then, otherwise)
    }

    pub(super) fn import(&mut self, formula: &Formula) -> Id {
        let mut new = Vec::with_capacity(formula.nodes.len());
        for node in &formula.nodes {
            new.push(self.insert(node.renumbered(&new)));
        }
        new[formula.root()]
    }

    /// The expression at `root`, without the nodes that it does not need.
    pub(super) fn formula(&self, root: Id) -> Formula {
        let mut needed = vec![false; root + 1];
        needed[root] = true;
        for id in (0..=root).rev() {
            if needed[id] {
                self.nodes[id]
                    .operands()
                    .for_each(|operand| needed[operand] = true);
            }
        }
        let (mut nodes, mut new) = (Vec::new(), vec![0; root + 1]);
        for id in (0..=root).filter(|&id| needed[id]) {
            new[id] = nodes.len();
            nodes.push(self.nodes[id].renumbered(&new));
        }
        Formula { nodes }
    }
}
