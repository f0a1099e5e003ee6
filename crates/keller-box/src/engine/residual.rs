//! The weak form of the law.
//!
//! For the basis polynomial v of each node, d/dt ∫stored·v + ∫(flux·v′ − source·v) = [flux·v]. The
//! first integral is the node's *content* and the second its *loss*. At the end of a region their
//! imbalance is the flux through that end, and a condition takes the place of the node's equation.

use super::basis::{Row, ZEROS};
use super::elements::Element;
use super::quadrature::Quadrature;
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
        let basis = &*elements.basis;
        let size = basis.size();
        let fields = elements.fields;
        let has_rates = law.has_rates();
        let has_potential = law.has_potential();
        for numbers in [&mut self.u, &mut self.u_t, &mut self.gradient] {
            zeroed(numbers, quadrature.x.len() * fields);
        }
        let own = &elements.all[elements.regions[region].clone()];
        for (&element, cells) in own.iter().zip(&quadrature.elements) {
            for field in 0..fields {
                let mut rises = elements.gather(element, field, state.values);
                let base = take_base(&mut rises[..size]);
                let slopes = if has_potential {
                    let potential = self.potential_in(elements, element, field, Number::value);
                    nodal_slopes(elements, potential)
                } else {
                    basis.nodal_slopes.by_node.combine(&rises)
                };
                let inverse_width = element.width().recip();
                for cell in cells.clone() {
                    let table = &quadrature.values(basis, cell).by_node;
                    let first = cell * size * fields + field;
                    let u = table.combine(&rises);
                    let gradient = table.combine(&slopes);
                    for q in 0..size {
                        self.u[first + q * fields].value = base + u[q];
                        self.gradient[first + q * fields].value = inverse_width * gradient[q];
                    }
                    if has_rates {
                        let u_t = table.combine(&elements.gather(element, field, state.rates));
                        for (q, &rate) in u_t[..size].iter().enumerate() {
                            self.u_t[first + q * fields].value = rate;
                        }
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

    /// Adds a `part` of a region's terms to the content and the loss of its nodes.
    #[inline(always)]
    pub(super) fn integrate(
        &self,
        elements: &Elements,
        region: usize,
        quadrature: &Quadrature,
        part: impl Fn(&Number<D>) -> f64,
        [content, loss]: [&mut [f64]; 2],
    ) {
        let basis = &*elements.basis;
        let fields = elements.fields;
        let is_present = |terms: &[Number<D>]| terms.iter().any(|term| part(term) != 0.0);
        let has_stored = is_present(&self.stored);
        let has_source = is_present(&self.source);
        let own = &elements.all[elements.regions[region].clone()];
        for (index, &element) in own.iter().enumerate() {
            for field in 0..fields {
                let moments = |terms: &[Number<D>], factor: f64| {
                    quadrature.moments(basis, index, |q| factor * part(&terms[q * fields + field]))
                };
                if has_stored {
                    elements.scatter(element, field, &moments(&self.stored, 1.0), content);
                }
                let mut lost = if has_source {
                    moments(&self.source, -1.0)
                } else {
                    ZEROS
                };
                let fluxes = moments(&self.flux, element.width().recip());
                basis.nodal_slopes.by_point.add_rows(&fluxes, &mut lost);
                elements.scatter(element, field, &lost, loss);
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

/// Subtracts the first value from all, and returns it. Differences keep a large constant part from
/// leaving round-off in the slope of a narrow element.
#[inline(always)]
fn take_base(values: &mut [f64]) -> f64 {
    let base = values[0];
    for value in values {
        *value -= base;
    }
    base
}

/// The slopes at an element's nodes, for unit width.
pub(super) fn nodal_slopes(elements: &Elements, mut values: Row) -> Row {
    take_base(&mut values[..elements.basis.size()]);
    elements.basis.nodal_slopes.by_node.combine(&values)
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
    quadrature: Quadrature,
    work: Workspace<0>,
}

impl Residual {
    fn evaluate(&mut self, law: &mut dyn Law, elements: &Elements, region: usize, at: State<'_>) {
        let work = &mut self.work;
        lay_out(law, elements, region, at.values, &mut self.quadrature);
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
                .integrate(elements, region, &self.quadrature, |term| term.value, sums);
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
