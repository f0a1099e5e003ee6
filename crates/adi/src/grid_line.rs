//! The nodes of one axis of a grid, and the measures of their cells.

use crate::{Axis, Error, Geometry, error::require};

/// What defines the nodes of one axis.
#[derive(Debug)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(rename_all = "snake_case"))]
pub(crate) enum Spacing {
    Uniform {
        min: f64,
        max: f64,
        intervals: usize,
    },
    Nodes(Vec<f64>),
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Line {
    pub(crate) nodes: Vec<f64>,
    pub(crate) widths: Vec<f64>,
    pub(crate) volumes: Vec<f64>,
    pub(crate) face_areas: Vec<f64>,
    pub(crate) spacing: Option<f64>,
}

impl Line {
    /// How many arrays a line holds.
    pub(crate) const ARRAYS: usize = 4;

    /// An axis beyond a grid's dimension.
    pub(crate) fn absent() -> Self {
        Self {
            nodes: vec![0.0],
            widths: vec![1.0],
            volumes: vec![1.0],
            face_areas: Vec::new(),
            spacing: None,
        }
    }

    pub(crate) fn new(axis: Axis, spacing: Spacing) -> Result<Self, Error> {
        let (nodes, spacing) = match spacing {
            Spacing::Nodes(nodes) => (nodes, None),
            Spacing::Uniform {
                min,
                max,
                intervals,
            } => {
                let name = [
                    "the length along x",
                    "the length along y",
                    "the length along z",
                ];
                let length = require(
                    name[axis.index()],
                    max - min,
                    max > min,
                    "positive and finite",
                )?;
                let count = intervals as f64;
                let mut nodes: Vec<f64> = (0..=intervals)
                    .map(|i| min + length * (i as f64 / count))
                    .collect();
                nodes[intervals] = max;
                (nodes, Some(length / count))
            }
        };
        let misplaced = |&i: &usize| {
            !nodes[i].is_finite()
                || (i > 0 && !(nodes[i] > nodes[i - 1] && (nodes[i] - nodes[i - 1]).is_normal()))
        };
        if let Some(index) = (0..nodes.len()).find(misplaced) {
            return Err(Error::InvalidNodes {
                axis,
                index,
                position: nodes[index],
            });
        }
        let mut widths = vec![0.0; nodes.len()];
        for (i, pair) in nodes.windows(2).enumerate() {
            let half = 0.5 * spacing.unwrap_or(pair[1] - pair[0]);
            widths[i] += half;
            widths[i + 1] += half;
        }
        Ok(Self {
            volumes: widths.clone(),
            face_areas: vec![1.0; nodes.len() - 1],
            nodes,
            widths,
            spacing,
        })
    }

    /// Sets the volumes and areas for a line that is the first axis of `geometry`.
    ///
    /// The volumes are exact, not area times width: that keeps the divergence of the gradient of
    /// x² exact, and the schemes of order 2, up to the centre.
    pub(crate) fn measure(&mut self, geometry: Geometry) -> Result<(), Error> {
        if geometry == Geometry::Cartesian {
            self.volumes.copy_from_slice(&self.widths);
            self.face_areas.fill(1.0);
            return Ok(());
        }
        let radius = self.nodes[0];
        if radius < 0.0 {
            return Err(Error::NegativeRadius { radius });
        }
        self.volumes.fill(0.0);
        for (i, pair) in self.nodes.windows(2).enumerate() {
            let face = pair[0].midpoint(pair[1]);
            self.face_areas[i] = geometry.area(face);
            self.volumes[i] += geometry.volume(pair[0], face);
            self.volumes[i + 1] += geometry.volume(face, pair[1]);
        }
        for &volume in &self.volumes {
            require(
                "the volume of a cell",
                volume,
                volume.is_normal(),
                "positive and finite",
            )?;
        }
        Ok(())
    }

    #[cfg(feature = "serde")]
    pub(crate) fn definition(&self) -> Spacing {
        let intervals = self.nodes.len() - 1;
        match self.spacing {
            Some(_) => Spacing::Uniform {
                min: self.nodes[0],
                max: self.nodes[intervals],
                intervals,
            },
            None => Spacing::Nodes(self.nodes.clone()),
        }
    }
}
