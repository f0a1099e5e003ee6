//! The wall shear of Blasius's boundary layer, f‴ + f·f″/2 = 0, to nine digits by extrapolation.

use keller_box::{Convergence, Dual, End, Error, Mesh, Point, State, System, steady};

struct BoundaryLayer;

impl System<3> for BoundaryLayer {
    #[inline]
    fn residual(&self, at: &Point<3>) -> [Dual<3>; 3] {
        let ([f, speed, shear], [f_x, speed_x, shear_x]) = (at.u, at.u_x);
        [f_x - speed, speed_x - shear, shear_x + 0.5 * f * shear]
    }

    fn conditions(&self, wall: &End<3>, far: &End<3>) -> [Dual<3>; 3] {
        [wall.u[0], wall.u[1], far.u[1] - 1.0]
    }
}

fn main() -> Result<(), Error> {
    println!("cells  f''(0)        extrapolated");
    let mut coarser = None;
    for intervals in [50, 100, 200, 400, 800] {
        let guess = State::new(Mesh::graded(0.0, 15.0, intervals, 10.0)?, |x| [x, 1.0, 0.0])?;
        let [_, _, shear] = steady(&mut BoundaryLayer, &guess, Convergence::default())?.left();
        match coarser.replace(shear) {
            Some(coarse) => println!(
                "{intervals:5}  {shear:.10}  {:.10}",
                shear + (shear - coarse) / 3.0
            ),
            None => println!("{intervals:5}  {shear:.10}"),
        }
    }
    Ok(())
}
