//! Enthalpy, Kirchhoff's potential and the liquid fraction, as broken lines of temperature.
//!
//! All materials share their knots, so the enthalpy of a cell that holds several is a broken line
//! too. A sharp melting point is two knots at one temperature, with the latent heat between them.

use super::bounds::Span;
use crate::material::Property;

/// So many pieces share one record of their [`Extremes`].
pub(super) const BLOCK: usize = 32;

/// A place on the knots. Beyond the first or the last, the fraction leaves [0, 1].
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Position {
    pub(super) piece: usize,
    pub(super) fraction: f64,
}

impl Position {
    /// The place at which rising `knot`s, of which `count` do not exceed `value`, reach it.
    #[inline]
    pub(super) fn of(value: f64, count: usize, knots: usize, knot: impl Fn(usize) -> f64) -> Self {
        let piece = count.clamp(1, knots - 1) - 1;
        let low = knot(piece);
        Self {
            piece,
            fraction: (value - low) / (knot(piece + 1) - low),
        }
    }

    #[inline]
    pub(super) fn read(self, column: &[f64]) -> f64 {
        column[self.piece] + self.fraction * (column[self.piece + 1] - column[self.piece])
    }
}

/// The state of a material or a cell at one enthalpy.
#[derive(Clone, Copy, Debug)]
pub(super) struct Local {
    pub(super) temperature: f64,
    /// Kirchhoff's potential, ∫k dT.
    pub(super) potential: f64,
    pub(super) liquid: f64,
    /// dH/dT, which is infinite while it melts at a sharp point.
    pub(super) capacity: f64,
    pub(super) conductivity: f64,
}

/// Bounds on a material's properties over some temperatures.
#[derive(Clone, Copy, Debug)]
pub(super) struct Extremes {
    pub(super) least_capacity: f64,
    pub(super) greatest_conductivity: f64,
    pub(super) greatest_diffusivity: f64,
}

impl Extremes {
    pub(super) const NONE: Self = Self {
        least_capacity: f64::INFINITY,
        greatest_conductivity: 0.0,
        greatest_diffusivity: 0.0,
    };

    pub(super) fn merge(self, other: Self) -> Self {
        Self {
            least_capacity: self.least_capacity.min(other.least_capacity),
            greatest_conductivity: self.greatest_conductivity.max(other.greatest_conductivity),
            greatest_diffusivity: self.greatest_diffusivity.max(other.greatest_diffusivity),
        }
    }
}

/// The materials of a problem, one for each region.
#[derive(Debug)]
pub(super) struct Tables {
    pub(super) temperatures: Vec<f64>,
    pub(super) materials: Vec<Table>,
}

/// One material at the knots. Its enthalpy, for unit volume, and its potential are counted from its
/// solidus, or from its starting temperature if it does not melt.
#[derive(Debug)]
pub(super) struct Table {
    pub(super) enthalpy: Vec<f64>,
    pub(super) potential: Vec<f64>,
    pub(super) liquid: Vec<f64>,
    pub(super) inverse: Inverse,
    pub(super) blocks: Vec<Extremes>,
    /// For unit volume.
    pub(super) latent_heat: f64,
    pub(super) has_constant_conductivity: bool,
    /// The least and the greatest valid temperature, each with the property that ends there.
    pub(super) limits: [Option<(f64, Property)>; 2],
}

/// How a material's state follows from its enthalpy.
#[derive(Debug)]
pub(super) enum Inverse {
    Ramp(Ramp),
    Search(Buckets),
}

/// A material of three straight pieces: solid, melting and liquid. It needs no search, so loops over
/// it are vectorised.
#[derive(Clone, Copy, Debug)]
pub(super) struct Ramp {
    pub(super) solidus: f64,
    /// The enthalpy at the liquidus.
    pub(super) width: f64,
    /// dT/dH on each piece.
    pub(super) warming: [f64; 3],
    pub(super) conductivity: [f64; 3],
}

impl Ramp {
    #[inline(always)]
    fn local(self, enthalpy: f64) -> Local {
        // Unlike `min` and `max`, these comparisons are one instruction each and keep a NaN.
        let solid = if enthalpy > 0.0 { 0.0 } else { enthalpy };
        let rest = enthalpy - solid;
        let melting = if rest > self.width { self.width } else { rest };
        let liquid = rest - melting;
        let warming = self.warming;
        let diffusivity = [0, 1, 2].map(|piece| self.conductivity[piece] * warming[piece]);
        let piece = usize::from(enthalpy > 0.0) + usize::from(enthalpy >= self.width);
        Local {
            temperature: self.solidus
                + (solid * warming[0] + melting * warming[1] + liquid * warming[2]),
            potential: solid * diffusivity[0] + melting * diffusivity[1] + liquid * diffusivity[2],
            liquid: melting / self.width.max(f64::MIN_POSITIVE),
            capacity: warming[piece].recip(),
            conductivity: self.conductivity[piece],
        }
    }
}

/// Narrows the search of a rising column. The buckets are the leading bits of a float, so they widen
/// away from zero as the knots do.
#[derive(Debug)]
pub(super) struct Buckets {
    inverse_scale: f64,
    /// The number of knots before each bucket.
    starts: Vec<u32>,
}

