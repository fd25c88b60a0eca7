//! The files that commands are given, in whichever form.

use super::tables::{self, Reading};
use crate::model::spec::{Field, GivenPlan, PlanSpec, PlantSpec, Zone};
use crate::model::{Faults, Plant};
use serde::de::DeserializeOwned;
use serde_json::Value;
use serde_json::value::RawValue;
use std::io::Read;
use std::path::Path;

/// `-` is standard input.
pub fn bytes(path: &Path) -> Result<Vec<u8>, Faults> {
    let mut typed = Vec::new();
    let read = if path == Path::new("-") {
        std::io::stdin().read_to_end(&mut typed).map(|_| typed)
    } else {
        std::fs::read(path)
    };
    Ok(read.map_err(|error| format!("cannot read {}: {error}; check the path", path.display()))?)
}

pub fn text(path: &Path, reading: Reading) -> Result<String, Faults> {
    let (text, judged) =
        in_file(path, super::text::decode(bytes(path)?, reading.settings.encoding.as_deref()).map_err(Faults::from))?;
    judged.into_iter().for_each(|name| {
        (reading.note)(format!("{} was read as {name}; --encoding names another code page", path.display()))
    });
    Ok(text)
}

pub fn json<T: DeserializeOwned>(text: &str) -> Result<T, Faults> {
    serde_json::from_str(text).map_err(|error| {
        let what = if error.is_data() { "has the wrong shape" } else { "is not valid JSON" };
        format!("the file {what}: {error}; mend it there").into()
    })
}

/// Puts the file's name before each fault that lacks it.
pub fn in_file<T>(path: &Path, result: Result<T, Faults>) -> Result<T, Faults> {
    let name = path.display().to_string();
    result.map_err(|faults| {
        Faults(
            faults
                .0
                .into_iter()
                .map(|fault| if fault.contains(&name) { fault } else { format!("{name}: {fault}") })
                .collect(),
        )
    })
}

/// JSON, or TOML by the file's name.
pub fn document<T: DeserializeOwned>(path: &Path, reading: Reading) -> Result<T, Faults> {
    fn to_json(value: toml::Value) -> Value {
        match value {
            toml::Value::Datetime(time) => time.to_string().into(),
            toml::Value::Array(items) => items.into_iter().map(to_json).collect(),
            toml::Value::Table(fields) => fields.into_iter().map(|(name, value)| (name, to_json(value))).collect(),
            toml::Value::Float(number) if !number.is_finite() => number.to_string().into(),
            plain => serde_json::json!(plain),
        }
    }
    let text = text(path, reading)?;
    if !path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("toml")) {
        return in_file(path, json(&text));
    }
    in_file(
        path,
        toml::from_str(&text)
            .map_err(|error| format!("the file is not valid TOML: {error}").into())
            .and_then(|value| shaped(to_json(value))),
    )
}

fn shaped<T: DeserializeOwned>(value: Value) -> Result<T, Faults> {
    Ok(serde_json::from_value(value).map_err(|error| format!("the file has the wrong shape: {error}"))?)
}

/// The settings fill in a start and a time zone that the file lacks. Tables may also lack a name.
pub fn plant_spec(path: &Path, reading: Reading) -> Result<PlantSpec, Faults> {
    let (settings, is_table) = (reading.settings, tables::is_table(path));
    let mut spec: PlantSpec = if is_table {
        in_file(path, tables::plant(&tables::read(path, reading)?, reading).and_then(shaped))?
    } else {
        document(path, reading)?
    };
    if let Some(name) = settings.timezone.clone().filter(|_| spec.timezone.is_absent()) {
        spec.timezone = Field::Given(Zone::try_from(name)?);
    }
    if let Some(start) = settings.start.clone().filter(|_| spec.start.is_absent()) {
        spec.start = Field::Given(start);
    }
    if is_table && spec.start.is_absent() {
        let zone = spec.timezone.get().map_or(chrono_tz::Tz::UTC, |zone| zone.0);
        spec.start = Field::Given(crate::clock::wall().local(zone).date().to_string());
        (reading.note)(format!(
            "{} gives no start, so the plan begins today at midnight, {zone}; --start and --timezone set them",
            path.display()
        ));
    }
    if is_table && spec.plant.is_absent() {
        let own = path.canonicalize().ok().and_then(|path| Some(path.file_stem()?.to_string_lossy().into_owned()));
        spec.plant = Field::Given(settings.plant.clone().or(own).unwrap_or_else(|| "plant".into()).into());
    }
    Ok(spec)
}

pub fn plant(path: &Path, reading: Reading) -> Result<Plant, Faults> {
    in_file(path, plant_spec(path, reading)?.build())
}

pub fn plan_spec(path: &Path, reading: Reading) -> Result<PlanSpec, Faults> {
    if tables::is_table(path) {
        in_file(path, tables::plan(&tables::read(path, reading)?, reading).and_then(shaped))
    } else {
        document(path, reading)
    }
}

/// A plan that may name only what `plant` holds.
pub fn plan(path: &Path, plant: &Plant, reading: Reading) -> Result<GivenPlan, Faults> {
    let plan = plan_spec(path, reading)?.build(plant);
    in_file(path, plan.and_then(|plan| plan.strangers.clone().or(plan)))
}

/// One event, with the line that it stands on.
pub struct Line {
    pub number: usize,
    pub text: String,
}

/// One event on each line or row. A JSON list of events, or a single one over several lines, will also do.
pub fn events(path: &Path, reading: Reading) -> Result<Vec<Line>, Faults> {
    if tables::is_table(path) {
        let events = in_file(path, tables::events(&tables::read(path, reading)?, reading))?;
        return Ok(events.into_iter().map(|(number, event)| Line { number, text: event.to_string() }).collect());
    }
    let text = text(path, reading)?;
    let whole =
        serde_json::from_str::<Vec<&RawValue>>(&text).or_else(|_| serde_json::from_str(&text).map(|one| vec![one]));
    if let Ok(events) = whole {
        let (mut number, mut counted) = (1, 0);
        let line = |event: &RawValue| {
            let offset = event.get().as_ptr().addr() - text.as_ptr().addr();
            number += text[std::mem::replace(&mut counted, offset)..offset].matches('\n').count();
            Line { number, text: event.get().to_owned() }
        };
        return Ok(events.into_iter().map(line).collect());
    }
    let lines = text.lines().zip(1..).filter(|(line, _)| !line.trim().is_empty());
    Ok(lines.map(|(line, number)| Line { number, text: line.to_owned() }).collect())
}

/// Writes new files into `folder`, or none if any of them is there already.
pub fn create_all(folder: &Path, files: &[(impl AsRef<Path>, Vec<u8>)]) -> Result<(), Faults> {
    if let Some(path) = files.iter().map(|(name, _)| folder.join(name)).find(|path| path.exists()) {
        return Err(format!("{} exists already; remove it, or choose another folder", path.display()).into());
    }
    for (name, content) in files {
        let path = folder.join(name);
        let parent = path.parent().unwrap_or(folder);
        std::fs::create_dir_all(parent).map_err(|error| format!("cannot create {}: {error}", parent.display()))?;
        write(&path, content)?;
    }
    Ok(())
}

pub fn write(path: &Path, content: &[u8]) -> Result<(), Faults> {
    std::fs::write(path, content)
        .map_err(|error| format!("cannot write {}: {error}; check the path", path.display()).into())
}
