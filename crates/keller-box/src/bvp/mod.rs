//! Two-point problems y′ = g(x, y, parameters) to a tolerance, with no mesh, as in MATLAB's `bvp4c`.
//!
//! The conditions may involve both ends at once, and determine unknown parameters. Here that is the
//! second eigenvalue of y″ + λ·y = 0:
//!
//! ```
//! use keller_box::bvp::Problem;
//! use std::f64::consts::PI;
//!
//! let solution = Problem::new(
//!     2,
//!     [0.0, PI],
//!     |at, slopes| {
//!         slopes[0] = at.y[1];
//!         slopes[1] = -at.parameters[0] * at.y[0];
//!     },
//!     |at, residuals| residuals.copy_from_slice(&[at.left[0], at.right[0], at.left[1] - 1.0]),
//! )
//! .with_guess(|x, y| y.copy_from_slice(&[0.5 * (2.0 * x).sin(), (2.0 * x).cos()]))
//! .with_parameters(&[3.0])
//! .solve(1e-9)?;
//!
//! assert!(solution.tolerance_met());
//! assert!((solution.parameters()[0] - 4.0).abs() <= solution.parameter_errors()[0]);
//! # Ok::<(), keller_box::Error>(())
//! ```
//!
//! The tolerance and the error estimates mean what they do in [`pde`](crate::pde#the-tolerance).
//!
//! An equation of second order is better left in the form 0 = x^(−m)·(x^m·f)_x + s, for
//! [`pde::Problem::solve_steady`](crate::pde::Problem::solve_steady). That has half the unknowns, is
//! upwinded, and follows the problem in time if Newton's method fails from the guess.

mod adapt;
mod continuation;
mod converge;
mod first_order;
mod solution;

use std::fmt;

pub(crate) use adapt::{Solved, SteadyLaw, adapt};
pub(crate) use converge::{Task, TwoPoint, check_scales, check_start, converge, joints};
use first_order::{FirstOrder, Separation};
pub(crate) use first_order::{generic, redirect};
pub use solution::Solution;

use crate::error::finite;
use crate::{Dual, Error};

/// The numbers in which the equations are written. They mix with `f64`, and `1.0.into()` makes one.
pub type Number = Dual<0, 3>;

/// What the slopes may depend on.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Point<'a> {
    /// The position. It is never an end, so a term such as y/x may be singular there.
    pub x: f64,
    /// The fields.
    pub y: &'a [Number],
    /// The unknown parameters.
    pub parameters: &'a [Number],
}

/// What the conditions may depend on.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Ends<'a> {
    /// The fields at the left end.
    pub left: &'a [Number],
    /// The fields at the right end.
    pub right: &'a [Number],
    /// The unknown parameters.
    pub parameters: &'a [Number],
}

type Slopes<'a> = Box<dyn Fn(&Point<'_>, &mut [Number]) + Send + Sync + 'a>;
type Conditions<'a> = Box<dyn Fn(&Ends<'_>, &mut [Number]) + Send + Sync + 'a>;
pub(crate) type Fields<'a> = Box<dyn Fn(f64, &mut [f64]) + Send + Sync + 'a>;

/// A first-order system with its conditions and a guess.
pub struct Problem<'a> {
    fields: usize,
    span: [f64; 2],
    slopes: Slopes<'a>,
    conditions: Conditions<'a>,
    guess: Fields<'a>,
    parameters: Vec<f64>,
    breakpoints: Vec<f64>,
    scales: Option<Vec<f64>>,
}

