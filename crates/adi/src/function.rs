//! Users' functions of position and time.

use std::{fmt, sync::Arc};

use crate::{Axis, Error, FieldFunction, Nodes, Point, nodes::PointwiseOfFields};

/// Points on a line parallel to an axis, at which a function is evaluated in one call.
#[derive(Clone, Copy, Debug)]
pub struct Row<'a> {
    axis: Axis,
    positions: &'a [f64],
    origin: Point,
}

impl<'a> Row<'a> {
    /// The points that have `positions` along `axis`, and the other coordinates of `origin`.
    pub fn new(axis: Axis, positions: &'a [f64], origin: Point) -> Self {
        Self {
            axis,
            positions,
            origin,
        }
    }

    /// The axis along which the row runs.
    pub fn axis(&self) -> Axis {
        self.axis
    }

    /// The coordinate of each point along [`Row::axis`].
    pub fn positions(&self) -> &'a [f64] {
        self.positions
    }

    /// The coordinates that the points share. The one along [`Row::axis`] has no meaning.
    pub fn origin(&self) -> Point {
        self.origin
    }

    /// The points, in order.
    #[inline]
    pub fn points(&self) -> impl ExactSizeIterator<Item = Point> + use<'a> {
        let Self {
            axis,
            positions,
            origin,
        } = *self;
        let [x, y, z] = origin;
        positions.iter().map(move |&position| match axis {
            Axis::X => [position, y, z],
            Axis::Y => [x, position, z],
            Axis::Z => [x, y, position],
        })
    }

    /// Checks what the function `name` returned for this row.
    ///
    /// # Errors
    /// [`Error::InvalidValue`] at the first value that is not finite.
    pub fn check_finite(&self, name: &'static str, time: f64, values: &[f64]) -> Result<(), Error> {
        self.check(name, time, values, "finite", f64::is_finite)
    }

    /// Checks what the function `name` returned for this row.
    ///
    /// # Errors
    /// [`Error::InvalidValue`] at the first value that is negative or not finite.
    pub fn check_non_negative(
        &self,
        name: &'static str,
        time: f64,
        values: &[f64],
    ) -> Result<(), Error> {
        let valid = |value| (0.0..f64::INFINITY).contains(&value);
        self.check(name, time, values, "finite and not negative", valid)
    }

    fn check(
        &self,
        name: &'static str,
        time: f64,
        values: &[f64],
        allowed: &'static str,
        valid: impl Fn(f64) -> bool,
    ) -> Result<(), Error> {
        // Without an early exit this scan vectorises.
        if values.iter().fold(true, |all, &value| all & valid(value)) {
            return Ok(());
        }
        match self.points().zip(values).find(|&(_, &value)| !valid(value)) {
            Some((point, &value)) => Err(Error::InvalidValue {
                name,
                value,
                point,
                time,
                allowed,
            }),
            None => Ok(()),
        }
    }

    pub(crate) fn fill(&self, out: &mut [f64], mut value: impl FnMut(Point) -> f64) {
        for (out, point) in out.iter_mut().zip(self.points()) {
            *out = value(point);
        }
    }
}

/// A function of position and time that evaluates a whole row in one call.
///
/// Implement this where a call is costly, as it is for an interpreted formula.
pub trait RowFunction: Send + Sync {
    /// Writes the value at each point of `row` to `out`, which has the same length.
    fn evaluate(&self, row: Row<'_>, time: f64, out: &mut [f64]);

    /// Whether the values change with time. If not, a solver evaluates them once.
    fn depends_on_time(&self) -> bool {
        true
    }
}

/// A quantity that may vary in space and time: a number, a closure or a [`RowFunction`].
///
/// A diffusivity, a velocity, a source and a side's flux or transfer coefficient may also depend on
/// the solution: see [`Function::of_fields`].
///
/// A number converts with `into()`. With the `serde` feature a constant is stored as its number;
/// storing any other function is an error.
#[derive(Clone)]
pub struct Function {
    kind: Kind,
    switches: Option<Arc<[Function]>>,
}

#[derive(Clone)]
enum Kind {
    Constant(f64),
    Rows(Arc<dyn RowFunction>),
    Fields(Arc<dyn FieldFunction>),
}

struct Pointwise<F> {
    value: F,
    depends_on_time: bool,
}

impl<F: Fn(Point, f64) -> f64 + Send + Sync> RowFunction for Pointwise<F> {
    fn evaluate(&self, row: Row<'_>, time: f64, out: &mut [f64]) {
        row.fill(out, |point| (self.value)(point, time));
    }

