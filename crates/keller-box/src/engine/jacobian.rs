//! The derivatives of the discrete equations.

use super::table::{Table, with_stride};
use std::array::from_fn;

use super::elements::Element;
use super::law::{DIRECTIONS, variable};
use super::quadrature::Quadrature;
use super::residual::{State, Workspace, closures, first_row, lay_out, zeroed};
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
        self.resize(elements.len(), reach * elements.fields - 1, scalars);
    }

    /// Makes it a matrix of zeros with this shape.
    pub(super) fn resize(&mut self, len: usize, half_width: usize, scalars: usize) {
        self.len = len;
        self.half_width = half_width;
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

    /// Visits the row, the column and the value of each entry that is not zero.
    pub(super) fn for_each_entry(&self, mut visit: impl FnMut(usize, usize, f64)) {
        let mut visit_unless_zero = |row: usize, column: usize, entry: f64| {
            if entry != 0.0 {
                visit(row, column, entry);
            }
        };
        for row in 0..self.len {
            for (offset, &entry) in self.band_row(row).iter().enumerate() {
                visit_unless_zero(row, (row + offset).wrapping_sub(self.half_width), entry);
            }
        }
        for scalar in 0..self.scalars {
            let index = self.len + scalar;
            let column = &self.columns[scalar * self.len..][..self.len];
            for (row, &entry) in column.iter().enumerate() {
                visit_unless_zero(row, index, entry);
            }
            let size = self.len + self.scalars;
            for (column, &entry) in self.rows[scalar * size..][..size].iter().enumerate() {
                visit_unless_zero(index, column, entry);
            }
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
    slopes: Table,
    /// How a term at each point varies with each nodal value.
    variation: Table,
    /// The rows of mass and stiffness that the conditions replace.
    end_rows: Vec<[Vec<(usize, f64)>; 2]>,
    unused_content: Vec<f64>,
}

impl Jacobian {
    pub(super) fn new(elements: &Elements) -> Self {
        Self {
            slopes: Table::zeros(elements.basis.size()),
            variation: Table::zeros(elements.basis.size()),
            ..Self::default()
        }
    }

    pub(super) fn matrices(&self) -> [&Matrix; 2] {
        [&self.mass, &self.stiffness]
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
                    with_stride!(
                        elements.basis.stride(),
                        self.add_element(law, elements, index, element, field)
                    );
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
    fn add_element<const S: usize>(
        &mut self,
        law: &dyn Law,
        elements: &Elements,
        index: usize,
        element: Element,
        field: usize,
    ) {
        let basis = elements.basis;
        let size = basis.size();
        let fields = elements.fields;
        let inverse_width = element.width().recip();
        let mut gradient_factors = [inverse_width; S];
        if law.has_potential() {
            let slope = |potential: Number<DIRECTIONS>| inverse_width * potential.scalars[VALUE];
            let factors = self.work.potential_in(elements, element, field, slope);
            gradient_factors = from_fn(|node| factors[node]);
        }
        for cell in self.quadrature.elements[index].clone() {
            let values = &self.quadrature.values(basis, cell).by_point;
            let slopes = if self.quadrature.is_whole(cell) {
                &basis.gauss_slopes
            } else {
                for (slopes, values) in self
                    .slopes
                    .rows_mut::<S>()
                    .iter_mut()
                    .zip(values.rows::<S>())
                {
                    *slopes = basis
                        .nodal_slopes
                        .by_point
                        .add_rows(values.iter().copied(), [0.0; S]);
                }
                &self.slopes
            };
            let weights = &self.quadrature.weights[cell * size..][..size];
            for equation in 0..fields {
                // For the mass and the stiffness, the factors on the value and the gradient of a variation,
                // in what is tested with a polynomial and with its slope.
                let mut factors = [[[[0.0; 2]; S]; 2]; 2];
                for (q, weight) in weights.iter().enumerate().take(S) {
                    let point = (cell * size + q) * fields + equation;
                    let stored = self.work.stored[point].scalars.map(|by| weight * by);
                    let source = self.work.source[point].scalars.map(|by| -weight * by);
                    let flux = self.work.flux[point]
                        .scalars
                        .map(|by| weight * inverse_width * by);
                    factors[0][0][q] = [stored[VALUE] + source[RATE], 0.0];
                    factors[0][1][q] = [flux[RATE], 0.0];
                    factors[1][0][q] = [source[VALUE], source[GRADIENT]];
                    factors[1][1][q] = [flux[VALUE], flux[GRADIENT]];
                }
                for (matrix, factors) in [&mut self.mass, &mut self.stiffness]
                    .into_iter()
                    .zip(&factors)
                {
                    for (test, factors) in [values, slopes].into_iter().zip(factors) {
                        if factors.as_flattened().iter().all(|&factor| factor == 0.0) {
                            continue;
                        }
                        let trial = values.rows::<S>().iter().zip(slopes.rows::<S>());
                        let variations = self.variation.rows_mut::<S>().iter_mut();
                        for ((variation, (value, slope)), [a, b]) in
                            variations.zip(trial).zip(factors)
                        {
                            *variation =
                                from_fn(|j| a * value[j] + b * gradient_factors[j] * slope[j]);
                        }
                        for node in 0..size.min(S) {
                            let tests = test.rows::<S>().iter().map(|row| row[node]);
                            let sums = self.variation.add_rows(tests, [0.0; S]);
                            let row = (element.first + node) * fields + equation;
                            let first = matrix.offset(row, element.first * fields + field);
                            let entries = &mut matrix.band[first..];
                            for (j, sum) in sums[..size].iter().enumerate() {
                                entries[j * fields] += sum;
                            }
                        }
                    }
                }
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
        self.work
            .integrate(elements, region, quadrature, VALUE, [mass, stiffness]);
        // What is stored does not depend on a rate, so this content stays zero.
        let content = &mut self.unused_content;
        zeroed(content, len);
        self.work
            .integrate(elements, region, quadrature, RATE, [content, mass]);
    }

    fn seed_gradients_from_potential(&mut self, elements: &Elements, region: usize) {
        let basis = elements.basis;
        let size = basis.size();
        let own = &elements.all[elements.regions[region].clone()];
        for (&element, cells) in own.iter().zip(&self.quadrature.elements) {
            for field in 0..elements.fields {
                let part = |potential: Number<DIRECTIONS>| potential.scalars[VALUE];
                let potential = self.work.potential_in(elements, element, field, part);
                let slopes = basis.slopes(&potential);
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
