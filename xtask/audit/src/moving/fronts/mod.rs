//! Ablation, phase change, droplets and oxygen.

mod balance;
mod droplet;
mod onset;
mod oxygen;
mod rough;
mod similarity;
mod substance;

use super::Family;

pub(super) const FAMILIES: &[Family] = &[
    ("neumann", similarity::neumann),
    ("philip", similarity::philip),
    ("power-front", similarity::power_front),
    ("onset", onset::plain),
    ("onset-kirchhoff", onset::kirchhoff),
    ("graze", onset::graze),
    ("steady-ablation", balance::steady_ablation),
    ("burn-through", balance::burn_through),
    ("saturated", balance::saturated),
    ("equilibrium", balance::equilibrium),
    ("oxygen", oxygen::oxygen),
    ("wet-bulb", droplet::wet_bulb),
    ("droplet", droplet::heating),
    ("rough", rough::tightened),
    ("rough-units", rough::in_other_units),
];

/// The tightest tolerance is ten to the minus this.
const MOST_DIGITS: usize = 10;
