//! EnergyPlus weather files, whose columns have no headings. The fields and their marks for missing
//! values are those of the EPW data dictionary in the EnergyPlus manual "Auxiliary Programs".

use super::block::{self, Block, Heading};
use crate::{
    diagnostic::{Mistake, Place},
    table::formats::{Format, Sheet},
};

const NEVER: f64 = f64::INFINITY;

/// Each heading, and the least value that means missing. The file's radiation is in Wh/m² over the
/// hour before the record, which is that hour's mean in W/m².
const FIELDS: [(&str, f64); 35] = [
    ("year", NEVER),
    ("month", NEVER),
    ("day", NEVER),
    ("hour", NEVER),
    ("minute", NEVER),
    ("data_source", NEVER),
    ("dry_bulb_temperature (°C)", 99.9),
    ("dew_point_temperature (°C)", 99.9),
    ("relative_humidity (%)", 999.0),
    ("atmospheric_station_pressure (Pa)", 999_999.0),
    ("extraterrestrial_horizontal_radiation (W/m2)", 9999.0),
    ("extraterrestrial_direct_normal_radiation (W/m2)", 9999.0),
    ("horizontal_infrared_radiation_intensity (W/m2)", 9999.0),
    ("global_horizontal_radiation (W/m2)", 9999.0),
    ("direct_normal_radiation (W/m2)", 9999.0),
    ("diffuse_horizontal_radiation (W/m2)", 9999.0),
    ("global_horizontal_illuminance (lux)", 999_900.0),
    ("direct_normal_illuminance (lux)", 999_900.0),
    ("diffuse_horizontal_illuminance (lux)", 999_900.0),
    ("zenith_luminance (cd/m2)", 9999.0),
    ("wind_direction (degrees)", 999.0),
    ("wind_speed (m/s)", 999.0),
    ("total_sky_cover (0.1)", 99.0),
    ("opaque_sky_cover (0.1)", 99.0),
    ("visibility (km)", 9999.0),
    ("ceiling_height (m)", 99_999.0),
    ("present_weather_observation", NEVER),
    ("present_weather_codes", NEVER),
    ("precipitable_water (mm)", 999.0),
    ("aerosol_optical_depth", 0.999),
    ("snow_depth (cm)", 999.0),
    ("days_since_last_snowfall (d)", 99.0),
    ("albedo", 999.0),
    ("liquid_precipitation_depth (mm)", 999.0),
    ("liquid_precipitation_quantity (h)", 99.0),
];

pub(super) fn block(
    Sheet {
        source, mut rows, ..
    }: Sheet,
) -> Result<Block, Mistake> {
    let header = rows
        .iter()
        .position(|row| row.text(0).eq_ignore_ascii_case("DATA PERIODS"));
    let data = rows.split_off(header.map_or(0, |last| last + 1));
    let Some(first) = data.first() else {
        return Err(Place::new(&source, 0..0).mistake("the weather file has no records"));
    };
    if let Some(short) = data.iter().find(|row| row.cells.len() != first.cells.len()) {
        let message = format!(
            "this record has {} fields, but the first has {}",
            short.cells.len(),
            first.cells.len()
        );
        return Err(short.whole().mistake(message));
    }
    let heading = |(column, &(text, _)): (usize, &(&str, f64))| Heading {
        text: text.into(),
        place: first.place(column),
        is_unit: false,
    };
    Ok(Block {
        format: Format::Weather,
        headings: vec![FIELDS.iter().enumerate().map(heading).collect()],
        name_row: 0,
        aside: Vec::new(),
        classes: block::classes(&data),
        missing_from: FIELDS.map(|(_, least)| least).into(),
        data,
    })
}
