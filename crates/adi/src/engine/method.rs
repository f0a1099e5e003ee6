//! The coefficients of the methods.
//!
//! All are W-methods, whose order does not depend on the matrix W that stands for the Jacobian:
//!
//! kᵢ = k·F(t + cᵢk, u + Σ αᵢⱼkⱼ) + k·W·Σ γᵢⱼkⱼ + γᵢk²·F_t, and u⁺ = u + Σ bᵢkᵢ.
//!
//! They are computed in the increments Uᵢ = Σ γᵢⱼkⱼ, which need no product with W (Hairer and Wanner,
//! *Solving Ordinary Differential Equations II*, section IV.7).

use std::f64::consts::FRAC_1_SQRT_2;

pub(super) const MAX_STAGES: usize = 4;

type Weights = [f64; MAX_STAGES];
type Matrix = [Weights; MAX_STAGES];

/// The order of a step in time. Only the third has an estimate of its error.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Order {
    /// The linearly implicit Euler method.
    First,
    /// ROS2.
    Second,
    /// ROS34PW2, or an explicit method if the step is not too stiff.
    Third,
}

/// A method as it is published.
struct Tableau {
    stages: usize,
    alpha: Matrix,
    /// `None` for an explicit method.
    gamma: Option<Matrix>,
    weights: Weights,
    /// Those of a solution of order 2.
    embedded: Weights,
    /// Those that give k²·u″.
    curvature: Weights,
}

/// A method in terms of its increments:
///
/// (1 − γk·W)·Uᵢ = γk·(F(t + cᵢk, u + Σ aᵢⱼUⱼ) + γᵢk·F_t) + Σ rᵢⱼUⱼ.
#[derive(Clone, Copy, Debug)]
pub(super) struct Method {
    pub(super) stages: usize,
    pub(super) is_implicit: bool,
    /// γ, which is 1 in an explicit method.
    pub(super) gamma: f64,
    /// If not empty, the first increment is that of these Euler steps.
    pub(super) chain: &'static [f64],
    /// cᵢ and γᵢ.
    pub(super) times: Weights,
    pub(super) drifts: Weights,
    /// aᵢⱼ and rᵢⱼ.
    pub(super) values: Matrix,
    pub(super) recycled: Matrix,
    /// The weights of the increments in u⁺ − u, in its error and in k²·u″.
    pub(super) change: Weights,
    pub(super) error: Weights,
    pub(super) curvature: Weights,
}

const NONE: Weights = [0.0; MAX_STAGES];

const EULER_TABLEAU: Tableau = Tableau {
    stages: 1,
    alpha: [NONE; MAX_STAGES],
    gamma: Some([[1.0, 0.0, 0.0, 0.0], NONE, NONE, NONE]),
    weights: [1.0, 0.0, 0.0, 0.0],
    embedded: [1.0, 0.0, 0.0, 0.0],
    curvature: NONE,
};

/// Verwer, Spee, Blom and Hundsdorfer (1999). For what W leaves out it is Heun's method.
const fn ros2_tableau(gamma: f64) -> Tableau {
    Tableau {
        stages: 2,
        alpha: [NONE, [1.0, 0.0, 0.0, 0.0], NONE, NONE],
        gamma: Some([
            [gamma, 0.0, 0.0, 0.0],
            [-2.0 * gamma, gamma, 0.0, 0.0],
            NONE,
            NONE,
        ]),
        weights: [0.5, 0.5, 0.0, 0.0],
        embedded: [0.5, 0.5, 0.0, 0.0],
        curvature: NONE,
    }
}

const GAMMA: f64 = 0.435_866_521_508_459;

/// Rang and Angermann (2005): of order 3, L-stable and stiffly accurate.
const ROS34PW2_TABLEAU: Tableau = Tableau {
    stages: 4,
    alpha: [
        NONE,
        [0.871_733_043_016_918, 0.0, 0.0, 0.0],
        [0.844_570_600_153_694_2, -0.112_990_642_364_841_85, 0.0, 0.0],
        [0.0, 0.0, 1.0, 0.0],
    ],
    gamma: Some([
        [GAMMA, 0.0, 0.0, 0.0],
        [-0.871_733_043_016_918, GAMMA, 0.0, 0.0],
        [
            -0.903_380_570_130_440_8,
            0.054_180_672_388_095_326,
            GAMMA,
            0.0,
        ],
        [
            0.242_123_807_060_953_46,
            -1.223_250_583_904_514_7,
            0.545_260_255_335_102_1,
            GAMMA,
        ],
    ]),
    weights: [
        0.242_123_807_060_953_46,
        -1.223_250_583_904_514_7,
        1.545_260_255_335_102,
        GAMMA,
    ],
    embedded: [
        0.378_109_031_458_193_7,
        -0.096_042_292_212_423_18,
        0.5,
        0.217_933_260_754_229_5,
    ],
    // The least weights w with Σwᵢ = 0, Σwᵢcᵢ = 1 and Σwᵢγᵢ = 0.
    curvature: [-0.802_013_92, -0.187_526_31, -0.647_986_82, 1.637_527_05],
};