    fn depends_on_time(&self) -> bool {
        self.depends_on_time
    }
}

impl Function {
    fn new(kind: Kind) -> Self {
        Self {
            kind,
            switches: None,
        }
    }

    /// A function of position: `Function::of_space(|[x, y, _]| x * y)`.
    pub fn of_space(value: impl Fn(Point) -> f64 + Send + Sync + 'static) -> Self {
        Self::of_rows(Pointwise {
            value: move |point, _| value(point),
            depends_on_time: false,
        })
    }

    /// A function of position and time: `Function::of_space_time(|[x, _, _], t| x - t)`.
    pub fn of_space_time(value: impl Fn(Point, f64) -> f64 + Send + Sync + 'static) -> Self {
        Self::of_rows(Pointwise {
            value,
            depends_on_time: true,
        })
    }

    /// A function that evaluates whole rows.
    pub fn of_rows(function: impl RowFunction + 'static) -> Self {
        Self::new(Kind::Rows(Arc::new(function)))
    }

    /// A function of the values of all `N` fields: `Function::of_values(|[u]| 1.0 + u * u)`.
    pub fn of_values<const N: usize>(
        value: impl Fn([f64; N]) -> f64 + Send + Sync + 'static,
    ) -> Self {
        Self::of_field_rows(PointwiseOfFields {
            value: move |values, _, _| value(values),
            depends_on_time: false,
        })
    }

    /// A function of the values of all `N` fields, position and time.
    pub fn of_fields<const N: usize>(
        value: impl Fn([f64; N], Point, f64) -> f64 + Send + Sync + 'static,
    ) -> Self {
        Self::of_field_rows(PointwiseOfFields {
            value,
            depends_on_time: true,
        })
    }

    /// A function of the fields that evaluates whole rows.
    pub fn of_field_rows(function: impl FieldFunction + 'static) -> Self {
        Self::new(Kind::Fields(Arc::new(function)))
    }

    /// Says where narrow features lie: each of `switches` changes sign at an edge of a window or at
    /// the centre of a bell. Solvers look there, however narrow the feature is. Without switches they
    /// can only sample.
    ///
    /// ```
    /// use adi::Function;
    ///
    /// let source = Function::of_values(|[u]| if 4.0 < u && u < 4.0001 { 1e4 } else { 1.0 })
    ///     .with_switches([4.0, 4.0001].map(|edge| Function::of_values(move |[u]| u - edge)));
    /// assert_eq!(source.switches().len(), 2);
    /// ```
    ///
    /// A switch may depend on the fields or on time only if the function does.
    #[must_use]
    pub fn with_switches(self, switches: impl IntoIterator<Item = Self>) -> Self {
        Self {
            switches: Some(switches.into_iter().collect()),
            ..self
        }
    }

    /// Those of [`Function::with_switches`].
    pub fn switches(&self) -> &[Self] {
        self.switches.as_deref().unwrap_or_default()
    }

    pub(crate) fn is_clone_of(&self, other: &Self) -> bool {
        match (&self.kind, &other.kind) {
            (Kind::Rows(own), Kind::Rows(other)) => Arc::ptr_eq(own, other),
            (Kind::Fields(own), Kind::Fields(other)) => Arc::ptr_eq(own, other),
            _ => false,
        }
    }

    /// The number, if this function was made from one.
    pub fn as_constant(&self) -> Option<f64> {
        match self.kind {
            Kind::Constant(value) => Some(value),
            Kind::Rows(_) | Kind::Fields(_) => None,
        }
    }

    /// Whether the values may change with time.
    pub fn depends_on_time(&self) -> bool {
        match &self.kind {
            Kind::Constant(_) => false,
            Kind::Rows(function) => function.depends_on_time(),
            Kind::Fields(function) => function.depends_on_time(),
        }
    }

