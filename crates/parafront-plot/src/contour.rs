//! The line on which a field passes a level, by marching squares.

use std::fmt::Write;

use crate::canvas::UNIT;

#[derive(Debug, Clone)]
pub(crate) struct Contour {
    pub(crate) name: &'static str,
    /// At the nodes of a rectangle, with x running fastest.
    pub(crate) values: Vec<f64>,
    pub(crate) level: f64,
}

impl Contour {
    /// Its straight pieces, one or two for each cell that it crosses.
    fn segments(&self, [x, y]: [&[f64]; 2]) -> Vec<[[f64; 2]; 2]> {
        let mut segments = Vec::new();
        for j in 1..y.len() {
            for i in 1..x.len() {
                let corners = [(i - 1, j - 1), (i, j - 1), (i, j), (i - 1, j)]
                    .map(|(i, j)| ([x[i], y[j]], self.values[i + x.len() * j] - self.level));
                let crossing = |edge: usize| {
                    let (from, before) = corners[edge];
                    let (to, after) = corners[(edge + 1) % 4];
                    let along = |axis: usize| {
                        from[axis] + before / (before - after) * (to[axis] - from[axis])
                    };
                    ((before < 0.0) != (after < 0.0)).then(|| [along(0), along(1)])
                };
                let crossings: Vec<_> = (0..4).filter_map(crossing).collect();
                segments.extend(crossings.as_chunks().0);
            }
        }
        segments
    }

    /// A white line with a dark edge, which shows on every colour; nothing if the level is not passed.
    pub(crate) fn to_svg(
        &self,
        nodes: [&[f64]; 2],
        on_page: impl Fn([f64; 2]) -> [f64; 2],
    ) -> String {
        let mut path = String::new();
        for segment in self.segments(nodes) {
            let [[a, b], [c, d]] = segment.map(&on_page);
            let _ = write!(path, "M{a:.0} {b:.0}L{c:.0} {d:.0}");
        }
        if path.is_empty() {
            return path;
        }
        let stroke = |colour, width| {
            format!(r#"<path d="{path}" stroke="{colour}" stroke-width="{width}"/>"#)
        };
        format!(
            "<g fill=\"none\" stroke-linecap=\"round\"><title>{}</title>{}{}</g>\n",
            self.name,
            stroke("black", 3 * UNIT),
            stroke("white", 3 * UNIT / 2),
        )
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_contour_of_a_plane_is_its_straight_line() {
        let x = [0.0, 1.0, 3.0];
        let y = [0.0, 2.0];
        let values = y.iter().flat_map(|y| x.map(|x| x + y)).collect();
        let segments = Contour {
            name: "",
            values,
            level: 2.5,
        }
        .segments([&x, &y]);
        assert_eq!(segments.len(), 2);
        assert!(segments.as_flattened().iter().all(|[x, y]| x + y == 2.5));
    }
}
