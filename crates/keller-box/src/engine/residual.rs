//! The weak form of the law.
//!
//! For the basis polynomial v of each node, d/dt ∫stored·v + ∫(flux·v′ − source·v) = [flux·v]. The
//! first integral is the node's *content* and the second its *loss*. At the end of a region their
//! imbalance is the flux through that end, and a condition takes the place of the node's equation.

use std::array::from_fn;

use super::elements::Element;
use super::quadrature::Quadrature;
use super::table::{Row, ZEROS, with_stride};
use super::{Elements, Ends, Equations, Law, Number, Points, Terms};

/// All unknowns, the scalars last, and their derivatives in time.
#[derive(Clone, Copy)]
pub(super) struct State<'a> {
    pub(super) time: f64,
    pub(super) values: &'a [f64],
    pub(super) rates: &'a [f64],
}

/// The arguments and the results of a law's equations.
#[derive(Clone, Debug, Default)]
pub(super) struct Workspace<const D: usize> {
    pub(super) s: Vec<Number<D>>,
    pub(super) s_t: Vec<Number<D>>,
    pub(super) u: Vec<Number<D>>,
    pub(super) u_t: Vec<Number<D>>,
    pub(super) gradient: Vec<Number<D>>,
    pub(super) stored: Vec<Number<D>>,
    pub(super) flux: Vec<Number<D>>,
    pub(super) source: Vec<Number<D>>,
    /// At the nodes of a region, if the law has one.
    pub(super) potential: Vec<Number<D>>,
    pub(super) end_u: Vec<Number<D>>,
    pub(super) end_flux: Vec<Number<D>>,
    pub(super) residuals: Vec<Number<D>>,
}

fn refill<const D: usize>(numbers: &mut Vec<Number<D>>, values: impl Iterator<Item = f64>) {
    numbers.clear();
    numbers.extend(values.map(Number::constant));
}

pub(super) fn zeroed<T: Copy + From<f64>>(numbers: &mut Vec<T>, len: usize) {
    numbers.clear();
    numbers.resize(len, T::from(0.0));
}

impl<const D: usize> Workspace<D> {
    pub(super) fn set_scalars(&mut self, elements: &Elements, state: State<'_>) {
        refill(&mut self.s, state.values[elements.len()..].iter().copied());
        refill(&mut self.s_t, state.rates[elements.len()..].iter().copied());
    }

    /// Sets the potential of a region to its fields.
    pub(super) fn set_potential(&mut self, elements: &Elements, region: usize, values: &[f64]) {
        let nodes = elements.region(region);
        let own = &values[nodes.start * elements.fields..nodes.end * elements.fields];
        refill(&mut self.potential, own.iter().copied());
    }

    /// A `part` of one field's potential, at the nodes of an element.
    pub(super) fn potential_in(
        &self,
        elements: &Elements,
        element: Element,
        field: usize,
        part: impl Fn(Number<D>) -> f64,
    ) -> Row {
        let first = element.first - elements.region(element.region).start;
        let mut row = ZEROS;
        for (node, entry) in row[..elements.basis.size()].iter_mut().enumerate() {
            *entry = part(self.potential[(first + node) * elements.fields + field]);
        }
        row
    }

    /// Sets the fields at a region's points, as constants.
    pub(super) fn interpolate(
        &mut self,
        law: &dyn Law,
        elements: &Elements,
        region: usize,
        quadrature: &Quadrature,
        state: State<'_>,
    ) {
        // Only the rates may be left as they are, and they are then always zeros.
        for numbers in [&mut self.u, &mut self.u_t, &mut self.gradient] {
            numbers.resize(quadrature.x.len() * elements.fields, 0.0.into());
        }
        with_stride!(
            elements.basis.stride(),
            self.interpolate_by(law, elements, region, quadrature, state)
        );
    }

    fn interpolate_by<const S: usize>(
        &mut self,
        law: &dyn Law,
        elements: &Elements,
        region: usize,
        quadrature: &Quadrature,
        state: State<'_>,
    ) {
        let basis = elements.basis;
        let size = basis.size();
        let fields = elements.fields;
        let has_rates = law.has_rates();
        let has_potential = law.has_potential();
        let own = &elements.all[elements.regions[region].clone()];
        for (&element, cells) in own.iter().zip(&quadrature.elements) {
            for field in 0..fields {
                let first = element.first * fields + field;
                let values = &state.values[first..];
                // Differences keep a large constant part from leaving round-off in a slope.
                let rises = || (0..size).map(|node| values[node * fields] - values[0]);
                let nodal_slopes = &basis.nodal_slopes.by_node;
                let slopes = if has_potential {
                    let potential = self.potential_in(elements, element, field, Number::value);
                    nodal_slopes.add_rows(basis.rises(&potential), [0.0; S])
                } else {
                    nodal_slopes.add_rows(rises(), [0.0; S])
                };
                let inverse_width = element.width().recip();
                for cell in cells.clone() {
                    let table = &quadrature.values(basis, cell).by_node;
                    let points = cell * size * fields + field..(cell + 1) * size * fields;
                    let write = |numbers: &mut [Number<D>], row: [f64; S]| {
                        let numbers = &mut numbers[points.clone()];
                        for (q, &value) in row[..size].iter().enumerate() {
                            numbers[q * fields] = value.into();
                        }
                    };
                    let u = table.add_rows(rises(), [0.0; S]);
                    let gradient = table.add_rows(slopes.iter().copied(), [0.0; S]);
                    write(&mut self.u, from_fn(|q| values[0] + u[q]));
                    write(&mut self.gradient, from_fn(|q| inverse_width * gradient[q]));
                    if has_rates {
                        let rates = (0..size).map(|node| state.rates[first + node * fields]);
                        write(&mut self.u_t, table.add_rows(rates, [0.0; S]));
                    }
                }
            }
        }
    }