/// Kraaijevanger's explicit method of order 3. It is made of Euler steps of half its length, and so
/// keeps whatever bounds those keep.
const SSPRK43_TABLEAU: Tableau = Tableau {
    stages: 4,
    alpha: [
        NONE,
        [0.5, 0.0, 0.0, 0.0],
        [0.5, 0.5, 0.0, 0.0],
        [1.0 / 6.0, 1.0 / 6.0, 1.0 / 6.0, 0.0],
    ],
    gamma: None,
    weights: [1.0 / 6.0, 1.0 / 6.0, 1.0 / 6.0, 0.5],
    embedded: [0.25; 4],
    curvature: [-1.0, 0.0, 1.0, 0.0],
};

pub(super) static EULER: Method = Method::new(&EULER_TABLEAU);
/// Both γ make ROS2 L-stable. The first errs less, and keeps the sign under diffusion. Only the
/// second keeps it under a decay that is faster than the step.
pub(super) static ROS2: Method = Method::new(&ros2_tableau(1.0 - FRAC_1_SQRT_2));
pub(super) static ROS2_DAMPED: Method = Method::new(&ros2_tableau(1.0 + FRAC_1_SQRT_2));
pub(super) static ROS34PW2: Method = Method::new(&ROS34PW2_TABLEAU);
pub(super) static SSPRK43: Method = Method::new(&SSPRK43_TABLEAU);

impl Method {
    const fn new(tableau: &Tableau) -> Self {
        let mut method = Self {
            stages: tableau.stages,
            is_implicit: tableau.gamma.is_some(),
            gamma: match tableau.gamma {
                Some(gamma) => gamma[0][0],
                None => 1.0,
            },
            chain: &[],
            times: NONE,
            drifts: NONE,
            values: [NONE; MAX_STAGES],
            recycled: [NONE; MAX_STAGES],
            change: tableau.of_increments(tableau.weights),
            error: tableau.of_increments(tableau.embedded),
            curvature: tableau.of_increments(tableau.curvature),
        };
        let mut i = 0;
        while i < tableau.stages {
            method.error[i] = method.change[i] - method.error[i];
            method.values[i] = tableau.of_increments(tableau.alpha[i]);
            method.times[i] = sum(tableau.alpha[i]);
            if let Some(gamma) = tableau.gamma {
                method.drifts[i] = sum(gamma[i]);
                let mut earlier = gamma[i];
                earlier[i] = 0.0;
                method.recycled[i] = tableau.of_increments(earlier);
            }
            i += 1;
        }
        method
    }
}

impl Tableau {
    /// Turns weights of the kᵢ into weights of the Uᵢ, by back substitution.
    const fn of_increments(&self, mut weights: Weights) -> Weights {
        let Some(gamma) = self.gamma else {
            return weights;
        };
        let mut i = self.stages;
        while i > 0 {
            i -= 1;
            weights[i] /= gamma[i][i];
            let mut j = 0;
            while j < i {
                weights[j] -= weights[i] * gamma[i][j];
                j += 1;
            }
        }
        weights
    }
}

const fn sum([a, b, c, d]: Weights) -> f64 {
    a + b + c + d
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The elementary weights of W-methods up to order 3.
    fn elementary(tableau: &Tableau, weights: Weights) -> [f64; 8] {
        let dot = |a: Weights, b: Weights| sum(std::array::from_fn(|i| a[i] * b[i]));
        let (alpha, gamma) = (tableau.alpha, tableau.gamma.unwrap_or([NONE; MAX_STAGES]));
        let (c, g) = (alpha.map(sum), gamma.map(sum));
        let times = |matrix: Matrix, vector| matrix.map(|row| dot(row, vector));
        let trees = [
            [1.0; MAX_STAGES],
            c,
            g,
            c.map(|c| c * c),
            times(alpha, c),
            times(alpha, g),
            times(gamma, c),
            times(gamma, g),
        ];
        trees.map(|tree| dot(weights, tree))
    }

    #[test]
    fn the_tableaux_meet_their_order_conditions() {
        let exact = [1.0, 0.5, 0.0, 1.0 / 3.0, 1.0 / 6.0, 0.0, 0.0, 0.0];
        let agree = |found: [f64; 8], wanted: &[f64], within: f64| {
            let mut pairs = found.iter().zip(wanted);
            assert!(pairs.all(|(a, b)| (a - b).abs() < within), "{found:?}");
        };
        for tableau in [ROS34PW2_TABLEAU, SSPRK43_TABLEAU] {
            agree(elementary(&tableau, tableau.weights), &exact, 1e-15);
            agree(elementary(&tableau, tableau.embedded), &exact[..3], 1e-15);
            agree(
                elementary(&tableau, tableau.curvature),
                &[0.0, 1.0, 0.0],
                1e-7,
            );
        }
        let tableau = ros2_tableau(0.3);
        agree(elementary(&tableau, tableau.weights), &exact[..3], 1e-15);
    }
}
