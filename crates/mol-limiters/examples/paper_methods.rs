//! The taxis paper's angiogenesis example by both of its methods: the limited one keeps the sign of
//! the cell density, and MacCormack's does not.

use mol_limiters::Error;
use mol_limiters::paper::{
    Angiogenesis, FiniteDifference, Method, MethodOfLines, Solver, Upwinding,
};
use mol_limiters::time::StepControl;

fn main() -> Result<(), Error> {
    let problem = Angiogenesis::default().problem(150)?;
    let lines = MethodOfLines::new(StepControl::new(1e-5));
    let methods: [(&str, Method); 4] = [
        ("limited, by face", lines.clone().into()),
        (
            "limited, by node",
            lines.with_upwinding(Upwinding::Node).into(),
        ),
        (
            "MacCormack, Courant 0.35",
            FiniteDifference::new(0.35).into(),
        ),
        ("MacCormack, Courant 0.9", FiniteDifference::new(0.9).into()),
    ];
    for (name, method) in methods {
        let mut solver = Solver::new(&problem, method)?;
        match solver.run_to(0.9) {
            Ok(_) => {
                let (cells, steps) = (solver.cells()?, solver.stats().attempted_steps());
                println!(
                    "{name:26}{steps:4} steps, mass {:.4}, least density {:.1e}",
                    cells.integral(),
                    cells.min()
                );
            }
            Err(error) => println!("{name:26}{error}"),
        }
    }
    Ok(())
}
