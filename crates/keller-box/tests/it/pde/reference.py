"""Reference values for the tests of pdepe's examples that have no closed form.

Central finite volumes around evenly spaced nodes, SciPy's LSODA, and Richardson extrapolation from
three meshes. The last column is the change that the second extrapolation makes.
"""

from collections.abc import Callable

import numpy as np
from scipy.integrate import solve_ivp

Array = np.ndarray


def march(
    intervals: int,
    power: int,
    flux: Callable[[Array, Array, Array], Array],
    source: Callable[[Array, Array], Array],
    initial: Callable[[Array], Array],
    held: list[tuple[int, int]],
    times: list[float],
) -> Array:
    """The fields by time, node and field. `held` lists the (node, field) that keep their values."""
    x = np.linspace(0, 1, intervals + 1)[:, None]
    faces = (x[1:] + x[:-1]) / 2
    halves = [np.clip(x + side / (2 * intervals), 0, 1) for side in (-1, 1)]
    volumes = [abs(half ** (power + 1) - x ** (power + 1)) / (power + 1) for half in halves]
    start = initial(x)

    def rates(_: float, y: Array) -> Array:
        u = y.reshape(start.shape)
        flows = faces**power * flux(faces, (u[1:] + u[:-1]) / 2, np.diff(u, axis=0) * intervals)
        gain = np.diff(np.pad(flows, ((1, 1), (0, 0))), axis=0)
        gain += sum(v * source((x + half) / 2, u) for v, half in zip(volumes, halves))
        for place in held:
            gain[place] = 0
        return (gain / sum(volumes)).ravel()

    band = 2 * start.shape[1] - 1
    options = {"rtol": 1e-12, "atol": 1e-14, "lband": band, "uband": band}
    run = solve_ivp(rates, (0, times[-1]), start.ravel(), "LSODA", times, **options)
    return run.y.T.reshape(len(times), *start.shape)


def report(name: str, places: list[float], times: list[float], *problem: object) -> None:
    levels = []
    for intervals in (400, 800, 1600):
        nodes = [round(place * intervals) for place in places]
        levels.append(march(intervals, *problem, times)[:, nodes])
    first, second = [(4 * fine - coarse) / 3 for coarse, fine in zip(levels, levels[1:])]
    best = (16 * second - first) / 15
    for i, j, field in np.ndindex(best.shape):
        change = abs(best - second)[i, j, field]
        print(f"{name} ({times[i]}, {field}, {places[j]}, {best[i, j, field]:.10f}), {change:.0e}")


def exchange(_: Array, u: Array) -> Array:
    y = u[:, :1] - u[:, 1:]
    return (np.exp(5.73 * y) - np.exp(-11.47 * y)) * [-1, 1]


def bump(x: Array) -> Array:
    inside = (np.sign((x - 0.3).round(9)) + np.sign((0.6 - x).round(9))) / 2
    return [1, 0.5] * (1 + inside * [0.05, 0.0005])


report(
    "pdex2", [0.0, 0.5, 0.9], [0.01, 1.0], 2,
    lambda x, u, u_x: np.where(x < 0.5, 5, 1) * u_x,
    lambda x, u: -np.where(x < 0.5, 1000, 1) * np.exp(u),
    lambda x: 1.0 * (x == 1), [(-1, 0)],
)
report(
    "pdex4", [0.1, 0.9], [0.1, 2.0], 0,
    lambda x, u, u_x: u_x * [0.024, 0.17],
    exchange, lambda x: [1.0, 0.0] + 0 * x, [(0, 1), (-1, 0)],
)
report(
    "pdex5", [0.1, 0.45], [5.0, 200.0], 0,
    lambda x, u, u_x: np.c_[1e-3 * u_x[:, 0] - 3.8 * u[:, 0] * u_x[:, 1], u_x[:, 1]],
    lambda x, u: 3 * np.c_[0.88 * u[:, 0] * (1 - u[:, 0]), u[:, 0] / (u[:, 0] + 1) - u[:, 1]],
    bump, [],
)