    /// Finds the terms at a region's points.
    pub(super) fn evaluate(
        &mut self,
        law: &mut dyn Equations<D>,
        region: usize,
        time: f64,
        quadrature: &Quadrature,
    ) {
        for numbers in [&mut self.stored, &mut self.flux, &mut self.source] {
            zeroed(numbers, self.u.len());
        }
        let points = Points {
            region,
            time,
            x: &quadrature.x,
            u: &self.u,
            u_t: &self.u_t,
            gradient: &self.gradient,
            s: &self.s,
            s_t: &self.s_t,
        };
        let mut terms = Terms {
            stored: &mut self.stored,
            flux: &mut self.flux,
            source: &mut self.source,
        };
        law.terms(&points, &mut terms);
    }

    /// Adds to the content and the loss of a region's nodes its terms, or if they have derivatives, those
    /// in one `direction`.
    pub(super) fn integrate(
        &self,
        elements: &Elements,
        region: usize,
        quadrature: &Quadrature,
        direction: usize,
        sums: [&mut [f64]; 2],
    ) {
        with_stride!(
            elements.basis.stride(),
            self.integrate_by(elements, region, quadrature, direction, sums)
        );
    }

    fn integrate_by<const S: usize>(
        &self,
        elements: &Elements,
        region: usize,
        quadrature: &Quadrature,
        direction: usize,
        [content, loss]: [&mut [f64]; 2],
    ) {
        let basis = elements.basis;
        let size = basis.size();
        let fields = elements.fields;
        let part = |term: &Number<D>| {
            if D == 0 {
                term.value
            } else {
                term.scalars[direction]
            }
        };
        let has_source = self.source.iter().any(|term| part(term) != 0.0);
        let own = &elements.all[elements.regions[region].clone()];
        for (&element, cells) in own.iter().zip(&quadrature.elements) {
            for field in 0..fields {
                let mut stored = [0.0; S];
                let mut fluxes = [0.0; S];
                let mut sources = [0.0; S];
                for cell in cells.clone() {
                    let table = &quadrature.values(basis, cell).by_point;
                    let weights = &quadrature.weights[cell * size..][..size];
                    let add = |terms: &[Number<D>], sum: [f64; S]| {
                        let terms = &terms[cell * size * fields + field..];
                        let weighted = weights.iter().enumerate();
                        table.add_rows(
                            weighted.map(|(q, weight)| weight * part(&terms[q * fields])),
                            sum,
                        )
                    };
                    stored = add(&self.stored, stored);
                    fluxes = add(&self.flux, fluxes);
                    if has_source {
                        sources = add(&self.source, sources);
                    }
                }
                let slopes = &basis.nodal_slopes.by_point;
                let carried = slopes.add_rows(fluxes.iter().copied(), [0.0; S]);
                let inverse_width = element.width().recip();
                let first = element.first * fields + field;
                for node in 0..size.min(S) {
                    content[first + node * fields] += stored[node];
                    loss[first + node * fields] += inverse_width * carried[node] - sources[node];
                }
            }
        }
    }

    /// Sets the ends, as constants, from the nodes' `imbalances`.
    pub(super) fn set_ends(&mut self, elements: &Elements, values: &[f64], imbalances: &[f64]) {
        self.end_u.clear();
        self.end_flux.clear();
        for (index, outward) in elements.end_values() {
            self.end_u.push(values[index].into());
            self.end_flux.push((outward * imbalances[index]).into());
        }
    }

