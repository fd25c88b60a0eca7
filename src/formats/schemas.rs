//! JSON Schemas, generated from the types that are read and written.

use crate::state;
use schemars::generate::SchemaSettings;
use schemars::{JsonSchema, SchemaGenerator};
use serde_json::{Value, json};

/// Schemas that refer to shared definitions.
pub struct Schemas(SchemaGenerator);

impl Schemas {
    /// `path` is where the definitions will stand in the document.
    pub fn under(path: &'static str) -> Self {
        Self(SchemaSettings::draft2020_12().with(|settings| settings.definitions_path = path.into()).into_generator())
    }

    pub fn of<T: JsonSchema>(&mut self) -> Value {
        self.0.subschema_for::<T>().into()
    }

    pub fn event(&mut self) -> Value {
        let envelope = json!({"id": {"type": ["string", "number"]}, "at": {"type": "string"}});
        let variant = |(types, fields): (Vec<&str>, schemars::Schema)| json!({"properties": {"type": {"enum": types}}, "allOf": [fields]});
        let variants: Value = state::event_schemas(&mut self.0).into_iter().map(variant).collect();
        json!({"type": "object", "required": ["id", "type", "at"], "properties": envelope, "anyOf": variants})
    }

    pub fn definitions(mut self) -> Value {
        self.0.take_definitions(true).into()
    }
}

/// A schema that stands alone.
pub fn whole(title: &str, root: impl FnOnce(&mut Schemas) -> Value) -> Value {
    let mut schemas = Schemas::under("/$defs");
    let mut schema = root(&mut schemas);
    schema["$schema"] = "https://json-schema.org/draft/2020-12/schema".into();
    (schema["title"], schema["$defs"]) = (title.into(), schemas.definitions());
    schema
}
