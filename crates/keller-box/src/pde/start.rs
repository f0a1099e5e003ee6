//! The elements and the values from which a pass starts.

use super::law::Balance;
use super::survey::Survey;
use crate::Error;
use crate::bvp::{adapt, check_start};
use crate::engine::{Elements, magnitudes};
use crate::passes::Pass;
use crate::scan::{cut, resolution};

/// The span is first cut into so many elements, and each region into two at least.
const FIRST_ELEMENTS: usize = 8;
/// The initial data are resolved to this share of the tolerance.
const SHARE: f64 = 0.3;

/// The elements, and the fields on them in the law's units.
pub(super) fn start(
    law: &mut Balance<'_>,
    survey: &Survey,
    pass: Pass,
) -> Result<(Elements, Vec<f64>), Error> {
    let count = law.fields.len();
    let span = law.problem.span;
    let even = |index| span[0] + (span[1] - span[0]) * (index as f64 / FIRST_ELEMENTS as f64);
    let mut vertices = Vec::new();
    for ends in survey.joints.windows(2) {
        let mut own = ends.to_vec();
        let features = survey.initial_cuts.iter().chain(&law.cuts).copied();
        for point in (1..FIRST_ELEMENTS).map(even).chain(features) {
            cut(&mut own, point);
        }
        if own.len() == 2 {
            cut(&mut own, ends[0].midpoint(ends[1]));
        }
        vertices.push(own);
    }
    let initial = |region: usize, x: f64, u: &mut [f64]| law.write_initial(region, x, u);
    let elements = Elements::new(pass.degree, count, &vertices)?;
    let sizes = magnitudes(&elements.sample(initial), count);
    let allowed = |_, field: usize| SHARE * pass.tolerance * sizes[field];
    let mut elements = elements.resolving(initial, allowed, resolution(span));
    let mut values = elements.sample(initial);
    for (&x, u) in elements.nodes().iter().zip(values.chunks(count)) {
        check_start(x, u)?;
    }
    if survey.is_elliptic.contains(&true) {
        make_consistent(law, survey, pass, &mut elements, &mut values);
    }
    for (value, field) in values.iter_mut().zip(law.fields.iter().cycle()) {
        *value /= field.unit;
    }
    Ok((elements, values))
}

/// Solves for the fields that have no capacity, with the others held at their initial data.
///
/// That has no unique solution if they are determined only through the others' rates of change. They
/// are then left as they are, to the first step.
fn make_consistent(
    law: &Balance<'_>,
    survey: &Survey,
    pass: Pass,
    elements: &mut Elements,
    values: &mut Vec<f64>,
) {
    let mut frozen = Balance::new(law.problem, law.joints.clone());
    frozen.enter([survey.restarts[0], survey.restarts[1]]);
    for (index, field) in frozen.fields.iter_mut().enumerate() {
        field.is_frozen = !survey.is_elliptic[index];
        field.is_immobile = survey.is_immobile[index];
    }
    let regions = 0..elements.regions();
    let vertices = regions.map(|region| elements.vertices(region).collect());
    let guess = |region: usize, x: f64, u: &mut [f64]| law.write_initial(region, x, u);
    let floors: Vec<f64> = law.fields.iter().map(|field| field.floor).collect();
    let Ok(solved) = adapt(&mut frozen, vertices.collect(), &guess, pass, &floors) else {
        return;
    };
    *elements = solved.elements;
    *values = elements.sample(guess);
    let is_elliptic = survey.is_elliptic.iter().cycle();
    for ((value, found), &is_elliptic) in values.iter_mut().zip(solved.values).zip(is_elliptic) {
        if is_elliptic {
            *value = found;
        }
    }
}
