//! The files that commands are given.

use crate::model::spec::{GivenPlan, PlanSpec, PlantSpec};
use crate::model::{Faults, Plant};
use serde::de::DeserializeOwned;
use serde_json::value::RawValue;
use std::io::Read;
use std::path::Path;

/// `-` is standard input.
pub fn text(path: &Path) -> Result<String, Faults> {
    let mut bytes = Vec::new();
    let read = if path == Path::new("-") {
        std::io::stdin().read_to_end(&mut bytes).map(drop)
    } else {
        std::fs::read(path).map(|all| bytes = all)
    };
    read.map_err(|error| format!("cannot read {}: {error}; check the path", path.display()))?;
    let text =
        String::from_utf8(bytes).map_err(|_| format!("{} is not UTF-8 text; save it as UTF-8", path.display()))?;
    Ok(text.strip_prefix('\u{feff}').map(str::to_owned).unwrap_or(text))
}

pub fn json<T: DeserializeOwned>(text: &str) -> Result<T, Faults> {
    serde_json::from_str(text).map_err(|error| {
        let what = if error.is_data() { "has the wrong shape" } else { "is not valid JSON" };
        format!("the file {what}: {error}; mend it there").into()
    })
}

/// Puts the file's name before each fault.
pub fn in_file<T>(path: &Path, result: Result<T, Faults>) -> Result<T, Faults> {
    result.map_err(|faults| Faults(faults.0.iter().map(|fault| format!("{}: {fault}", path.display())).collect()))
}

pub fn plant(path: &Path) -> Result<Plant, Faults> {
    let spec = json::<PlantSpec>(&text(path)?);
    in_file(path, spec.and_then(PlantSpec::build))
}

pub fn plan_spec(path: &Path) -> Result<PlanSpec, Faults> {
    in_file(path, json(&text(path)?))
}

/// A plan that may name only what `plant` holds.
pub fn plan(path: &Path, plant: &Plant) -> Result<GivenPlan, Faults> {
    let plan = plan_spec(path)?.build(plant);
    in_file(path, plan.and_then(|plan| plan.strangers.clone().or(plan)))
}

/// One event, with the line that it stands on.
pub struct Line {
    pub number: usize,
    pub text: String,
}

/// One event on each line. A JSON list of events, or a single one over several lines, will also do.
pub fn events(path: &Path) -> Result<Vec<Line>, Faults> {
    let text = text(path)?;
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
pub fn create_all<const N: usize>(folder: &Path, files: [(&str, Vec<u8>); N]) -> Result<(), Faults> {
    if let Some(path) = files.iter().map(|(name, _)| folder.join(name)).find(|path| path.exists()) {
        return Err(format!("{} exists already; remove it, or choose another folder", path.display()).into());
    }
    std::fs::create_dir_all(folder).map_err(|error| format!("cannot create {}: {error}", folder.display()))?;
    files.iter().try_for_each(|(name, content)| write(&folder.join(name), content))
}

pub fn write(path: &Path, content: &[u8]) -> Result<(), Faults> {
    std::fs::write(path, content)
        .map_err(|error| format!("cannot write {}: {error}; check the path", path.display()).into())
}
