//! Terms of the matrix beyond the links between neighbours: a limiter's slopes, and taxis by the
//! gradient of another species. GMRES applies them, and its preconditioner leaves them out.

/// A flux `x[columns[0]] − x[columns[1]]` from one row to another, with a weight for each.
#[derive(Clone, Copy)]
pub(in crate::engine) struct Correction {
    pub(in crate::engine) rows: [usize; 2],
    pub(in crate::engine) weights: [f64; 2],
    pub(in crate::engine) columns: [usize; 2],
}

#[derive(Default)]
pub(super) struct Corrections {
    pub(super) terms: Vec<Correction>,
    /// The rows of held nodes, and the pairs of a periodic row and its repeat.
    pub(super) held: Vec<usize>,
    pub(super) repeats: Vec<[usize; 2]>,
    sums: Vec<f64>,
}

impl Corrections {
    /// Adds `sign` times their product with x, in rows that have these weights.
    pub(super) fn add(&mut self, sign: f64, x: &[f64], row_weights: &[f64], out: &mut [f64]) {
        if self.terms.is_empty() {
            return;
        }
        super::matrix::refill(&mut self.sums, x.len());
        for Correction {
            rows,
            weights,
            columns,
        } in &self.terms
        {
            let difference = x[columns[0]] - x[columns[1]];
            self.sums[rows[0]] += weights[0] * difference;
            self.sums[rows[1]] -= weights[1] * difference;
        }
        self.repeats
            .iter()
            .for_each(|&[first, last]| self.sums[last] = self.sums[first]);
        self.held.iter().for_each(|&row| self.sums[row] = 0.0);
        for ((out, sum), weight) in out.iter_mut().zip(&self.sums).zip(row_weights) {
            *out += sign * weight * sum;
        }
    }
}
