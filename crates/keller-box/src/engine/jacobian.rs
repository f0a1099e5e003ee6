//! The derivatives of the discrete equations.

use super::basis::{Row, Samples, Table, ZEROS};
use super::elements::Element;
use super::law::{DIRECTIONS, variable};
use super::quadrature::Quadrature;
use super::residual::{State, Workspace, closures, first_row, lay_out, nodal_slopes, zeroed};
use super::{Elements, Equations, Law, Number, Side};

/// The directions of differentiation. At an end, the flux takes the place of the gradient.
const VALUE: usize = 0;
const GRADIENT: usize = 1;
const RATE: usize = 2;

/// A band for the nodes, bordered by a dense row and column for each scalar.
#[derive(Clone, Debug, Default)]
pub(super) struct Matrix {
    /// The size of the band, its half-width, and the number of scalars.
    pub(super) len: usize,
    pub(super) half_width: usize,
    pub(super) scalars: usize,
    /// By rows.
    band: Vec<f64>,
    /// By columns, for the band's rows.
    pub(super) columns: Vec<f64>,
    /// By rows, for all columns.
    pub(super) rows: Vec<f64>,
}

impl Matrix {
    fn reset(&mut self, elements: &Elements, scalars: usize) {
        // The conditions at a joint reach over an element on either side.
        let reach = elements.basis.size() + usize::from(elements.regions() > 1);
        self.len = elements.len();
        self.half_width = reach * elements.fields - 1;
        self.scalars = scalars;
        zeroed(&mut self.band, self.len * (2 * self.half_width + 1));
        zeroed(&mut self.columns, self.len * scalars);
        zeroed(&mut self.rows, (self.len + scalars) * scalars);
    }

    #[inline(always)]
    fn offset(&self, row: usize, column: usize) -> usize {
        row * 2 * self.half_width + self.half_width + column
    }

    #[inline(always)]
    pub(super) fn entry(&self, row: usize, column: usize) -> f64 {
        self.band[self.offset(row, column)]
    }

    pub(super) fn band_row(&self, row: usize) -> &[f64] {
        let width = 2 * self.half_width + 1;
        &self.band[row * width..][..width]
    }

    pub(super) fn add(&mut self, row: usize, column: usize, value: f64) {
        if row >= self.len {
            self.rows[(row - self.len) * (self.len + self.scalars) + column] += value;
        } else if column >= self.len {
            self.columns[(column - self.len) * self.len + row] += value;
        } else {
            let offset = self.offset(row, column);
            self.band[offset] += value;
        }
    }

    /// Moves the entries of a row of the band to `entries`, each with its column.
    fn take_row(&mut self, row: usize, entries: &mut Vec<(usize, f64)>) {
        entries.clear();
        let last = (row + self.half_width).min(self.len - 1);
        for column in row.saturating_sub(self.half_width)..=last {
            let offset = self.offset(row, column);
            entries.push((column, std::mem::take(&mut self.band[offset])));
        }
        for scalar in 0..self.scalars {
            let entry = &mut self.columns[scalar * self.len + row];
            entries.push((self.len + scalar, std::mem::take(entry)));
        }
        entries.retain(|entry| entry.1 != 0.0);
    }
}

/// The equations, linearised as mass·δy′ + stiffness·δy.
#[derive(Clone, Debug, Default)]
pub(super) struct Jacobian {
    pub(super) mass: Matrix,
    pub(super) stiffness: Matrix,
    /// For each field of each end, its node's mass over its stiffness: the time in which the node
    /// follows a flux.
    pub(super) end_times: Vec<f64>,
    quadrature: Quadrature,
    work: Workspace<DIRECTIONS>,
    /// The basis's slopes in a cell that is not a whole element.
    slopes: Samples,
    /// How a term at each point varies with each nodal value.
    variation: Table,
    /// The rows of mass and stiffness that the conditions replace.
    end_rows: Vec<[Vec<(usize, f64)>; 2]>,
    unused_content: Vec<f64>,
}

impl Jacobian {
    pub(super) fn new(elements: &Elements) -> Self {
        Self {
            slopes: Samples::zeros(elements.basis.size()),
            variation: Table::zeros(elements.basis.size()),
            ..Self::default()
        }
    }

    /// Linearises about `state`, whose nodes have these `imbalances`.
    pub(super) fn evaluate(
        &mut self,
        law: &mut dyn Law,
        elements: &Elements,
        state: State<'_>,
        imbalances: &[f64],
    ) {
        self.assemble(law, elements, state);
        self.close(law, elements, state, imbalances);
    }