impl<'a> Problem<'a> {
    /// A system of so many `fields` over `span`, with the guess y = 0.
    ///
    /// `slopes` writes y′. `conditions` writes the residuals that are to be zero, one for each field and
    /// one for each parameter, in any order.
    pub fn new(
        fields: usize,
        span: [f64; 2],
        slopes: impl Fn(&Point<'_>, &mut [Number]) + Send + Sync + 'a,
        conditions: impl Fn(&Ends<'_>, &mut [Number]) + Send + Sync + 'a,
    ) -> Self {
        Self {
            fields,
            span,
            slopes: Box::new(slopes),
            conditions: Box::new(conditions),
            guess: Box::new(|_, _| {}),
            parameters: Vec::new(),
            breakpoints: Vec::new(),
            scales: None,
        }
    }

    /// Sets the guess, which writes the fields at x over zeros. It decides which solution is found if
    /// there are several. For a hard problem, let it read the solution of an easier one.
    #[must_use]
    pub fn with_guess(mut self, guess: impl Fn(f64, &mut [f64]) + Send + Sync + 'a) -> Self {
        self.guess = Box::new(guess);
        self
    }

    /// Adds unknown parameters, with a guess at each.
    #[must_use]
    pub fn with_parameters(mut self, guesses: &[f64]) -> Self {
        self.parameters = guesses.to_vec();
        self
    }

    /// Declares positions at which the slopes jump or have a narrow feature. Those wider than 1/4096 of
    /// the span are found without this.
    #[must_use]
    pub fn with_breakpoints(mut self, positions: &[f64]) -> Self {
        self.breakpoints = positions.to_vec();
        self
    }

    /// Sets the size to which the tolerance of each field, and then of each parameter, is relative, in
    /// place of its greatest magnitude.
    #[must_use]
    pub fn with_scales(mut self, scales: &[f64]) -> Self {
        self.scales = Some(scales.to_vec());
        self
    }

    /// Solves to a relative `tolerance`, from 1e-12 to 0.1.
    ///
    /// # Errors
    /// If the input is out of range or not finite, Newton's method finds no solution from the guess, or
    /// the solution does not settle as it is refined. A tolerance that is missed is no error: see
    /// [`Solution::tolerance_met`].
    pub fn solve(&self, tolerance: f64) -> Result<Solution, Error> {
        check_scales(None, self.fields)?;
        let stated = self.fields + self.parameters.len();
        let scales = check_scales(self.scales.as_deref(), stated)?;
        let joints = joints(self.span, &self.breakpoints)?;
        for &parameter in &self.parameters {
            finite("parameters", parameter)?;
        }
        let guessed = self.ends(|x, y| (self.guess)(x, y));
        let guess = |x: f64, unknowns: &mut [f64]| {
            unknowns.fill(0.0);
            (self.guess)(x, &mut unknowns[..self.fields]);
            unknowns[self.fields..stated].copy_from_slice(&self.parameters);
            let copy = &mut unknowns[stated..];
            copy.copy_from_slice(&guessed[0][..copy.len()]);
        };
        let solve = |separation: Separation| {
            let mut law = FirstOrder::new(self, separation, &guessed);
            let task = Task {
                fields: law.fields(),
                joints: &joints,
                guess: &guess,
                scales,
                copies: law.fields() - stated,
                tolerance,
            };
            converge(&mut law, task).map(|found| Solution::new(found, self.fields, stated))
        };
        let separation = Separation::find(self, &guessed, &self.parameters);
        let solution = solve(separation.clone())?;
        // A condition may involve an end at the solution although it did not at the guess.
        let ends = self.ends(|x, y| solution.write(x, y));
        if separation == Separation::Mixed
            || separation == Separation::find(self, &ends, solution.parameters())
        {
            Ok(solution)
        } else {
            solve(Separation::Mixed)
        }
    }

    fn ends(&self, write: impl Fn(f64, &mut [f64])) -> [Vec<f64>; 2] {
        self.span.map(|x| {
            let mut y = vec![0.0; self.fields];
            write(x, &mut y);
            y
        })
    }
}

impl fmt::Debug for Problem<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Problem")
            .field("fields", &self.fields)
            .field("span", &self.span)
            .field("parameters", &self.parameters)
            .finish_non_exhaustive()
    }
}
