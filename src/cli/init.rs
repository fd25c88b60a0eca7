//! `replan init`.

use super::print;
use crate::clock;
use crate::formats::files;
use crate::formats::tables::write::{self, Out, Table};
use crate::formats::tables::{self, Reading};
use crate::model::spec::Zone;
use crate::model::{Faults, Moment};
use crate::settings::{self, Settings};
use anyhow::Result;
use chrono::Days;
use chrono_tz::Tz;
use clap::{Args, ValueEnum};
use serde_json::Value;
use std::path::PathBuf;

#[derive(Args)]
pub struct Init {
    /// Where to write the plant and replan.toml
    #[arg(default_value = ".")]
    folder: PathBuf,
    #[arg(long, value_enum, default_value_t = Form::Xlsx)]
    format: Form,
    /// The plant's name
    #[arg(long, default_value = "workshop")]
    name: String,
    #[arg(long, value_name = "ZONE", default_value = "UTC")]
    timezone: String,
}

#[derive(Clone, Copy, ValueEnum)]
enum Form {
    Xlsx,
    Csv,
    Toml,
    Json,
}

/// `+N` stands for the Nth day from today.
const STARTER: [(&str, &str); 6] = [
    ("resources", "resource,machines,calendar\nsaw,1,days\nmill,2,days\npaint,1,days"),
    ("orders", "order,quantity,due,weight\nWO-1,20,+4,2\nWO-2,10,+5,1\nWO-3,40,+7,1"),
    (
        "works",
        "order,sequence,resource,time,unit_time,family,crew\nWO-1,10,saw,15,2,,\nWO-1,20,mill,30,6,,setters\nWO-1,30,paint,20,1,red,\n\
         WO-2,10,saw,15,3,,\nWO-2,20,paint,20,2,white,\n\
         WO-3,10,saw,15,1,,\nWO-3,20,mill,45,4,,setters\nWO-3,30,paint,20,1,red,",
    ),
    ("shifts", "calendar,days,from,to\ndays,mon-fri,06:00,14:00"),
    ("changeovers", "resource,from,to,time\npaint,red,white,45\npaint,white,red,15"),
    ("crews", "crew,size\nsetters,2"),
];

impl Init {
    pub fn run(self) -> Result<()> {
        let tables = self.tables(Zone::try_from(self.timezone.clone()).map_err(Faults::from)?.0);
        let as_csv = |table: &Table| Ok((format!("plant/{}.csv", table.name), write::csv(table)?));
        let (model, mut contents) = match self.format {
            Form::Xlsx => ("plant.xlsx", vec![("plant.xlsx".into(), write::workbook(&tables)?)]),
            Form::Csv => ("plant", tables.iter().map(as_csv).collect::<Result<_>>()?),
            Form::Toml => ("plant.toml", vec![("plant.toml".into(), toml::to_string(&document(&tables)?)?.into())]),
            Form::Json => ("plant.json", vec![("plant.json".into(), format!("{:#}\n", document(&tables)?).into())]),
        };
        contents.push((
            "replan.toml".into(),
            settings::EXAMPLE.replace("# model = \"plant.json\"", &format!("model = {model:?}")).into(),
        ));
        files::create_all(&self.folder, &contents)?;
        let (plant, settings) = (self.folder.join(model), self.folder.join("replan.toml"));
        print::line(format_args!(
            "Wrote {0} and {1}. Next:\n  replan plan {0}\n  replan serve --config {1}",
            plant.display(),
            settings.display()
        ))
    }

    fn tables(&self, zone: Tz) -> Vec<Table> {
        let midnight =
            |days: u64| Moment::from_local((clock::wall().local(zone).date() + Days::new(days)).into(), zone);
        let cell = |text: &str| match (text.strip_prefix('+').and_then(|days| days.parse().ok()), text.parse()) {
            (Some(days), _) => Out::Text(midnight(days).local(zone).date().to_string()),
            (None, Ok(number)) => Out::Number(number),
            (None, Err(_)) if text.is_empty() => Out::Empty,
            (None, Err(_)) => Out::Text(text.into()),
        };
        let rule = |name: &str, value: Out| vec![cell(name), value];
        let rules = vec![
            rule("setting", cell("value")),
            rule("plant", Out::Text(self.name.clone())),
            rule("start", cell("+0")),
            rule("timezone", cell(zone.name())),
            rule("tolerance", cell("15")),
        ];
        let table = |(name, text): (&str, &str)| Table {
            name: name.into(),
            rows: text.lines().map(|line| line.split(',').map(cell).collect()).collect(),
        };
        std::iter::once(Table { name: "plant".into(), rows: rules }).chain(STARTER.map(table)).collect()
    }
}

/// The tables as a plant file, by reading them back.
fn document(tables: &[Table]) -> Result<Value> {
    fn tidy(value: &mut Value) {
        match value {
            Value::Object(fields) => {
                fields.retain(|_, field| !field.is_null() && field.as_array().is_none_or(|items| !items.is_empty()));
                fields.values_mut().for_each(tidy);
            }
            Value::Array(items) => items.iter_mut().for_each(tidy),
            _ => {}
        }
    }
    let (file, settings) = (tempfile::Builder::new().suffix(".xlsx").tempfile()?, Settings::default());
    files::write(file.path(), &write::workbook(tables)?)?;
    let reading = Reading { settings: &settings, note: &drop };
    let mut plant = tables::plant(&tables::read(file.path(), reading)?, reading)?;
    tidy(&mut plant);
    Ok(plant)
}