    /// Linearises the content and the loss of each node.
    pub(super) fn assemble(&mut self, law: &mut dyn Law, elements: &Elements, state: State<'_>) {
        let scalars = state.values.len() - elements.len();
        self.mass.reset(elements, scalars);
        self.stiffness.reset(elements, scalars);
        self.work.set_scalars(elements, state);
        for region in 0..elements.regions() {
            lay_out(law, elements, region, state.values, &mut self.quadrature);
            self.differentiate_potential(law, elements, region, state, true);
            self.work
                .interpolate(law, elements, region, &self.quadrature, state);
            for field in 0..elements.fields {
                self.seed_field(elements.fields, field, 1.0);
                self.work
                    .evaluate(law, region, state.time, &self.quadrature);
                self.seed_field(elements.fields, field, 0.0);
                let own = &elements.all[elements.regions[region].clone()];
                for (index, &element) in own.iter().enumerate() {
                    self.add_element(law, elements, index, element, field);
                }
            }
            for scalar in law.scalars_in(region, scalars) {
                self.add_scalar_column(law, elements, region, state, scalar);
            }
        }
    }

    /// Puts the conditions and the scalar equations into what has been assembled.
    pub(super) fn close(
        &mut self,
        law: &mut dyn Law,
        elements: &Elements,
        state: State<'_>,
        imbalances: &[f64],
    ) {
        self.work.set_ends(elements, state.values, imbalances);
        self.add_closures(law, elements, state.time);
    }

    fn differentiate_potential(
        &mut self,
        law: &mut dyn Law,
        elements: &Elements,
        region: usize,
        state: State<'_>,
        by_value: bool,
    ) {
        if law.has_potential() {
            let work = &mut self.work;
            work.set_potential(elements, region, state.values);
            for u in &mut work.potential {
                u.scalars[VALUE] = f64::from(by_value);
            }
            Equations::<3>::potential(law, region, state.time, &work.s, &mut work.potential);
        }
    }

    fn seed_field(&mut self, fields: usize, field: usize, seed: f64) {
        let work = &mut self.work;
        for index in (field..work.u.len()).step_by(fields) {
            work.u[index].scalars[VALUE] = seed;
            work.gradient[index].scalars[GRADIENT] = seed;
            work.u_t[index].scalars[RATE] = seed;
        }
    }

    fn seed_scalar(&mut self, scalar: usize, seed: f64) {
        self.work.s[scalar].scalars[VALUE] = seed;
        self.work.s_t[scalar].scalars[RATE] = seed;
    }

    /// Adds the derivatives of all fields' equations in an element, the `index`th of its region, by
    /// the values of one `field`.
    fn add_element(
        &mut self,
        law: &dyn Law,
        elements: &Elements,
        index: usize,
        element: Element,
        field: usize,
    ) {
        let basis = &*elements.basis;
        let size = basis.size();
        let fields = elements.fields;
        let inverse_width = element.width().recip();
        let mut gradient_factors: Row = ZEROS;
        gradient_factors[..size].fill(inverse_width);
        if law.has_potential() {
            let slope = |potential: Number<DIRECTIONS>| inverse_width * potential.scalars[VALUE];
            gradient_factors = self.work.potential_in(elements, element, field, slope);
        }
        for cell in self.quadrature.elements[index].clone() {
            let values = self.quadrature.values(basis, cell);
            let slopes = if self.quadrature.is_whole(cell) {
                &basis.gauss_slopes
            } else {
                for q in 0..size {
                    let row = basis.nodal_slopes.by_point.combine(values.by_point.row(q));
                    self.slopes.by_point.set_row(q, &row);
                }
                self.slopes.by_node.copy_transposed(&self.slopes.by_point);
                &self.slopes
            };
            let weights = &self.quadrature.weights[cell * size..][..size];
            for equation in 0..fields {
                let work = &self.work;
                let point = |q: usize| (cell * size + q) * fields + equation;
                let stored = |q, direction: usize| work.stored[point(q)].scalars[direction];
                let source = |q, direction: usize| work.source[point(q)].scalars[direction];
                let flux = |q, by: usize| inverse_width * work.flux[point(q)].scalars[by];
                // Adds ∫(a·u + b·u′)·test for each pair of basis polynomials.
                let mut add =
                    |matrix: &mut Matrix, test: &Samples, ab: &dyn Fn(usize) -> [f64; 2]| {
                        if (0..size).all(|q| ab(q) == [0.0; 2]) {
                            return;
                        }
                        for (q, weight) in weights.iter().enumerate() {
                            let [a, b] = ab(q).map(|factor| weight * factor);
                            let entries = self.variation.row_mut(q).iter_mut();
                            let trial = values.by_point.row(q).iter().zip(slopes.by_point.row(q));
                            for ((entry, (u, slope)), factor) in
                                entries.zip(trial).zip(&gradient_factors)
                            {
                                *entry = a * u + b * factor * slope;
                            }
                        }
                        for node in 0..size {
                            let sums = self.variation.combine(test.by_node.row(node));
                            let row = (element.first + node) * fields + equation;
                            let first = matrix.offset(row, element.first * fields + field);
                            let entries = &mut matrix.band[first..];
                            for (j, sum) in sums[..size].iter().enumerate() {
                                entries[j * fields] += sum;
                            }
                        }
                    };
                add(&mut self.mass, values, &|q| {
                    [stored(q, VALUE) - source(q, RATE), 0.0]
                });
                add(&mut self.mass, slopes, &|q| [flux(q, RATE), 0.0]);
                add(&mut self.stiffness, values, &|q| {
                    [-source(q, VALUE), -source(q, GRADIENT)]
                });
                add(&mut self.stiffness, slopes, &|q| {
                    [flux(q, VALUE), flux(q, GRADIENT)]
                });
            }
        }
    }

