//! A moving front as a scalar unknown: a layer of melt that grows from nothing.
//!
//! With the flux e^t into the melt and unit constants, the front is at s = t.

use keller_box::{Dual, End, Ends, Error, Mesh, Point, Solver, State, System};

type Number = Dual<2, 1>;

/// The fields are the temperature and its physical gradient, on x = depth/s from 0 to 1.
struct Melt;

impl System<2, 1> for Melt {
    #[inline]
    fn residual(&self, at: &Point<2, 1>) -> [Number; 2] {
        let ([front], [speed], gradient) = (at.s, at.s_t, at.u[1]);
        [
            at.u_x[0] - front * gradient,
            at.u_x[1] - front * (at.u_t[0] - at.x * speed * gradient),
        ]
    }

    fn conditions(&self, wall: &End<2, 1>, front: &End<2, 1>) -> [Number; 2] {
        [wall.u[1] + wall.t.exp(), front.u[0]]
    }

    fn scalar_equations(&self, ends: &Ends<'_, 2, 1>) -> [Number; 1] {
        [ends.s_t[0] + ends.right(0).u[1]]
    }
}

fn main() -> Result<(), Error> {
    println!("cells  error in the front at t = 1");
    for intervals in [10, 20, 40, 80] {
        let start = State::new(Mesh::uniform(0.0, 1.0, intervals)?, |_| [0.0, -1.0])?;
        let mut solver = Solver::new(Melt, start, 1.0 / intervals as f64)?;
        let [front] = solver.run_to(1.0)?.scalars();
        println!("{intervals:5}  {:.2e}", front - 1.0);
    }
    Ok(())
}
