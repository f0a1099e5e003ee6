"""SciPy on the unit ablation problem: u_t = u_yy + s'·u_y in the frame of the surface, up to time 2.

Usage: ablation.py differences|spectral. Prints JSON: for each resolution up to the first that reaches
1e-8, CPU seconds and the greater relative error of the onset and of the front.
"""

import json
import sys
import time
from collections.abc import Iterator

import numpy as np
from scipy import sparse, special
from scipy.integrate import solve_ivp

EXACT = np.array([np.pi / 4, 0.370382969393])
TARGET = 1e-8


def elements(edges: np.ndarray, degree: int) -> tuple[np.ndarray, sparse.csr_array, sparse.csr_array]:
    """Lumped masses, and the weak second and first derivatives. Degree 1 is finite differences."""
    inner = special.roots_jacobi(degree - 1, 1, 1)[0] if degree > 1 else []
    points = np.concatenate([[-1], inner, [1]])
    weights = 2 / (degree * (degree + 1) * special.eval_legendre(degree, points) ** 2)
    values = np.polynomial.legendre.legvander(points, degree)
    slopes = np.polynomial.legendre.legval(points, np.polynomial.legendre.legder(np.eye(degree + 1))).T
    local = slopes @ np.linalg.inv(values)
    halves = np.diff(edges) / 2
    nodes = (degree * np.arange(len(halves))[:, None] + np.arange(degree + 1)).ravel()
    gather = sparse.csr_array((np.ones(len(nodes)), (np.arange(len(nodes)), nodes)))
    slope = sparse.kron(sparse.diags_array(1 / halves), local) @ gather
    volumes = np.outer(halves, weights).ravel()
    weighted = sparse.diags_array(volumes) @ slope
    return gather.T @ volumes, sparse.csr_array(-slope.T @ weighted), sparse.csr_array(gather.T @ weighted)


def solve(edges: np.ndarray, degree: int, method: str, tolerance: float) -> np.ndarray:
    """The onset and the front. The unknowns are the nodal values and then the front."""
    mass, second, first = elements(edges, degree)
    inverse = sparse.diags_array(1 / mass)
    diffusion, drift = (sparse.block_diag([inverse @ part, [[0]]], format="csr") for part in (second, first))
    surface = np.eye(1, len(mass) + 1)[0]
    if degree > 1:
        diffusion, drift = diffusion.toarray(), drift.toarray()
    # While the surface recedes, its node's balance gives the speed in place of its value.
    conduction = mass[0] * (surface @ diffusion)

    def heating(_: float, y: np.ndarray) -> np.ndarray:
        return diffusion @ (y - y[0]) + surface / mass[0]

    def receding(_: float, y: np.ndarray) -> np.ndarray:
        carried = drift @ y
        speed = (1 + conduction @ y) / (1 - mass[0] * carried[0])
        rate = diffusion @ y + speed * carried
        rate[0], rate[-1] = 0, speed
        return rate

    def jacobian(t: float, y: np.ndarray) -> np.ndarray | sparse.csc_array:
        response = drift @ y
        response[0], response[-1] = 0, 1
        free = sparse.diags_array(1 - surface) @ (diffusion + receding(t, y)[-1] * drift)
        if degree > 1:
            return free + np.outer(response, conduction)
        return sparse.csc_array(free + sparse.csr_array(response[:, None]) @ sparse.csr_array(conduction[None, :]))

    def onset(_: float, y: np.ndarray) -> float:
        return y[0]

    onset.terminal = True
    options = {"method": method, "rtol": tolerance, "atol": tolerance}
    before = solve_ivp(heating, (0, 2), np.append(-np.ones(len(mass)), 0), jac=diffusion, events=onset, **options)
    after = solve_ivp(receding, (before.t[-1], 2), before.y[:, -1], jac=jacobian, **options)
    return np.array([before.t[-1], after.y[-1, -1]])


def settings(kind: str) -> Iterator[tuple[np.ndarray, int, str, float]]:
    if kind == "differences":
        for cells, tolerance in [(6400, 1e-9), (12800, 1e-10), (25600, 1e-10), (51200, 1e-11)]:
            yield 15 * np.sinh(np.linspace(0, 4, cells + 1)) / np.sinh(4), 1, "BDF", tolerance
    else:
        for degree, tolerance in [(5, 1e-6), (6, 1e-7), (7, 1e-8), (9, 1e-9)]:
            yield np.append(0, np.geomspace(0.03, 15, 8)), degree, "Radau", tolerance


runs = []
for edges, degree, method, tolerance in settings(sys.argv[1]):
    times = []
    for _ in range(3):
        start = time.process_time()
        error = float(np.abs(solve(edges, degree, method, tolerance) / EXACT - 1).max())
        times.append(time.process_time() - start)
    runs.append({"setting": f"{method}, {degree * (len(edges) - 1) + 1} nodes", "seconds": min(times), "error": error})
    if error <= TARGET:
        break
print(json.dumps(runs))
