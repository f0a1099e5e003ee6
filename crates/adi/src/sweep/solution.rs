//! The solution as users' functions see it, and the layout of several fields in one array.

use super::Span;
use crate::{Field, Nodes};

/// All fields at one time. A stage of a step may be negative where a field cannot be, and a user's
/// function need not be defined there.
#[derive(Clone, Copy, Debug)]
pub struct Solution<'a> {
    /// The time.
    pub time: f64,
    /// The fields.
    pub fields: &'a [Field],
    /// For each, whether it may be negative.
    pub signed: &'a [bool],
}

impl<'a> Solution<'a> {
    /// What functions are shown of a value of one field.
    #[inline(always)]
    pub fn visible(&self, species: usize) -> impl Fn(f64) -> f64 + use<> {
        let least = if self.signed[species] {
            f64::NEG_INFINITY
        } else {
            0.0
        };
        move |value| if value > least { value } else { least }
    }

    /// All fields on a span, copied to `buffer`.
    #[inline(always)]
    pub fn on(&self, span: Span, buffer: &'a mut [f64]) -> Nodes<'a> {
        self.on_noting_clips(span, buffer).0
    }

    /// The same, and whether a field that cannot be negative has a minus sign there.
    #[inline(always)]
    pub(crate) fn on_noting_clips(&self, span: Span, buffer: &'a mut [f64]) -> (Nodes<'a>, bool) {
        let values = &mut buffer[..self.fields.len() * span.len];
        let mut is_clipped = false;
        for (species, run) in values.chunks_exact_mut(span.len).enumerate() {
            let visible = self.visible(species);
            let mut bits = 0;
            for (copy, &value) in run.iter_mut().zip(span.of(self.fields[species].values())) {
                *copy = visible(value);
                bits |= value.to_bits();
            }
            is_clipped |= !self.signed[species] && f64::from_bits(bits).is_sign_negative();
        }
        (
            Nodes::new(span.row(self.fields[0].grid()), self.time, values),
            is_clipped,
        )
    }

    /// The same, of fields that are within their bounds.
    pub(crate) fn unclipped(
        time: f64,
        fields: &'a [Field],
        span: Span,
        buffer: &'a mut [f64],
    ) -> Nodes<'a> {
        let row = span.row(fields[0].grid());
        if let [field] = fields {
            return Nodes::new(row, time, span.of(field.values()));
        }
        let values = &mut buffer[..fields.len() * span.len];
        for (run, field) in values.chunks_exact_mut(span.len).zip(fields) {
            run.copy_from_slice(span.of(field.values()));
        }
        Nodes::new(row, time, values)
    }

    /// All fields at one node, copied to `buffer`.
    pub fn at<'b>(&self, index: usize, buffer: &'b mut [f64]) -> &'b mut [f64] {
        let values = &mut buffer[..self.fields.len()];
        for (species, value) in values.iter_mut().enumerate() {
            *value = self.visible(species)(self.fields[species].values()[index]);
        }
        values
    }
}

/// One field's part of a *wide* array, which holds each row along x of all fields side by side.
///
/// A pass can then give a thread all fields of a row, and a sweep sees one field as a window.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Slot {
    pub(crate) species: usize,
    pub(crate) count: usize,
    /// The nodes in a row.
    pub(crate) nx: usize,
}

impl Slot {
    /// An array of one field.
    pub(crate) fn alone(nx: usize) -> Self {
        Self {
            species: 0,
            count: 1,
            nx,
        }
    }

    /// The place of the node that a field stores at `index`.
    #[inline(always)]
    pub(crate) fn place(self, index: usize) -> usize {
        if self.count == 1 {
            return index;
        }
        index + self.nx * (index / self.nx * (self.count - 1) + self.species)
    }

    /// The field's values on a span.
    #[inline(always)]
    pub(crate) fn of(self, span: Span, wide: &[f64]) -> &[f64] {
        let row_start = span.start - span.node[0];
        &wide[row_start * self.count + self.species * self.nx + span.node[0]..][..span.len]
    }
}
