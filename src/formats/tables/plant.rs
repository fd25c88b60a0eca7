//! From tables to a plant file.

use super::Reading;
use super::columns::plain;
use super::grid::{Cell, Grid};
use super::sheet::{self, Kind, Record, Sheet};
use crate::model::spec::{PlantSpec, Spec};
use crate::model::{Faults, Map, ResourceId, Set};
use itertools::Itertools;
use serde_json::{Value, json};
use std::cell::RefCell;

use Kind::{Days, Duration, Keyword, Moment, Number, Text, TimeOfDay, YesOrNo};

const ORDER: [(&str, Kind); 7] = [
    ("quantity", Number),
    ("weight", Number),
    ("early_weight", Number),
    ("revenue", Number),
    ("release", Moment),
    ("due", Moment),
    ("criterion", Keyword),
];
const WORK: [(&str, Kind); 6] = [
    ("time", Duration),
    ("unit_time", Duration),
    ("lag", Duration),
    ("family", Text),
    ("pausable", YesOrNo),
    ("max_batches", Number),
];
const WORK_OTHERS: [&str; 11] =
    ["id", "work", "operation", "sequence", "resource", "machine", "setup", "after", "material", "crew", "size"];
const RULES: [(&str, Kind); 7] = [
    ("plant", Text),
    ("start", Moment),
    ("timezone", Text),
    ("min_profit", Number),
    ("move_cost", Number),
    ("tolerance", Duration),
    ("frozen", Duration),
];

/// Each table with the names that its file or sheet may have.
const TABLES: [(&str, &str); 9] = [
    ("plant", "plant settings"),
    ("resources", "resources machines workcenters workcentres"),
    ("orders", "orders"),
    ("works", "works operations"),
    ("routings", "routings"),
    ("shifts", "shifts calendars"),
    ("holidays", "holidays"),
    ("changeovers", "changeovers setups"),
    ("crews", "crews"),
];

pub fn plant(grids: &[Grid], reading: Reading) -> Result<Value, Faults> {
    let table_of = |grid: &Grid| {
        TABLES.iter().find(|(_, names)| names.split(' ').any(|name| name == plain(&grid.name))).map(|(table, _)| *table)
    };
    let filled = grids.iter().filter(|grid| !grid.rows.is_empty()).collect_vec();
    let mut tables: Map<&str, &Grid> =
        filled.iter().filter(|_| filled.len() > 1).filter_map(|grid| Some((table_of(grid)?, *grid))).collect();
    if !tables.contains_key("works") && !tables.contains_key("routings") {
        // One flat table, whatever its name.
        let known = |grid: &&&Grid| {
            grid.rows.iter().take(30).map(|(_, cells)| super::columns::count_known(cells, reading)).max()
        };
        let flat = filled
            .iter()
            .rev()
            .max_by_key(known)
            .ok_or_else(|| "there is no table in it; give one with a row for each operation".to_owned())?;
        tables.retain(|_, grid| grid.source != flat.source);
        tables.insert("works", flat);
    }
    for unused in filled.iter().filter(|grid| tables.values().all(|used| used.source != grid.source)) {
        (reading.note)(format!(
            "{} was left out; the tables are named {}",
            unused.source,
            TABLES.iter().map(|(table, _)| table).join(", ")
        ));
    }
    let faults = RefCell::default();
    let spec = Tables { tables, reading, faults: &faults }.plant();
    faults.into_inner().or(spec)
}

/// Marks a resource that works name and no table describes.
const IMPLIED: &str = "_implied";

struct Tables<'a> {
    tables: Map<&'a str, &'a Grid>,
    reading: Reading<'a>,
    faults: &'a RefCell<Faults>,
}

