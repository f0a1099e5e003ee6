//! Evaluates formulas one operation at a time over a row, which spreads the cost of interpreting.

use std::{cell::RefCell, ops::Range};

use linalg_banded::SimdLevel;

use super::{
    graph::{Formula, Graph, Id, Node, Variable},
    operation::Values,
};

/// Points evaluated together: few enough that the registers stay in the first-level cache, and
/// no fewer than the solvers on grids ask for in one call.
const CHUNK: usize = 320;

/// A chunk of one operation's values. No vector of them straddles two cache lines.
#[repr(align(64))]
struct Register([f64; CHUNK]);

/// Formulas compiled together, so that what they share is computed once.
#[derive(Debug)]
pub struct Program {
    nodes: Vec<Node>,
    results: Vec<Id>,
    /// Where each operation keeps a chunk of its values.
    registers: Vec<usize>,
    register_count: usize,
    simd: SimdLevel,
}

#[derive(Default)]
struct Scratch {
    /// The value of each node that does not vary along the row.
    same: Vec<Option<f64>>,
    /// One is taken out while it is written.
    registers: Vec<Option<Box<Register>>>,
}

thread_local! {
    static SCRATCH: RefCell<Scratch> = RefCell::default();
}

impl Program {
    pub fn new<'a>(formulas: impl IntoIterator<Item = &'a Formula>) -> Self {
        let mut graph = Graph::default();
        let results: Vec<Id> = formulas.into_iter().map(|f| graph.import(f)).collect();
        let nodes = graph.nodes().to_vec();
        let (registers, register_count) = assign_registers(&nodes, &results);
        Self {
            nodes,
            results,
            registers,
            register_count,
            simd: SimdLevel::detect(),
        }
    }

    /// The first formula at one point.
    pub fn value(&self, input: impl Fn(Variable) -> f64) -> f64 {
        self.value_of(&input)
    }

    /// Generic code would be compiled with its caller, which is not optimised for speed.
    fn value_of(&self, input: &dyn Fn(Variable) -> f64) -> f64 {
        SCRATCH.with_borrow_mut(|Scratch { same, .. }| {
            self.evaluate_same(&|variable| Values::Same(input(variable)), same);
            same[self.results[0]].unwrap_or(f64::NAN)
        })
    }

    /// Evaluates all formulas at `length` points. `output` receives a formula's index, a range of
    /// the points and the values there.
    pub fn evaluate<'a>(
        &self,
        length: usize,
        input: &dyn Fn(Variable) -> Values<'a>,
        output: &mut dyn FnMut(usize, Range<usize>, Values<'_>),
    ) {
        SCRATCH.with_borrow_mut(|scratch| {
            self.evaluate_same(input, &mut scratch.same);
            if scratch.registers.len() < self.register_count {
                scratch.registers.resize_with(self.register_count, || {
                    Some(Box::new(Register([0.0; CHUNK])))
                });
            }
            for start in (0..length).step_by(CHUNK) {
                let points = start..length.min(start + CHUNK);
                self.simd.run(
                    #[inline(always)]
                    || self.evaluate_each(input, &points, scratch),
                );
                for (index, &id) in self.results.iter().enumerate() {
                    output(
                        index,
                        points.clone(),
                        self.values(id, input, &points, scratch),
                    );
                }
            }
        });
    }

    fn evaluate_same<'a>(
        &self,
        input: &(impl Fn(Variable) -> Values<'a> + ?Sized),
        same: &mut Vec<Option<f64>>,
    ) {
        same.clear();
        for &node in &self.nodes {
            same.push(match node {
                Node::Constant(_) => node.as_constant(),
                Node::Variable(variable) => match input(variable) {
                    Values::Same(value) => Some(value),
                    Values::Each(_) => None,
                },
                Node::Unary(operation, a) => same[a].map(|a| operation.apply([a])),
                Node::Binary(operation, a, b) => {
                    same[a].zip(same[b]).map(|(a, b)| operation.apply([a, b]))
                }
            });
        }
    }

    #[inline(always)]
    fn evaluate_each<'a>(
        &self,
        input: &dyn Fn(Variable) -> Values<'a>,
        points: &Range<usize>,
        scratch: &mut Scratch,
    ) {
        for (id, &node) in self.nodes.iter().enumerate() {
            if scratch.same[id].is_some() || matches!(node, Node::Variable(_)) {
                continue;
            }
            let mut register = scratch.registers[self.registers[id]].take();
            let out = register
                .as_mut()
                .map_or(&mut [][..], |register| &mut register.0[..points.len()]);
            let values = |id| self.values(id, input, points, scratch);
            match node {
                Node::Unary(operation, a) => operation.apply_to_row([values(a)], out),
                Node::Binary(operation, a, b) => {
                    operation.apply_to_row([values(a), values(b)], out);
                }
                Node::Constant(_) | Node::Variable(_) => {}
            }
            scratch.registers[self.registers[id]] = register;
        }
    }

    #[inline(always)]
    fn values<'a: 'b, 'b>(
        &self,
        id: Id,
        input: &dyn Fn(Variable) -> Values<'a>,
        points: &Range<usize>,
        scratch: &'b Scratch,
    ) -> Values<'b> {
        match (scratch.same[id], self.nodes[id]) {
            (Some(value), _) => Values::Same(value),
            (None, Node::Variable(variable)) => match input(variable) {
                Values::Each(values) => Values::Each(&values[points.clone()]),
                same => same,
            },
            (None, _) => {
                let register = scratch.registers[self.registers[id]].as_ref();
                Values::Each(register.map_or(&[], |register| &register.0[..points.len()]))
            }
        }
    }
}

/// Gives each operation a register that is reused after its last reader. An operation never writes
/// to the register of its own operand.
fn assign_registers(nodes: &[Node], results: &[Id]) -> (Vec<usize>, usize) {
    let mut last_reader = vec![None; nodes.len()];
    for (id, node) in nodes.iter().enumerate() {
        node.operands()
            .for_each(|operand| last_reader[operand] = Some(id));
    }
    results.iter().for_each(|&id| last_reader[id] = None);
    let is_operation = |id: Id| nodes[id].operands().next().is_some();
    let (mut registers, mut free, mut count) = (vec![0; nodes.len()], Vec::new(), 0);
    for id in (0..nodes.len()).filter(|&id| is_operation(id)) {
        registers[id] = free.pop().unwrap_or_else(|| {
            count += 1;
            count - 1
        });
        for operand in nodes[id]
            .operands()
            .filter(|&operand| is_operation(operand))
        {
            if last_reader[operand].take_if(|last| *last == id).is_some() {
                free.push(registers[operand]);
            }
        }
    }
    (registers, count)
}
