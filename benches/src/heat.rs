//! Melting on grids: the two problems of `xtask/peers/enthalpy.c`.

use std::cell::RefCell;

use adi::{Function, Geometry, Grid, Point, Row, RowFunction, Side, StepControl, Stepping};
use stefan_models::heat::{Problem, Region, Solver, State};
use stefan_models::{Material, Melting, Phase, Surface};

/// A problem, with the points at which its temperature is compared.
pub struct Melt {
    problem: Problem,
    end_time: f64,
    probes: [Point; 3],
}

impl Melt {
    /// Hot water melts the wax in an aluminium capsule, on 22 × 26 intervals times `refinement`.
    pub fn capsule(refinement: usize) -> Self {
        let grid = Grid::new(
            [0.0..=0.022, 0.0..=0.026],
            [22 * refinement, 26 * refinement],
        );
        let grid = grid
            .and_then(|grid| grid.with_geometry(Geometry::Cylindrical))
            .unwrap();
        let aluminium = Material::new(2700.0, Phase::new(900.0, 200.0));
        let wax = one_phase(800.0, Phase::new(2000.0, 0.2), 301.0, 2e5);
        let inside = Function::of_space(|[x, y, _]| f64::from(x < 0.02 && y < 0.024));
        Self {
            problem: Problem::new(&grid, Region::new(aluminium, 293.0))
                .with_region(inside, Region::new(wax, 293.0))
                .with_face(
                    Side::XMax,
                    Surface::insulated().with_convection(300.0, 340.0),
                ),
            end_time: 600.0,
            probes: [[0.0, 0.0, 0.0], [0.018, 0.0, 0.0], [0.0, 0.026, 0.0]],
        }
    }

    /// A source drags a pool along a steel block, on 4 × 2 × 1 intervals times `refinement`.
    pub fn weld(refinement: usize) -> Self {
        let grid = Grid::new(
            [0.0..=0.02, 0.0..=0.01, 0.0..=0.005],
            [4 * refinement, 2 * refinement, refinement],
        )
        .unwrap();
        let steel = one_phase(7800.0, Phase::new(600.0, 30.0), 1750.0, 2.7e5);
        Self {
            problem: Problem::new(
                &grid,
                Region::new(steel, 300.0).with_source(Function::of_rows(Torch)),
            ),
            end_time: 1.2,
            probes: [[0.015, 0.0, 0.0], [0.0125, 0.0025, 0.0], [0.005, 0.0, 0.0]],
        }
    }

    /// Solves it.
    pub fn solve(&self, tolerance: f64) -> Solver {
        let mut solver = Solver::new(self.problem.clone(), StepControl::new(tolerance)).unwrap();
        solver.run_to(self.end_time).unwrap();
        solver
    }

    /// The liquid volume, the heat, and the temperature at each probe.
    pub fn results(&self, state: &State) -> [f64; 5] {
        let [a, b, c] = self
            .probes
            .map(|probe| state.temperature().interpolate(probe).unwrap());
        [state.liquid_volume(), state.heat(), a, b, c]
    }
}

fn one_phase(density: f64, phase: Phase, temperature: f64, latent_heat: f64) -> Material {
    Material::new(density, phase.clone()).with_melting(
        Melting::Sharp {
            temperature,
            latent_heat,
        },
        phase,
    )
}

/// A Gaussian that moves along x. As in the C program, its factor along x is found once for each time.
struct Torch;

impl RowFunction for Torch {
    fn evaluate(&self, row: Row<'_>, time: f64, out: &mut [f64]) {
        thread_local! {
            static ALONG_X: RefCell<(f64, Vec<f64>)> = RefCell::default();
        }
        let bell = |distance: f64| (-(distance / 1e-3).powi(2)).exp();
        let [_, y, z] = row.origin();
        let across = 2.5e11 * bell((y * y + z * z).sqrt());
        ALONG_X.with_borrow_mut(|(found_at, factors)| {
            if *found_at != time || factors.len() != out.len() {
                factors.clear();
                factors.extend(
                    row.positions()
                        .iter()
                        .map(|x| bell(x - 0.004 - 0.01 * time)),
                );
                *found_at = time;
            }
            for (out, factor) in out.iter_mut().zip(&*factors) {
                *out = across * factor;
            }
        });
    }
}
