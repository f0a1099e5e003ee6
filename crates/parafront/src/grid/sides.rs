//! `[boundary]`: the conditions on the sides of a grid.

use adi::{Axis, Boundary, Geometry, Side};

use super::{functions, keys::Keys};
use crate::{
    diagnostic::{Mistake, list},
    input::document::{Item, Value},
    schema::Bound,
    units::Kind,
};

const SIDE_KEYS: [&str; 5] = ["value", "flux", "transfer", "ambient", "where"];

impl Keys<'_> {
    /// The item that sets each side, for those that have one. A named side goes before `all`,
    /// which passes over the axis or the centre of a round grid.
    pub(crate) fn sides<'b>(&self, boundary: &'b Item) -> Result<Vec<(Side, &'b Item)>, Mistake> {
        let sides = &Side::ALL[..2 * self.dimension];
        let names: Vec<String> = sides.iter().map(Side::to_string).collect();
        let section = boundary.section(
            &names
                .iter()
                .map(String::as_str)
                .chain(["all"])
                .collect::<Vec<_>>(),
        )?;
        let mut items: Vec<Option<&Item>> = names
            .iter()
            .map(|name| section.optional(name).or(section.optional("all")))
            .collect();
        let is_word =
            |item: &Item, words: &[&str]| item.text().is_ok_and(|word| words.contains(&word));
        if self.grid.geometry() != Geometry::Cartesian
            && let Some(item) = items[..2]
                .iter()
                .flatten()
                .find(|item| is_word(item, &["periodic"]))
        {
            return Err(item.mistake("cannot be periodic along x, which is a radius"));
        }
        if self.grid.side_area(Side::XMin) == 0.0 {
            if let Some(item) = section
                .optional("x_min")
                .filter(|item| !is_word(item, &["closed", "insulated"]))
            {
                let mistake = item.key_place.mistake(format!(
                    "`{}` lies at a radius of 0, where there is no surface",
                    item.path
                ));
                return Err(mistake.with_help("remove it, or let `grid.x` start above 0"));
            }
            items[0] = None;
        }
        for (pair, axis) in items.chunks(2).zip(Axis::ALL) {
            let periodic: Vec<_> = pair
                .iter()
                .flatten()
                .filter(|item| is_word(item, &["periodic"]))
                .collect();
            if let [alone] = periodic[..] {
                return Err(alone.mistake(format!(
                    "makes only one side along {axis} periodic; both or neither must be"
                )));
            }
        }
        Ok(sides
            .iter()
            .zip(items)
            .filter_map(|(&side, item)| Some((side, item?)))
            .collect())
    }

    /// A side that is one of `words`, or else `None` for a table.
    pub(crate) fn side_word<T: Clone>(
        item: &Item,
        words: &[(&str, T)],
    ) -> Result<Option<T>, Mistake> {
        match item.value {
            Value::Table(_) => Ok(None),
            _ => item.choice(words).map(Some).map_err(|mistake| {
                mistake
                    .with_help("a side can also be a table, such as { value = 0 } or { flux = 1 }")
            }),
        }
    }

    /// A side with a given value, with a given flux and exchange, or with a part of each. `bound`
    /// holds for values of u.
    pub(crate) fn condition(
        &mut self,
        side: Side,
        item: &Item,
        bound: Bound,
    ) -> Result<Boundary, Mistake> {
        self.on_side(side, |keys| keys.read_condition(item, bound))
    }

    fn read_condition(&mut self, item: &Item, bound: Bound) -> Result<Boundary, Mistake> {
        let side = item.section(&SIDE_KEYS)?;
        let part = side.read("where", |item| {
            self.of_position(item, Kind::NUMBER, Bound::Any)
        })?;
        if part.is_some() {
            side.required("value")?;
        } else {
            let help =
                "`where` gives the value to a part of the side, and the rest takes the other keys";
            side.exclude("value", &SIDE_KEYS[1..])
                .map_err(|mistake| mistake.with_help(help))?;
        }
        let value = side.read("value", |item| self.function(item, Kind::ANY, bound))?;
        let transfer_kind = self.transport_kind(Kind::VELOCITY);
        let mut read = |key, kind, bound| side.read(key, |item| self.coupled(item, kind, bound));
        let flux = read("flux", Kind::ANY, Bound::Any)?;
        let transfer = read("transfer", transfer_kind, Bound::NonNegative)?;
        let exchange = match (flux, transfer, read("ambient", Kind::ANY, bound)?) {
            (_, None, Some(_)) => return Err(item.missing("transfer")),
            (flux, None, None) => flux.map(Boundary::neumann),
            (flux, Some(transfer), ambient) => {
                let [flux, ambient] = [flux, ambient].map(|part| part.unwrap_or(0.0.into()));
                let fields = self.reader.unknowns().len();
                let gain = functions::with_exchange([flux, transfer.clone(), ambient], fields);
                Some(Boundary::robin(transfer, gain))
            }
        };
        match (value, exchange) {
            (Some(value), rest) => Ok(match part {
                Some(part) => {
                    Boundary::dirichlet_where(value, part, rest.unwrap_or_else(Boundary::closed))
                }
                None => Boundary::dirichlet(value),
            }),
            (None, Some(exchange)) => Ok(exchange),
            (None, None) => Err(item.mistake(format!(
                "needs {}",
                list(SIDE_KEYS[..3].iter().copied(), "or")
            ))),
        }
    }
}