    /// Adds the derivatives of a region's equations by one scalar.
    fn add_scalar_column(
        &mut self,
        law: &mut dyn Law,
        elements: &Elements,
        region: usize,
        state: State<'_>,
        scalar: usize,
    ) {
        self.seed_scalar(scalar, 1.0);
        if law.has_potential() {
            self.differentiate_potential(law, elements, region, state, false);
            self.seed_gradients_from_potential(elements, region);
        }
        self.work
            .evaluate(law, region, state.time, &self.quadrature);
        self.seed_scalar(scalar, 0.0);
        let len = elements.len();
        let mass = &mut self.mass.columns[scalar * len..][..len];
        let stiffness = &mut self.stiffness.columns[scalar * len..][..len];
        let quadrature = &self.quadrature;
        let by_value = |term: &Number<DIRECTIONS>| term.scalars[VALUE];
        self.work
            .integrate(elements, region, quadrature, by_value, [mass, stiffness]);
        // What is stored does not depend on a rate, so this content stays zero.
        let content = &mut self.unused_content;
        zeroed(content, len);
        let by_rate = |term: &Number<DIRECTIONS>| term.scalars[RATE];
        self.work
            .integrate(elements, region, quadrature, by_rate, [content, mass]);
    }

    fn seed_gradients_from_potential(&mut self, elements: &Elements, region: usize) {
        let basis = &*elements.basis;
        let size = basis.size();
        let own = &elements.all[elements.regions[region].clone()];
        for (&element, cells) in own.iter().zip(&self.quadrature.elements) {
            for field in 0..elements.fields {
                let part = |potential: Number<DIRECTIONS>| potential.scalars[VALUE];
                let potential = self.work.potential_in(elements, element, field, part);
                let slopes = nodal_slopes(elements, potential);
                for cell in cells.clone() {
                    let gradients = self.quadrature.values(basis, cell).by_node.combine(&slopes);
                    for (q, gradient) in gradients[..size].iter().enumerate() {
                        let point = (cell * size + q) * elements.fields + field;
                        self.work.gradient[point].scalars[VALUE] = gradient / element.width();
                    }
                }
            }
        }
    }

    /// Replaces the rows of the ends by those of the conditions, and adds the scalars' rows.
    fn add_closures(&mut self, law: &mut dyn Law, elements: &Elements, time: f64) {
        self.end_rows
            .resize_with(self.work.end_u.len(), Default::default);
        self.end_times.clear();
        for ((index, _), rows) in elements.end_values().zip(&mut self.end_rows) {
            let ratio = self.mass.entry(index, index) / self.stiffness.entry(index, index);
            let end = self.end_times.len() / elements.fields;
            let is_closed = law.is_closed(end / 2, Side::BOTH[end % 2]);
            self.end_times
                .push(if is_closed { 0.0 } else { ratio.abs() });
            self.mass.take_row(index, &mut rows[0]);
            self.stiffness.take_row(index, &mut rows[1]);
        }
        for (end, (index, outward)) in elements.end_values().enumerate() {
            let plain = [self.work.end_u[end], self.work.end_flux[end]];
            self.work.end_u[end] = variable(plain[0].value, VALUE);
            self.work.end_flux[end] = variable(plain[1].value, GRADIENT);
            for joint in [Some((end / elements.fields).div_ceil(2)), None] {
                self.work.close(law, elements, time, joint);
                for (row, residual) in (first_row(elements, joint)..).zip(&self.work.residuals) {
                    self.stiffness.add(row, index, residual.scalars[VALUE]);
                    let factor = outward * residual.scalars[GRADIENT];
                    if factor == 0.0 {
                        continue;
                    }
                    let matrices = [&mut self.mass, &mut self.stiffness];
                    for (matrix, entries) in matrices.into_iter().zip(&self.end_rows[end]) {
                        for &(column, entry) in entries {
                            matrix.add(row, column, factor * entry);
                        }
                    }
                }
            }
            [self.work.end_u[end], self.work.end_flux[end]] = plain;
        }
        for scalar in 0..self.mass.scalars {
            let column = elements.len() + scalar;
            self.seed_scalar(scalar, 1.0);
            for joint in closures(elements) {
                self.work.close(law, elements, time, joint);
                for (row, residual) in (first_row(elements, joint)..).zip(&self.work.residuals) {
                    self.stiffness.add(row, column, residual.scalars[VALUE]);
                    self.mass.add(row, column, residual.scalars[RATE]);
                }
            }
            self.seed_scalar(scalar, 0.0);
        }
    }
}
