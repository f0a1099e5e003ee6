"""Computes the coefficients in src/engine/stabilised/table.rs, and prints that file's entries.

Each stability polynomial agrees with exp(z) to order 3, and stays within DAMPING on the longest
interval of the negative axis for which a linear programme finds one.
"""
import numpy as np
from numpy.polynomial import Chebyshev, Polynomial
from scipy.optimize import linprog

STAGES = [5, 6, 7, 8, 10, 12, 14, 17, 20, 25, 32]
DAMPING = 0.7
# Nearer to the origin the polynomial follows the exponential, which is above DAMPING.
UNDAMPED = 0.5
# For u' = λu, and for a quadrature, the estimate is this multiple of k³ times the third derivative.
ERROR_CONSTANT = 0.04


def flattest(stages: int, reach: float) -> tuple[Chebyshev, float]:
    """The polynomial of order 3 with the least bound on [-reach, -UNDAMPED], and that bound."""
    basis = [Chebyshev.basis(degree, [-reach, 0]) for degree in range(stages + 1)]
    z = -UNDAMPED - (reach - UNDAMPED) * np.sin(np.linspace(0, np.pi / 2, 40 * stages)) ** 2
    values = np.array([term(z) for term in basis]).T
    at_zero = np.array([[term.deriv(order)(0) for term in basis] + [0] for order in range(4)])
    bounds = np.c_[np.r_[values, -values], -np.ones(2 * len(z))]
    best = linprog(np.eye(stages + 2)[-1], bounds, np.zeros(len(bounds)), at_zero, np.ones(4), (None, None))
    return Chebyshev(best.x[:-1], [-reach, 0]), best.x[-1]


def ordered(steps: list[float], polynomial: Chebyshev) -> tuple[list[float], float]:
    """The Euler steps in an order in which neither a stage nor its round-off grows much.

    Also returns the greatest factor by which the later stages multiply round-off.
    """
    z = polynomial.domain[0] * np.sin(np.linspace(0, np.pi / 2, 4000)) ** 2
    whole, product = polynomial(z), np.ones_like(z)
    least = growth = abs(whole / np.prod([1 + step * z for step in steps], axis=0)).max()

    def cost(step: float) -> float:
        partial = product * (1 + step * z)
        return np.mean(partial**2) ** 0.5 * max(abs(whole / partial).max(), least)

    left, chosen = sorted(steps), []
    while left:
        chosen.append(min(left, key=cost))
        left.remove(chosen[-1])
        product *= 1 + chosen[-1] * z
        growth = max(growth, abs(whole / product).max())
    return chosen, growth


def entry(stages: int) -> str:
    low, high = 0.3 * stages**2, 0.5 * stages**2
    for _ in range(12):
        middle = (low + high) / 2
        low, high = (middle, high) if flattest(stages, middle)[1] <= DAMPING else (low, middle)
    polynomial = flattest(stages, low)[0]
    roots = sorted(polynomial.roots(), key=abs)
    steps, growth = ordered([-1 / root.real for root in roots[3:]], polynomial)
    steps = [float(f"{step:.9e}") for step in steps]

    # The three last stages supply the cubic factor that restores order 3, at Kutta's times.
    chain = np.prod([Polynomial([1, step]) for step in steps])
    cubic = [1.0]
    for order, exact in enumerate([1, 1 / 2, 1 / 6], 1):
        cubic.append(exact - sum(cubic[i] * np.r_[chain.coef, 0][order - i] for i in range(order)))
    start, rest = sum(steps), cubic[1]
    before = np.cumsum([0] + steps[:-1])
    times = start + rest * np.array([0, 0.5, 1])
    moments = [rest, 1 / 2 - before @ steps, 1 / 3 - before**2 @ steps]
    weights = np.linalg.solve(np.vander(times, increasing=True).T, moments)
    coupling = cubic[3] / (weights[2] * rest / 2)

    # Each increment's terms in k·f, k²·f'f, k³·f''(f, f)/2 and k³·f'f'f.
    inner = np.cumsum(np.r_[0, before * steps])
    nested = inner[-1] + np.array([0, rest / 2 * start, rest * start + coupling * rest / 2])
    of_chain = [start, before @ steps, before**2 @ steps, inner[:-1] @ steps]
    terms = np.c_[of_chain, np.array([np.ones(3), times, times**2, nested])]
    error = np.linalg.solve(terms, [0, 0, 2 * ERROR_CONSTANT, ERROR_CONSTANT])
    curvature = np.linalg.lstsq(terms[:2], [0, 1], rcond=None)[0]
    fields = {"reach": round(low - 0.005, 2), "noise": float(f"{growth:.1e}"), "steps": steps, "coupling": float(coupling),
              "weights": weights.tolist(), "error": error.tolist(), "curvature": curvature.tolist()}
    listed = ", ".join(f"{name}: {'&' * (name == 'steps')}{value}" for name, value in fields.items())
    return f"Tableau {{ {listed} }},"


if __name__ == "__main__":
    print("\n".join(entry(stages) for stages in STAGES))
