"""py-pde on u_t = Δ(u²), from Barenblatt's solution at time 0.1 to time 1 on [-4, 4]².

Usage: barenblatt.py CELLS. Prints JSON: for each setting, CPU seconds without compilation and the
mean absolute error.
"""

import json
import sys
import time

import numpy as np
import pde


def exact(grid: pde.CartesianGrid, age: float) -> np.ndarray:
    radius_squared = (grid.cell_coords**2).sum(axis=-1)
    return np.clip(0.5 / age**0.5 - radius_squared / (16 * age), 0, None)


def run(cells: int, adaptive: bool) -> dict[str, float | str]:
    grid = pde.CartesianGrid([(-4, 4), (-4, 4)], cells)
    field = pde.ScalarField(grid, exact(grid, 0.1))
    solver = pde.solvers.EulerSolver(pde.PDE({"u": "laplace(u**2)"}, bc={"value": 0}), adaptive=adaptive)
    # Just inside the limit of stability at the start.
    step = 0.95 * (8 / cells) ** 2 / (8 * field.data.max())
    advance = solver.make_stepper(field, dt=step)
    advance(field.copy(), 0.0, step)
    start = time.process_time()
    reached = advance(field, 0.1, 1.0)
    return {
        "setting": "adaptive Euler" if adaptive else "fixed Euler",
        "seconds": time.process_time() - start,
        "error": float(np.abs(field.data - exact(grid, reached)).mean()),
    }


print(json.dumps([run(int(sys.argv[1]), adaptive) for adaptive in (True, False)]))
