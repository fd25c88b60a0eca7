//! Puts together what the tables say.

use super::table_set::TableSet;
use super::{calendars, materials, orders, resources, route, settings};
use crate::formats::reading::Reading;
use crate::formats::tables::grid::Grid;
use crate::model::{Faults, Set};
use serde_json::Value;

/// The plant file that the grids stand for, or every fault in their cells.
pub fn plant(grids: &[Grid], reading: Reading) -> Result<Value, Faults> {
    let tables = TableSet::recognise(grids, reading)?;
    let mut plant = settings::read(&tables);
    let mut orders = orders::orders(&tables);
    plant["routings"] = orders::routings(&tables).into();
    orders::add_works(&tables, &mut orders);
    plant["orders"] = orders.into();
    plant["resources"] = resources::resources(&tables, resources_named_by_works(&plant)).into();
    plant["calendars"] = calendars::calendars(&tables).into();
    plant["crews"] = resources::crews(&tables).into();
    let uses_materials = works(&plant).any(|work| route::AMOUNTS.iter().any(|field| work.get(field).is_some()));
    let materials = materials::materials(&tables, uses_materials);
    if uses_materials {
        plant["materials"] = materials.into();
    }
    tables.into_faults().or(plant)
}

fn works(plant: &Value) -> impl Iterator<Item = &Value> {
    let owners = [&plant["orders"], &plant["routings"]].into_iter().filter_map(Value::as_array).flatten();
    owners.filter_map(|owner| owner["works"].as_array()).flatten()
}

fn resources_named_by_works(plant: &Value) -> Set<String> {
    works(plant).filter_map(|work| work["resource"].as_str()).map(String::from).collect()
}
