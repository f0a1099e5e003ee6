//! Quantities that vary: a number, a formula or a table.

use stefan_models::Curve;

use super::{bound::Bound, reader::Reader};
use crate::{
    diagnostic::Mistake,
    digits::brief,
    formula::{Formula, Program, Variable},
    input::document::Item,
    table::Argument,
    units::Kind,
};

/// A formula of time is held to its bound at this many even intervals before a run.
const CHECKED_TIMES: usize = 1000;
/// The branches of a formula are found up to this temperature, in kelvin, unless there are more.
const HOTTEST: f64 = 1e6;
const MOST_SWITCHES: usize = 1000;

#[derive(Clone, Debug)]
pub(crate) enum Quantity {
    Formula(Formula),
    Table(Curve),
}

impl Quantity {
    /// As a function of its one variable.
    pub(crate) fn into_curve(self, breakpoints: Vec<f64>) -> Curve {
        match self {
            Self::Table(curve) => curve,
            Self::Formula(formula) => {
                if let Some(value) = formula.as_constant() {
                    return value.into();
                }
                let program = Program::new([&formula]);
                let value = move |argument| program.value(|_| argument);
                Curve::from_fn_with_breakpoints(value, breakpoints)
                    .with_sampler(move |end| formula.samples(0.0, end))
            }
        }
    }
}

/// The temperatures at which a formula jumps, bends or peaks, unless they are too many.
pub(crate) fn temperature_switches(formula: &Formula) -> Option<Vec<f64>> {
    let switches = formula.switching_values(Variable::Unknown(0), 0.0, HOTTEST);
    switches.filter(|switches| switches.len() <= MOST_SWITCHES)
}

impl Reader<'_> {
    /// A quantity that may vary in time and in what else `allowed` admits, with the times at which
    /// it is not smooth.
    pub(crate) fn in_time(
        &self,
        item: &Item,
        kind: Kind,
        allowed: &dyn Fn(Variable) -> bool,
        bound: Bound,
    ) -> Result<(Quantity, Vec<f64>), Mistake> {
        let Some(mut table) = self.table(item, Argument::Time, kind, bound)? else {
            let formula = self.formula(item, kind, allowed)?;
            let breakpoints = self.breakpoints_of(item, &formula)?;
            self.check_in_time(item, &formula, &breakpoints, bound)?;
            return Ok((Quantity::Formula(formula), breakpoints));
        };
        let end_time = self
            .end_time()
            .ok_or_else(|| item.mistake("is a table, so the case needs an `end_time`"))?;
        table.cover(self.start_time()..=end_time)?;
        let mut times: Vec<f64> = table.entries.iter().map(|entry| entry.argument).collect();
        times.dedup();
        Ok((Quantity::Table(table.curve()?), times))
    }

    /// A quantity that may vary with the variable `depth`. A table must cover `span`; where that has
    /// no end, the table's last value holds below it.
    pub(crate) fn in_depth(
        &self,
        item: &Item,
        kind: Kind,
        bound: Bound,
        depth: Variable,
        span: std::ops::RangeInclusive<f64>,
    ) -> Result<Curve, Mistake> {
        let Some(mut table) = self.table(item, Argument::Depth, kind, bound)? else {
            let formula = self.formula(item, kind, &|variable| variable == depth)?;
            self.check_in_time(item, &formula, &[], bound)?;
            let bounded = Some(span).filter(|span| span.end().is_finite());
            let switches = bounded
                .and_then(|span| formula.switching_values(depth, *span.start(), *span.end()));
            let switches = switches.filter(|switches| switches.len() <= MOST_SWITCHES);
            return Ok(Quantity::Formula(formula).into_curve(switches.unwrap_or_default()));
        };
        let (top, bottom) = span.into_inner();
        if bottom.is_finite() {
            table.cover(top..=bottom)?;
            return table.curve();
        }
        let depths: Vec<f64> = table.entries.iter().map(|entry| entry.argument).collect();
        let last = depths[depths.len() - 1];
        table.cover(top..=last.max(top))?;
        let curve = table.curve()?;
        Ok(Curve::from_fn_with_breakpoints(
            move |depth| curve.value(depth.min(last)),
            depths,
        ))
    }

    /// A property that may vary with the temperature.
    pub(crate) fn in_temperature(
        &self,
        item: &Item,
        kind: Kind,
        bound: Bound,
    ) -> Result<Curve, Mistake> {
        if let Some(table) = self.table(item, Argument::Temperature, kind, bound)? {
            let first = &table.entries[0];
            if first.argument < 0.0 {
                let message = "this temperature is negative, but must be absolute, in kelvin";
                return Err(first.argument_place.mistake(message).with_help(
                    "write the unit, as \"-20 °C\"; for a file, add argument_unit = \"°C\"",
                ));
            }
            return table.curve();
        }
        let formula = self.formula(item, kind, &|variable| variable == Variable::Unknown(0))?;
        self.check_in_time(item, &formula, &[], bound)?;
        Ok(match temperature_switches(&formula) {
            Some(switches) => Quantity::Formula(formula).into_curve(switches),
            // The solver then looks for them, near the temperatures that it meets.
            None => {
                let program = Program::new([&formula]);
                Curve::from_fn(move |temperature| program.value(|_| temperature))
            }
        })
    }

    /// The times that steps should land on because of this formula.
    pub(crate) fn breakpoints_of(
        &self,
        item: &Item,
        formula: &Formula,
    ) -> Result<Vec<f64>, Mistake> {
        if !formula.depends_on(Variable::Time) {
            return Ok(Vec::new());
        }
        let switches = self.end_time().map_or(Some(Vec::new()), |end_time| {
            formula.switching_times(self.start_time(), end_time)
        });
        let complaint = format!(
            "switches too often: the limit is {} times for a short formula",
            crate::formula::MAX_SWITCHES
        );
        let mut times = switches.ok_or_else(|| item.mistake(complaint))?;
        times.extend(&self.breakpoints);
        Ok(times)
    }

    /// What depends on more than time, or stops being a number later on, is left to the solver.
    fn check_in_time(
        &self,
        item: &Item,
        formula: &Formula,
        breakpoints: &[f64],
        bound: Bound,
    ) -> Result<(), Mistake> {
        if let Some(value) = formula.as_constant() {
            return bound.check(value, item, &item.place, "");
        }
        if bound == Bound::Any || !formula.variables().eq([Variable::Time]) {
            return Ok(());
        }
        let program = Program::new([formula]);
        let start = self.start_time();
        let end = self.end_time().unwrap_or(start);
        let even = (0..=CHECKED_TIMES)
            .map(|index| start + (end - start) * (index as f64 / CHECKED_TIMES as f64));
        even.chain(
            breakpoints
                .iter()
                .copied()
                .filter(|time| (start..=end).contains(time)),
        )
        .try_for_each(|time| {
            let when = format!(" at t = {}", brief(time));
            bound.check(program.value(|_| time), item, &item.place, &when)
        })
    }
}
