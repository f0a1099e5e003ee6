//! The limiters, and the taxis paper's example by both of its methods.

use mol_limiters::DynLimiter;
use mol_limiters::paper::{
    Angiogenesis, FiniteDifference, Method, MethodOfLines, Problem, Semidiscretisation, Solver,
    Upwinding,
};
use mol_limiters::time::{State, StepControl};

use crate::Workload;

/// The fluxes through one line of faces, with velocities of both signs.
#[derive(Debug)]
pub struct FaceFluxes {
    limiter: DynLimiter,
    values: Vec<f64>,
    velocity: Vec<f64>,
    flux: Vec<f64>,
}

impl FaceFluxes {
    /// A line of `faces` faces.
    pub fn new(faces: usize, limiter: impl Into<DynLimiter>) -> Self {
        Self {
            limiter: limiter.into(),
            values: (0..faces + 3)
                .map(|k| 1.0 + (0.3 * k as f64).sin())
                .collect(),
            velocity: (0..faces).map(|k| (k as f64).cos()).collect(),
            flux: vec![0.0; faces],
        }
    }
}

impl Workload for FaceFluxes {
    fn unknowns(&self) -> usize {
        self.flux.len()
    }

    fn run(&mut self) {
        let stencil = [0, 1, 2, 3].map(|shift| &self.values[shift..][..self.flux.len()]);
        let computed = self
            .limiter
            .face_fluxes(stencil, &self.velocity, &mut self.flux);
        computed.expect("the lengths agree");
    }
}

/// The number of unknowns of the example with `intervals` along each axis.
pub fn unknowns(intervals: usize) -> usize {
    (2 * intervals - 1) * (intervals + 1)
}

fn example(intervals: usize) -> Problem {
    Angiogenesis::default()
        .problem(intervals)
        .expect("the grid is valid")
}

/// The example a little after its start, when the sprouts' edges are no longer jumps.
fn early_state(problem: &Problem) -> State {
    let method = MethodOfLines::new(StepControl::new(1e-4));
    let mut solver = Solver::new(problem, method).expect("the settings are valid");
    solver.run_to(0.02).expect("the example has a solution");
    solver.state().clone()
}

/// One evaluation of the example's whole right-hand side: convection, diffusion and reactions.
#[derive(Debug)]
pub struct RightHandSide {
    system: Semidiscretisation,
    state: State,
    rate: Vec<f64>,
}

impl RightHandSide {
    /// The example with `intervals` along each axis.
    pub fn new(intervals: usize, limiter: impl Into<DynLimiter>, upwinding: Upwinding) -> Self {
        let problem = example(intervals);
        Self {
            system: Semidiscretisation::new(&problem, limiter, upwinding)
                .expect("the grid fits in memory"),
            state: early_state(&problem),
            rate: vec![0.0; unknowns(intervals)],
        }
    }
}

impl Workload for RightHandSide {
    fn unknowns(&self) -> usize {
        self.rate.len()
    }

    fn run(&mut self) {
        let evaluated = self.system.rate(self.state.values(), &mut self.rate);
        evaluated.expect("the lengths agree");
    }
}

/// One step of the method of lines, with no estimate of its error.
#[derive(Debug)]
pub struct StrangStep {
    solver: Solver,
}

impl StrangStep {
    /// The example with `intervals` along each axis.
    pub fn new(intervals: usize) -> Self {
        let method = MethodOfLines::new(StepControl::new(1.0));
        Self {
            solver: Solver::new(&example(intervals), method).expect("the settings are valid"),
        }
    }
}

impl Workload for StrangStep {
    fn unknowns(&self) -> usize {
        self.solver.state().values().len()
    }

    fn run(&mut self) {
        // Short enough to be stable on any grid, however often it is repeated.
        let stepped = self.solver.run_equal_steps(self.solver.time() + 1e-6, 1);
        stepped.expect("the example has a solution");
    }
}

/// Whole runs of the example, one after the other.
#[derive(Debug)]
pub struct Runs {
    problem: Problem,
    unknowns: usize,
    methods: Vec<Method>,
    end_time: f64,
}

impl Runs {
    /// The paper's method of lines on its grid up to t = 0.9, once for each tolerance.
    pub fn splitting(tolerances: &[f64]) -> Self {
        let method = |&tolerance: &f64| {
            MethodOfLines::new(StepControl::new(tolerance))
                .with_upwinding(Upwinding::Node)
                .into()
        };
        Self::new(150, tolerances.iter().map(method).collect(), 0.9)
    }

    /// The seven runs of the splitting method in the paper's Table I.
    pub fn table() -> Self {
        Self::splitting(&[1e-2, 1e-3, 1e-4, 1e-5, 1e-6, 1e-7, 1e-8])
    }

    /// About twenty steps of the finite-difference algorithm.
    pub fn finite_difference(intervals: usize) -> Self {
        Self::new(
            intervals,
            vec![FiniteDifference::new(0.35).into()],
            12.0 / intervals as f64,
        )
    }

    fn new(intervals: usize, methods: Vec<Method>, end_time: f64) -> Self {
        Self {
            problem: example(intervals),
            unknowns: unknowns(intervals),
            methods,
            end_time,
        }
    }
}

impl Workload for Runs {
    fn unknowns(&self) -> usize {
        self.unknowns
    }

    fn run(&mut self) {
        for method in &self.methods {
            let mut solver =
                Solver::new(&self.problem, method.clone()).expect("the settings are valid");
            solver
                .run_to(self.end_time)
                .expect("the example has a solution");
            std::hint::black_box(solver.state());
        }
    }
}