impl Buckets {
    /// Bits of the mantissa that tell buckets apart.
    const BITS: u32 = 11;
    /// Buckets on either side of zero: eight octaves of the scale.
    const REACH: u64 = 8 << Self::BITS;

    pub(super) fn new(column: &[f64], scale: f64) -> Self {
        let mut buckets = Self {
            inverse_scale: scale.recip(),
            starts: Vec::new(),
        };
        let start = |bucket| column.partition_point(|&knot| buckets.of(knot) < bucket) as u32;
        let starts = (0..2 * Self::REACH as usize + 2).map(start).collect();
        buckets.starts = starts;
        buckets
    }

    #[inline(always)]
    fn of(&self, value: f64) -> usize {
        let bits = (value.abs() * self.inverse_scale + 1.0).to_bits() - 1_f64.to_bits();
        let distance = (bits >> (f64::MANTISSA_DIGITS - 1 - Self::BITS)).min(Self::REACH);
        (if value < 0.0 {
            Self::REACH - distance
        } else {
            Self::REACH + distance
        }) as usize
    }
}

impl Table {
    #[inline(always)]
    pub(super) fn position(&self, enthalpy: f64) -> Position {
        let column = &self.enthalpy;
        let (first, end) = match &self.inverse {
            Inverse::Ramp(_) => (0, column.len()),
            Inverse::Search(buckets) => {
                let bucket = buckets.of(enthalpy);
                (
                    buckets.starts[bucket] as usize,
                    buckets.starts[bucket + 1] as usize,
                )
            }
        };
        let count = first + column[first..end].partition_point(|&knot| knot <= enthalpy);
        Position::of(enthalpy, count, column.len(), |knot| column[knot])
    }
}

impl Tables {
    /// The place of a temperature. At a sharp melting point it is the solid end.
    pub(super) fn solid_end(&self, temperature: f64) -> Position {
        let knots = &self.temperatures;
        let count = knots.partition_point(|&knot| knot < temperature);
        if knots.get(count) == Some(&temperature) && count + 1 < knots.len() {
            return Position {
                piece: count,
                fraction: 0.0,
            };
        }
        Position::of(temperature, count, knots.len(), |knot| knots[knot])
    }

    /// The place of a temperature. At a sharp melting point it is the liquid end.
    pub(super) fn liquid_end(&self, temperature: f64) -> Position {
        let knots = &self.temperatures;
        let count = knots.partition_point(|&knot| knot <= temperature);
        Position::of(temperature, count, knots.len(), |knot| knots[knot])
    }

    /// The slope of a column against temperature, on the nearest piece that has a width.
    #[inline(always)]
    pub(super) fn slope(&self, column: &[f64], position: Position) -> f64 {
        let knots = &self.temperatures;
        let piece =
            position.piece - usize::from(knots[position.piece] == knots[position.piece + 1]);
        (column[piece + 1] - column[piece]) / (knots[piece + 1] - knots[piece])
    }

    #[inline(always)]
    pub(super) fn local_at(&self, table: &Table, position: Position) -> Local {
        let knots = &self.temperatures;
        let is_melting =
            knots[position.piece] == knots[position.piece + 1] && position.fraction > 0.0;
        Local {
            temperature: position.read(knots),
            potential: position.read(&table.potential),
            liquid: position.read(&table.liquid),
            capacity: if is_melting {
                f64::INFINITY
            } else {
                self.slope(&table.enthalpy, position)
            },
            conductivity: self.slope(&table.potential, position),
        }
    }

    #[inline(always)]
    pub(super) fn local(&self, material: usize, enthalpy: f64) -> Local {
        let table = &self.materials[material];
        match table.inverse {
            Inverse::Ramp(ramp) => ramp.local(enthalpy),
            Inverse::Search(_) => self.local_at(table, table.position(enthalpy)),
        }
    }

    /// Hands `write` the state at each enthalpy, with its own output. What it ignores costs nothing.
    #[inline(always)]
    pub(super) fn convert<Output>(
        &self,
        material: usize,
        enthalpies: impl Iterator<Item = f64>,
        outputs: impl Iterator<Item = Output>,
        write: impl Fn(Output, Local),
    ) {
        let table = &self.materials[material];
        if let Inverse::Ramp(ramp) = table.inverse {
            for (output, enthalpy) in outputs.zip(enthalpies) {
                write(output, ramp.local(enthalpy));
            }
        } else {
            for (output, enthalpy) in outputs.zip(enthalpies) {
                write(output, self.local_at(table, table.position(enthalpy)));
            }
        }
    }

    /// Bounds that hold over `span` at least.
    pub(super) fn extremes(&self, material: usize, span: Span) -> Extremes {
        if span.is_empty() {
            return Extremes::NONE;
        }
        let first = self.solid_end(span.low).piece.saturating_sub(1) / BLOCK;
        let last = self.liquid_end(span.high).piece / BLOCK;
        let blocks = &self.materials[material].blocks[first..=last];
        blocks.iter().copied().fold(Extremes::NONE, Extremes::merge)
    }
}
