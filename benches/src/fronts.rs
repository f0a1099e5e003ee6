//! The workloads of `keller-box` and `stefan-models`.

#[allow(dead_code, reason = "the tests use the expected values")]
#[path = "../../crates/stefan-models/tests/it/cases.rs"]
mod cases;

use keller_box::Mesh;
use keller_box::scalar::{Boundary, Equation, Geometry};
use stefan_models::{Curve, Problem, Solution, Solver};

use crate::Workload;

/// A whole solve of a moving boundary, its error estimate included.
#[derive(Debug)]
pub struct FrontCase {
    name: &'static str,
    problem: Problem,
    solver: Solver,
    solution: Option<Solution>,
}

impl FrontCase {
    pub(crate) fn new(name: &'static str, problem: Problem, tolerance: f64) -> Self {
        Self {
            name,
            problem,
            solver: Solver::new(tolerance),
            solution: None,
        }
    }

    /// The twelve reference cases, `ablation-unit` first, and then a noisy table of 2000 rows.
    pub fn all() -> Vec<Self> {
        let table = Curve::from_table(cases::noisy_pulse(2000)).expect("the times rise");
        let noisy = ("noisy-table", cases::heat_shield(table).into(), 1e-5);
        let reference = cases::all()
            .into_iter()
            .map(|case| (case.name, case.problem, case.tolerance));
        let build = |(name, problem, tolerance)| Self::new(name, problem, tolerance);
        reference.chain([noisy]).map(build).collect()
    }

    /// The case's name.
    pub fn name(&self) -> &'static str {
        self.name
    }

    /// The result of the last run, if there was one.
    pub fn solution(&self) -> Option<&Solution> {
        self.solution.as_ref()
    }
}

impl Workload for FrontCase {
    fn unknowns(&self) -> usize {
        1
    }

    fn run(&mut self) {
        let solution = self
            .solver
            .solve(&self.problem)
            .expect("the case is solved");
        assert!(solution.meets_tolerance());
        self.solution = Some(solution);
    }
}

/// A workload that is a closure.
pub struct Repeated<F> {
    unknowns: usize,
    work: F,
}

impl<F: FnMut()> Repeated<F> {
    /// `work` solves for so many `unknowns`.
    pub fn new(unknowns: usize, work: F) -> Self {
        Self { unknowns, work }
    }
}

impl<F: FnMut()> Workload for Repeated<F> {
    fn unknowns(&self) -> usize {
        self.unknowns
    }

    fn run(&mut self) {
        (self.work)();
    }
}

/// One step of the box scheme, for a nonlinear equation in a sphere. It counts a node as an unknown.
pub fn box_step(nodes: usize) -> impl Workload {
    let equation = Equation::new(Geometry::Sphere, |p| (1.0 + p.u) * p.u_x)
        .with_right(Boundary::flux(|_, _| 1.0));
    let mesh = Mesh::uniform(0.0, 1.0, nodes - 1).expect("the mesh is valid");
    let start = equation.start(mesh, |_| 0.0).expect("the start is finite");
    let mut solver = keller_box::Solver::new(equation, start, 1e-4).expect("the step is positive");
    Repeated::new(nodes, move || {
        solver.step(1e4).expect("the step succeeds");
    })
}
