//! Orders of convergence as the three Stefan papers take them, on meshes that halve at each level.

use anyhow::Result;
use stefan_models::papers::Field;
use verification::{Norm, order_from_differences, order_from_errors};

/// The order at each level from 2 on, from the differences between three successive levels on the
/// nodes of level 0. A level may also be a single number.
pub(super) fn orders_between<'a>(
    levels: impl IntoIterator<Item = &'a [f64]>,
) -> Result<Vec<(usize, f64)>> {
    let on_coarsest: Vec<Vec<f64>> = (levels.into_iter().enumerate())
        .map(|(level, values)| values.iter().copied().step_by(1 << level).collect())
        .collect();
    (on_coarsest.windows(3).zip(2..))
        .map(|(three, level)| {
            let differences = [
                Norm::L2.distance(&three[0], &three[1])?,
                Norm::L2.distance(&three[1], &three[2])?,
            ];
            Ok((level, order_from_differences([4.0, 2.0, 1.0], differences)?))
        })
        .collect()
}

/// The order at each level from 1 on, from the errors of two successive levels.
pub(super) fn orders_of_errors(errors: &[f64]) -> Result<Vec<(usize, f64)>> {
    (errors.windows(2).zip(1..))
        .map(|(two, level)| Ok((level, order_from_errors([2.0, 1.0], [two[0], two[1]])?)))
        .collect()
}

/// √(h·Σ error²) over every node, for a field's values and for its slopes.
pub(super) fn errors(field: &Field, exact: impl Fn(f64) -> Result<[f64; 2]>) -> Result<[f64; 2]> {
    let exact = field
        .nodes
        .iter()
        .map(|&x| exact(x))
        .collect::<Result<Vec<_>>>()?;
    let (values, slopes): (Vec<f64>, Vec<f64>) = exact.into_iter().map(<(f64, f64)>::from).unzip();
    let root_spacing = (field.nodes[1] - field.nodes[0]).sqrt();
    let distances = [
        Norm::L2.distance(&field.values, &values)?,
        Norm::L2.distance(&field.slopes, &slopes)?,
    ];
    Ok(distances.map(|distance| root_spacing * distance))
}

/// The name of a level in the tables.
pub(super) fn label(level: usize) -> String {
    format!("k={level}")
}