    /// Finds the residuals of a joint's conditions, or with no joint those of the scalar equations.
    pub(super) fn close(
        &mut self,
        law: &mut dyn Equations<D>,
        elements: &Elements,
        time: f64,
        joint: Option<usize>,
    ) {
        let ends = Ends {
            time,
            s: &self.s,
            s_t: &self.s_t,
            fields: elements.fields,
            u: &self.end_u,
            flux: &self.end_flux,
        };
        let count = joint.map_or(self.s.len(), |joint| elements.joint(joint).len());
        zeroed(&mut self.residuals, count);
        match joint {
            Some(joint) => law.conditions(&ends, joint, &mut self.residuals),
            None if count > 0 => law.scalar_equations(&ends, &mut self.residuals),
            None => {}
        }
    }
}

/// The index of the first of the rows that hold a joint's conditions, or the scalar equations.
pub(super) fn first_row(elements: &Elements, joint: Option<usize>) -> usize {
    match joint {
        None => elements.len(),
        Some(0) => 0,
        Some(joint) => (elements.region(joint - 1).end - 1) * elements.fields,
    }
}

/// Each joint, and then `None` for the scalar equations.
pub(super) fn closures(elements: &Elements) -> impl Iterator<Item = Option<usize>> + use<> {
    (0..=elements.regions()).map(Some).chain([None])
}

/// Lays out the cells of a region at a state.
pub(super) fn lay_out(
    law: &mut dyn Law,
    elements: &Elements,
    region: usize,
    values: &[f64],
    quadrature: &mut Quadrature,
) {
    quadrature.breaks.levels.clear();
    quadrature.breaks.positions.clear();
    law.breaks(region, &values[elements.len()..], &mut quadrature.breaks);
    quadrature.lay_out(elements, region, values);
}

/// Evaluates the discrete equations.
#[derive(Clone, Debug, Default)]
pub(super) struct Residual {
    /// Set whenever a level of the law's breaks is met within an element.
    pub(super) has_kinks: bool,
    quadrature: Quadrature,
    work: Workspace<0>,
}

impl Residual {
    fn evaluate(&mut self, law: &mut dyn Law, elements: &Elements, region: usize, at: State<'_>) {
        let work = &mut self.work;
        lay_out(law, elements, region, at.values, &mut self.quadrature);
        self.has_kinks |= self.quadrature.has_kinks;
        if law.has_potential() {
            work.set_potential(elements, region, at.values);
            Equations::<0>::potential(law, region, at.time, &work.s, &mut work.potential);
        }
        work.interpolate(law, elements, region, &self.quadrature, at);
        work.evaluate(law, region, at.time, &self.quadrature);
    }

    /// Writes the content and the loss of each node, and each field's source over all regions.
    pub(super) fn balance(
        &mut self,
        law: &mut dyn Law,
        elements: &Elements,
        state: State<'_>,
        [content, loss, sources]: [&mut [f64]; 3],
    ) {
        content.fill(0.0);
        loss.fill(0.0);
        sources.fill(0.0);
        self.work.set_scalars(elements, state);
        for region in 0..elements.regions() {
            self.evaluate(law, elements, region, state);
            let sums = [&mut *content, &mut *loss];
            self.work
                .integrate(elements, region, &self.quadrature, 0, sums);
            for (field, total) in sources.iter_mut().enumerate() {
                let terms = self.work.source[field..].iter().step_by(elements.fields);
                let weighted = terms.zip(&self.quadrature.weights);
                *total += weighted.map(|(term, w)| w * term.value).sum::<f64>();
            }
        }
    }

    /// The integral of what each field stores in each element.
    pub(super) fn element_contents(
        &mut self,
        law: &mut dyn Law,
        elements: &Elements,
        state: State<'_>,
    ) -> Vec<f64> {
        let size = elements.basis.size();
        let fields = elements.fields;
        let mut contents = Vec::with_capacity(elements.count() * fields);
        self.work.set_scalars(elements, state);
        for region in 0..elements.regions() {
            self.evaluate(law, elements, region, state);
            let weights = &self.quadrature.weights;
            for cells in &self.quadrature.elements {
                contents.extend((0..fields).map(|field| {
                    let term = |q: usize| weights[q] * self.work.stored[q * fields + field].value;
                    (cells.start * size..cells.end * size)
                        .map(term)
                        .sum::<f64>()
                }));
            }
        }
        contents
    }

    /// Turns the nodes' `imbalances` into the residuals of all equations.
    pub(super) fn close(
        &mut self,
        law: &mut dyn Law,
        elements: &Elements,
        state: State<'_>,
        imbalances: &mut [f64],
    ) {
        self.work.set_scalars(elements, state);
        self.work.set_ends(elements, state.values, imbalances);
        for joint in closures(elements) {
            self.work.close(law, elements, state.time, joint);
            let rows = imbalances[first_row(elements, joint)..].iter_mut();
            for (row, residual) in rows.zip(&self.work.residuals) {
                *row = residual.value;
            }
        }
    }

    /// The fluxes through the ends, as of the last [`Residual::close`].
    pub(super) fn end_fluxes(&self) -> impl Iterator<Item = f64> {
        self.work.end_flux.iter().map(|flux| flux.value)
    }
}