fn names(fields: &[(&'static str, Kind)]) -> Vec<&'static str> {
    fields.iter().map(|(name, _)| *name).collect()
}

fn rule_named(name: &str) -> Option<&'static (&'static str, Kind)> {
    RULES.iter().find(|(rule, _)| plain(rule) == plain(name) || (*rule == "plant" && plain(name) == "name"))
}

/// The item of that id, made if it is new.
fn item(items: &mut Map<String, Value>, id: String) -> &mut Value {
    items.entry(id.clone()).or_insert_with(|| json!({ "id": id }))
}

fn push(list: &mut Value, item: Value) {
    match list.as_array_mut() {
        Some(items) => items.push(item),
        None => *list = json!([item]),
    }
}

impl<'a> Tables<'a> {
    /// `None` if there is no such table, or it lacks a column that it `needs`.
    fn sheet(&self, table: &str, needs: &[&[&str]], others: &[&str]) -> Option<Sheet<'a>> {
        let sheet =
            Sheet::new(self.tables.get(table)?, &[&needs.concat()[..], others].concat(), self.reading, self.faults);
        sheet.check_widths();
        (needs.iter().filter(|fields| !sheet.needs(fields)).count() == 0).then_some(sheet)
    }

    fn plant(&self) -> Value {
        let mut spec = self.rules();
        let mut orders = self.orders();
        let routings = self.works("routings", "routing", &mut Map::default());
        for (order, works) in self.works("works", "order", &mut orders) {
            item(&mut orders, order)["works"] = works.into();
        }
        spec["routings"] = routings.iter().map(|(id, works)| json!({"id": id, "works": works})).collect();
        spec["orders"] = orders.into_values().collect();
        let lists = ["orders", "routings"]
            .into_iter()
            .flat_map(|list| spec[list].as_array())
            .flatten()
            .filter_map(|owner| owner["works"].as_array());
        let used: Set<String> = lists.flatten().filter_map(|work| work["resource"].as_str().map(Into::into)).collect();
        spec["resources"] = self.resources(used).into_values().collect();
        spec["calendars"] = self.calendars().into_values().collect();
        let crews = self.sheet("crews", &[&["crew", "id"], &["size", "machines"]], &[]);
        let crew = |record: Record| json!({"id": record.required(&["crew", "id"]), "size": record.get("size", Number).or(record.get("machines", Number))});
        spec["crews"] = crews.iter().flat_map(Sheet::records).map(crew).collect();
        spec
    }

    /// A name in the first column, and its value in the second.
    fn rules(&self) -> Value {
        let mut spec = json!({});
        let Some(grid) = self.tables.get("plant") else { return spec };
        for (number, cells) in &grid.rows {
            let (name, value) = match cells.iter().flatten().collect_vec()[..] {
                [Cell::Text(name), value, ..] => (name, value),
                [Cell::Text(name)] if rule_named(name).is_some() => continue,
                // A title, or a value that has lost its name.
                _ => {
                    (self.reading.note)(format!(
                        "{}, row {number} was left out; a setting needs its name, then its value",
                        grid.source
                    ));
                    continue;
                }
            };
            let fault = |what: String| self.faults.borrow_mut().add(format!("{}, row {number}: {what}", grid.source));
            match rule_named(name) {
                Some((rule, kind)) => {
                    sheet::read(value, *kind, 1.0, self.reading.settings.decimal, self.reading.settings.date_order)
                        .map_or_else(fault, |value| spec[rule] = value)
                }
                None if ["setting", "field", "key"].contains(&plain(name).as_str()) => {}
                None => {
                    fault(format!("{name:?} is not a setting of the plant; use one of {}", names(&RULES).join(", ")))
                }
            }
        }
        spec
    }

    fn orders(&self) -> Map<String, Value> {
        let mut orders = Map::default();
        for record in self
            .sheet("orders", &[&["order", "id"]], &[&names(&ORDER)[..], &["routing"]].concat())
            .iter()
            .flat_map(Sheet::records)
        {
            let Some(id) = record.required(&["order", "id"]) else { continue };
            if orders.contains_key(&id) {
                record.fault("order", format!("order {id:?} is listed twice; keep one row"));
            }
            merge(item(&mut orders, id), record, &[&ORDER[..], &[("routing", Text)]].concat());
        }
        orders
    }

    /// The works of each order or routing. An order's own fields may stand on its works' rows.
    fn works(&self, table: &str, owner: &str, orders: &mut Map<String, Value>) -> Map<String, Vec<Value>> {
        let others = [&WORK_OTHERS[..], &names(&WORK), &names(if owner == "order" { &ORDER } else { &[] })].concat();
        let Some(sheet) = self.sheet(table, &[&[owner], &["machine", "resource"], &["time", "unit_time"]], &others)
        else {
            return Map::default();
        };
        let mut by_owner: Map<String, Vec<Record>> = Map::default();
        for record in sheet.records() {
            let Some(id) = record.required(&[owner]) else { continue };
            merge(item(orders, id.clone()), record, &ORDER);
            by_owner.entry(id).or_default().push(record);
        }
        // Ids that repeat from order to order are names within the order.
        let ids_are_own = owner == "routing"
            || sheet.records().map(|record| record.text(&["work", "id"])).all(|id| id.is_some())
                && sheet.records().map(|record| record.text(&["work", "id"])).all_unique();
        by_owner
            .into_iter()
            .map(|(id, records)| {
                (id.clone(), chain(&sheet, records, &if ids_are_own { String::new() } else { format!("{id}/") }))
            })
            .collect()
    }

    /// With no table of them, each machine that a work names is a resource of its own.
    fn resources(&self, used: Set<String>) -> Map<String, Value> {
        let mut resources = Map::default();
        let sheet = self.sheet("resources", &[&["resource", "id", "machine"]], &["machines", "speed", "calendar"]);
        for record in sheet.iter().flat_map(Sheet::records) {
            let Some(id) = record.required(&["resource", "id", "machine"]) else { continue };
            let (resource, mut machine) =
                (item(&mut resources, id.clone()), record.object(&[("speed", Number), ("calendar", Text)]));
            match (record.text(&["machine"]), record.get("machines", Number).filter(|count| *count != 1.0)) {
                (None, Some(count)) if machine["speed"].as_f64().is_none_or(|speed| speed == 1.0) => {
                    (resource["machines"], resource["calendar"]) = (count, machine["calendar"].take())
                }
                (_, Some(_)) => record
                    .fault("machines", "a count cannot go with a machine's name or speed; give each machine a row"),
                (name, None) => {
                    machine["id"] = name.unwrap_or(id).into();
                    push(&mut resource["machines"], machine);
                }
            }
        }
        for id in used.into_iter().filter(|_| !self.tables.contains_key("resources")) {
            item(&mut resources, id)[IMPLIED] = true.into();
        }
        for record in self
            .sheet("changeovers", &[&["resource", "machine"], &["from"], &["to"], &["time", "setup"]], &[])
            .iter()
            .flat_map(Sheet::records)
        {
            let (Some(id), Some(from), Some(to)) =
                (record.required(&["resource", "machine"]), record.required(&["from"]), record.required(&["to"]))
            else {
                continue;
            };
            record.insist(&["time", "setup"]);
            match resources.get_mut(&id) {
                Some(resource) => {
                    resource["setups"][from][to] =
                        record.get("time", Duration).or(record.get("setup", Duration)).unwrap_or(json!(0))
                }
                None => record.fault("resource", format!("there is no resource {id:?}; correct the name")),
            }
        }
        resources
    }

    fn calendars(&self) -> Map<String, Value> {
        let mut calendars = Map::default();
        for record in self
            .sheet("shifts", &[&["calendar", "id"], &["days"], &["from", "start"], &["to", "end"]], &[])
            .iter()
            .flat_map(Sheet::records)
        {
            let time = |fields: [&str; 2]| fields.iter().find_map(|field| record.get(field, TimeOfDay));
            let shift =
                json!({"days": record.get("days", Days), "from": time(["from", "start"]), "to": time(["to", "end"])});
            record
                .required(&["calendar", "id"])
                .into_iter()
                .for_each(|id| push(&mut item(&mut calendars, id)["weekly"], shift.clone()));
        }
        for record in self.sheet("holidays", &[&["calendar", "id"], &["from"]], &["to"]).iter().flat_map(Sheet::records)
        {
            // The last day is a holiday too.
            let (from, to) = (record.get("from", Moment), record.get("to", Moment));
            let last = to.or(from.clone());
            let next_day = last
                .as_ref()
                .and_then(|last| last.as_str()?.parse::<chrono::NaiveDate>().ok()?.succ_opt())
                .map(|day| json!(day));
            record.required(&["calendar", "id"]).into_iter().for_each(|id| {
                push(
                    &mut item(&mut calendars, id)["closed"],
                    json!({"from": from, "to": next_day.clone().or(last.clone())}),
                )
            });
        }
        calendars
    }
}

fn merge(order: &mut Value, record: Record, fields: &[(&str, Kind)]) {
    for &(field, kind) in fields {
        match record.get(field, kind) {
            Some(value) if order.get(field).is_some_and(|earlier| *earlier != value) => {
                record.fault(
                    field,
                    format!(
                        "{value} differs from the {} that an earlier row gives order {}; make them agree",
                        order[field], order["id"]
                    ),
                );
            }
            Some(value) => order[field] = value,
            None => {}
        }
    }
}

/// Each work follows the one before it in sequence, unless the table has an `after` column.
fn chain(sheet: &Sheet, records: Vec<Record>, prefix: &str) -> Vec<Value> {
    let step = |record: &Record| match sheet.has("sequence") {
        true => record.required(&["sequence"]).and(record.get("sequence", Number)).and_then(|step| step.as_f64()),
        false => record.text(&["operation"]).and_then(|text| text.parse().ok()),
    };
    let mut steps: Vec<(Option<f64>, Record)> = records.into_iter().map(|record| (step(&record), record)).collect();
    if steps.iter().all(|(step, _)| step.is_some()) {
        steps.sort_by(|a, b| a.0.unwrap_or(0.0).total_cmp(&b.0.unwrap_or(0.0)));
    }
    let local = |((step, record), place): (&(Option<f64>, Record), usize)| {
        record
            .text(&["work", "id"])
            .or(step.map(|step| step.to_string()))
            .or(record.text(&["operation"]))
            .unwrap_or(place.to_string())
    };
    let locals: Vec<String> = steps.iter().zip(1..).map(local).collect();
    let named = |name: &str| {
        let own = locals
            .iter()
            .zip(&steps)
            .find(|(local, (step, _))| *local == name || step.is_some_and(|step| name.parse() == Ok(step)));
        own.map_or_else(|| name.to_owned(), |(local, _)| format!("{prefix}{local}"))
    };
    let work = |(index, (step, record)): (usize, &(Option<f64>, Record))| {
        let mut work = record.object(&WORK);
        record.insist(&["time", "unit_time"]);
        if let Some((_, earlier)) =
            steps[..index].last().filter(|(other, _)| step.is_some() && other == step && !sheet.has("after"))
        {
            record.fault("sequence", format!("row {} has the same sequence number in this order; give each operation its own, or add an \"after\" column", earlier.number));
        }
        if let Some(setup) = record.get("setup", Duration).and_then(|setup| setup.as_f64()) {
            work["time"] = (setup + work["time"].as_f64().unwrap_or(0.0)).into();
        }
        if let Some(crew) = record.text(&["crew"]) {
            work["needs"][crew] = record.get("size", Number).unwrap_or(json!(1));
        }
        work["after"] = match sheet.has("after") {
            true => record
                .text(&["after"])
                .iter()
                .flat_map(|list| list.split([',', ';', '|']))
                .map(str::trim)
                .filter(|name| !name.is_empty())
                .map(named)
                .collect(),
            false => locals[..index].last().map(|before| format!("{prefix}{before}")).into_iter().collect(),
        };
        (work["id"], work["resource"], work["release"]) = (
            format!("{prefix}{}", locals[index]).into(),
            record.required(&["resource", "machine"]).into(),
            record.get("material", Moment).into(),
        );
        work
    };
    steps.iter().enumerate().map(work).collect()
}

/// The resources that an export only mentions.
pub fn implied_resources(spec: &PlantSpec) -> Set<ResourceId> {
    let implied = spec.resources.iter().flatten().filter(|resource| resource.unknown().contains_key(IMPLIED));
    implied.filter_map(|resource| resource.id.cloned()).collect()
}
