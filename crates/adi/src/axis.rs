//! Names for the directions and the sides of a box.

use std::fmt;

/// A coordinate direction.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(rename_all = "snake_case"))]
pub enum Axis {
    /// The first axis, along which values are contiguous in memory.
    X,
    /// The second axis.
    Y,
    /// The third axis.
    Z,
}

impl Axis {
    /// The three axes, in order.
    pub const ALL: [Axis; 3] = [Axis::X, Axis::Y, Axis::Z];

    /// This axis's place in a [`Point`](crate::Point) or a shape.
    #[inline]
    pub const fn index(self) -> usize {
        self as usize
    }

    /// The sides at the low and the high end of this axis.
    #[inline]
    pub const fn sides(self) -> [Side; 2] {
        [Side::ALL[2 * self.index()], Side::ALL[2 * self.index() + 1]]
    }

    /// The other two axes, in order.
    #[inline]
    pub const fn others(self) -> [Axis; 2] {
        match self {
            Axis::X => [Axis::Y, Axis::Z],
            Axis::Y => [Axis::X, Axis::Z],
            Axis::Z => [Axis::X, Axis::Y],
        }
    }
}

impl fmt::Display for Axis {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(["x", "y", "z"][self.index()])
    }
}

/// A side of a box.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(rename_all = "snake_case"))]
pub enum Side {
    /// Where x is least.
    XMin,
    /// Where x is greatest.
    XMax,
    /// Where y is least.
    YMin,
    /// Where y is greatest.
    YMax,
    /// Where z is least.
    ZMin,
    /// Where z is greatest.
    ZMax,
}

impl Side {
    /// The six sides, in order.
    pub const ALL: [Side; 6] = [
        Side::XMin,
        Side::XMax,
        Side::YMin,
        Side::YMax,
        Side::ZMin,
        Side::ZMax,
    ];

    /// This side's place in [`Side::ALL`].
    #[inline]
    pub const fn index(self) -> usize {
        self as usize
    }

    /// The axis normal to this side.
    #[inline]
    pub const fn axis(self) -> Axis {
        Axis::ALL[self.index() / 2]
    }

    /// Whether this side is at the high end of its axis.
    #[inline]
    pub const fn is_max(self) -> bool {
        self.index() % 2 == 1
    }
}

impl fmt::Display for Side {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let end = if self.is_max() { "max" } else { "min" };
        write!(formatter, "{}_{end}", self.axis())
    }
}