    /// Whether the values depend on the solution. If so, only [`Function::evaluate_at`] gives
    /// them, and the other methods give NaN.
    pub fn depends_on_fields(&self) -> bool {
        matches!(self.kind, Kind::Fields(_))
    }

    /// Checks that a function of the fields takes `count` of them. An error calls it by `name`.
    ///
    /// # Errors
    /// [`Error::WrongLength`].
    pub fn check_fields(&self, name: &'static str, count: usize) -> Result<(), Error> {
        match &self.kind {
            Kind::Fields(function) if function.fields() != count => Err(Error::WrongLength {
                name,
                expected: count,
                found: function.fields(),
            }),
            _ => {
                let mut switches = self.switches().iter();
                switches.try_for_each(|switch| switch.check_fields(name, count))
            }
        }
    }

    pub(crate) fn require_given(&self, name: &'static str) -> Result<(), Error> {
        if self.depends_on_fields() {
            let on = "the fields";
            return Err(Error::InvalidDependence { name, on });
        }
        Ok(())
    }

    pub(crate) fn require_position_only(&self, name: &'static str) -> Result<(), Error> {
        self.require_given(name)?;
        if self.depends_on_time() {
            return Err(Error::InvalidDependence { name, on: "time" });
        }
        Ok(())
    }

    /// Writes the value at each point of `nodes` to `out`, whatever the function depends on.
    pub fn evaluate_at(&self, nodes: &Nodes<'_>, out: &mut [f64]) {
        match &self.kind {
            Kind::Fields(function) => function.evaluate(nodes, out),
            _ => self.evaluate(nodes.row(), nodes.time(), out),
        }
    }

    /// The value at one point.
    pub fn value(&self, point: Point, time: f64) -> f64 {
        let mut out = [0.0];
        self.evaluate(Row::new(Axis::X, &point[..1], point), time, &mut out);
        out[0]
    }

    /// Writes the value at each point of `row` to `out`, which has the same length.
    pub fn evaluate(&self, row: Row<'_>, time: f64, out: &mut [f64]) {
        match &self.kind {
            Kind::Constant(value) => out.fill(*value),
            Kind::Rows(function) => function.evaluate(row, time, out),
            Kind::Fields(_) => out.fill(f64::NAN),
        }
    }

    /// Writes the values on `rows` to `out`, one row after another. See [`Grid::rows`] and
    /// [`Grid::side_rows`].
    ///
    /// # Errors
    /// If `out` is too short or a value is not finite. The error calls the function by `name`.
    ///
    /// [`Grid::rows`]: crate::Grid::rows
    /// [`Grid::side_rows`]: crate::Grid::side_rows
    pub fn sample<'a>(
        &self,
        name: &'static str,
        rows: impl IntoIterator<Item = Row<'a>>,
        time: f64,
        out: &mut [f64],
    ) -> Result<(), Error> {
        self.require_given(name)?;
        let (mut start, found) = (0, out.len());
        for row in rows {
            let end = start + row.positions.len();
            let out = out.get_mut(start..end).ok_or(Error::WrongLength {
                name,
                expected: end,
                found,
            })?;
            self.evaluate(row, time, out);
            row.check_finite(name, time, out)?;
            start = end;
        }
        Ok(())
    }
}

impl From<f64> for Function {
    fn from(value: f64) -> Self {
        Self::new(Kind::Constant(value))
    }
}

impl fmt::Debug for Function {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.kind {
            Kind::Constant(value) => value.fmt(formatter),
            Kind::Rows(_) | Kind::Fields(_) => formatter.write_str("<function>"),
        }
    }
}

#[cfg(feature = "serde")]
impl serde::Serialize for Function {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match self.kind {
            Kind::Constant(value) => serializer.serialize_f64(value),
            Kind::Rows(_) | Kind::Fields(_) => Err(serde::ser::Error::custom(
                "only a constant function can be stored",
            )),
        }
    }
}

#[cfg(feature = "serde")]
impl<'de> serde::Deserialize<'de> for Function {
    fn deserialize<D: serde::Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        f64::deserialize(deserializer).map(Self::from)
    }
}
