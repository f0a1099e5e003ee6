//! Diffusion along all axes in one loop, where every line along an axis has the same weights.

use super::{Span, Sweeps};
use crate::Axis;

impl Sweeps {
    /// Writes `base` + `weight`·(`rates` + A·`potential`), without the sides, on a span. `rates` is
    /// spoilt.
    #[inline(always)]
    pub(crate) fn write_with_diffusion(
        &self,
        span: Span,
        (weight, base): (f64, Option<&[f64]>),
        potential: &[f64],
        [rates, out]: [&mut [f64]; 2],
    ) {
        let is_shared = self.active_axes.len() == self.stencils.len()
            && self
                .stencils
                .iter()
                .all(|stencil| stencil.shared_weights().is_some());
        let is_own_base = base.is_none_or(|base| std::ptr::eq(base, span.of(potential)));
        if is_shared && is_own_base {
            let factors = [f64::from(base.is_some()), weight];
            match self.stencils.len() {
                2 => return self.write_fused::<1>(span, factors, potential, rates, out),
                3 => return self.write_fused::<2>(span, factors, potential, rates, out),
                _ => {}
            }
        }
        self.add_diffusion(span, 1.0, potential, rates);
        let pairs = out.iter_mut().zip(&*rates);
        match base {
            None => pairs.for_each(|(out, rate)| *out = weight * rate),
            Some(base) => pairs
                .zip(base)
                .for_each(|((out, rate), base)| *out = base + weight * rate),
        }
    }

    /// With `N` axes besides x. The base is `kept` times the potential.
    #[inline(always)]
    fn write_fused<const N: usize>(
        &self,
        span: Span,
        [kept, weight]: [f64; 2],
        potential: &[f64],
        rates: &[f64],
        out: &mut [f64],
    ) {
        // For each other axis, the weights of the rows below and above, and where they start.
        let mut across = [([0.0; 2], [0; 2]); N];
        for (number, (weights, starts)) in across.iter_mut().enumerate() {
            let (axis, stencil) = (Axis::ALL[number + 1], &self.stencils[number + 1]);
            let (position, stride) = (span.node[number + 1], self.grid.stride(axis));
            let [below, above] = stencil.neighbours(position);
            let line = span.start - position * stride;
            *weights = stencil.weights(span.node, span.start);
            *starts = [line + below * stride, line + above * stride];
        }
        let along = &self.stencils[0];
        let (lower, upper) = along.shared_weights().unwrap_or_default();
        let (first, last) = (span.node[0], self.grid.intervals(Axis::X));
        let inner = usize::from(first == 0)..span.len.min(last - first);

        let (skip, len) = (inner.start, inner.len());
        if len > 0 {
            let run = |start: usize| &potential[start + skip..][..len];
            let here = run(span.start);
            let below = &potential[span.start + skip - 1..][..len];
            let above = run(span.start + 1);
            let mut rows = [[here; 2]; N];
            for (rows, (_, starts)) in rows.iter_mut().zip(across) {
                *rows = [run(starts[0]), run(starts[1])];
            }
            let (lower, upper) = (&lower[first + skip..][..len], &upper[first + skip..][..len]);
            let (rates, out) = (&rates[skip..][..len], &mut out[skip..][..len]);
            for i in 0..len {
                let centre = here[i];
                let mut rate =
                    rates[i] + (lower[i] * (below[i] - centre) + upper[i] * (above[i] - centre));
                for axis in 0..N {
                    let ([to_below, to_above], [below, above]) = (across[axis].0, rows[axis]);
                    rate += to_below * (below[i] - centre) + to_above * (above[i] - centre);
                }
                out[i] = kept * centre + weight * rate;
            }
        }

        // The ends of a line have their neighbours elsewhere. They come last, when their rows are in the cache.
        for i in (0..inner.start).chain(inner.end..span.len) {
            let (line, centre) = (span.start - first, potential[span.start + i]);
            let [below, above] = along.neighbours(first + i);
            let mut rate = rates[i]
                + (lower[first + i] * (potential[line + below] - centre)
                    + upper[first + i] * (potential[line + above] - centre));
            for (weights, starts) in across {
                rate += weights[0] * (potential[starts[0] + i] - centre)
                    + weights[1] * (potential[starts[1] + i] - centre);
            }
            out[i] = kept * centre + weight * rate;
        }
    }
}
