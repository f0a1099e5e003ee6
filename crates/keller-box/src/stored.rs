//! The stored form of a state.

use serde::de::Error as _;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use crate::error::{finite, require};
use crate::stage::Unknowns;
use crate::{Error, Mesh, State};

const FORMAT_VERSION: u32 = 1;

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Stored {
    format_version: u32,
    time: f64,
    steps: u64,
    /// The nodes of each region.
    regions: Vec<Vec<f64>>,
    /// The fields, node after node.
    fields: Vec<f64>,
    field_rates: Vec<f64>,
    scalars: Vec<f64>,
    scalar_rates: Vec<f64>,
    field_peaks: Vec<f64>,
    scalar_peaks: Vec<f64>,
}

impl Stored {
    fn validate<const N: usize, const K: usize>(self) -> Result<State<N, K>, Error> {
        let version = self.format_version;
        require(
            version == FORMAT_VERSION,
            "format_version",
            version.into(),
            "1",
        )?;
        let mut regions = self.regions.into_iter();
        let mut mesh = Mesh::new(regions.next().unwrap_or_default())?;
        for nodes in regions {
            mesh = mesh.join(&Mesh::new(nodes)?);
        }
        for &peak in self.field_peaks.iter().chain(&self.scalar_peaks) {
            require(peak >= 0.0, "a stored peak", peak, "at least 0")?;
        }
        let nodes = mesh.nodes().len();
        Ok(State {
            time: finite("time", self.time)?,
            mesh,
            unknowns: unknowns(&self.fields, &self.scalars, nodes)?,
            rates: unknowns(&self.field_rates, &self.scalar_rates, nodes)?,
            peaks: unknowns(&self.field_peaks, &self.scalar_peaks, 1)?.magnitudes(),
            steps: self.steps,
        })
    }
}

fn unknowns<const N: usize, const K: usize>(
    fields: &[f64],
    scalars: &[f64],
    nodes: usize,
) -> Result<Unknowns<N, K>, Error> {
    require(
        fields.len() == nodes * N,
        "fields.len()",
        fields.len() as f64,
        "the number of nodes times the number of fields",
    )?;
    require(
        scalars.len() == K,
        "scalars.len()",
        scalars.len() as f64,
        "the number of scalar unknowns",
    )?;
    let mut unknowns = Unknowns::zeros(nodes);
    unknowns.fields.as_flattened_mut().copy_from_slice(fields);
    unknowns.scalars.copy_from_slice(scalars);
    for value in unknowns.entries() {
        finite("a stored value", value)?;
    }
    Ok(unknowns)
}

impl<const N: usize, const K: usize> Serialize for State<N, K> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let stored = Stored {
            format_version: FORMAT_VERSION,
            time: self.time,
            steps: self.steps,
            regions: self
                .mesh
                .regions()
                .map(|nodes| self.mesh.nodes()[nodes].to_vec())
                .collect(),
            fields: self.unknowns.fields.concat(),
            field_rates: self.rates.fields.concat(),
            scalars: self.unknowns.scalars.to_vec(),
            scalar_rates: self.rates.scalars.to_vec(),
            field_peaks: self.peaks.fields.to_vec(),
            scalar_peaks: self.peaks.scalars.to_vec(),
        };
        stored.serialize(serializer)
    }
}

impl<'de, const N: usize, const K: usize> Deserialize<'de> for State<N, K> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        Stored::deserialize(deserializer)?
            .validate()
            .map_err(D::Error::custom)
    }
}
