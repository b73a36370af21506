//! Makes the JSON Schema of `hidden.toml` from the types that read the file.

use std::borrow::Cow;

use schemars::generate::SchemaSettings;
use schemars::{JsonSchema, Schema, SchemaGenerator, json_schema};
use serde_json::Value;

use super::RawHidden;
use crate::rubric::hidden::inputs::Table;

/// Stands for `grader`'s type of a vector, whose schema is part of the schema of `spec.toml`.
pub struct Vector;

impl JsonSchema for Vector {
    fn schema_name() -> Cow<'static, str> {
        "RawVector".into()
    }

    fn json_schema(_: &mut SchemaGenerator) -> Schema {
        let spec = include_str!("../../../../templates/new/spec.schema.json");
        let spec: Value = serde_json::from_str(spec).unwrap();
        spec["definitions"]["RawVector"].clone().try_into().unwrap()
    }
}

/// Stands for `RawInputs`, which has a parser of its own.
pub struct AnyInputs;

impl JsonSchema for AnyInputs {
    fn schema_name() -> Cow<'static, str> {
        "RawInputs".into()
    }

    fn json_schema(generator: &mut SchemaGenerator) -> Schema {
        let (one, many) =
            (generator.subschema_for::<Table>(), generator.subschema_for::<Vec<Table>>());
        json_schema!({ "anyOf": [{ "const": "all" }, one, many] })
    }
}

#[test]
fn the_schema_for_editors_is_made_from_the_types() {
    let generator = SchemaSettings::draft07().into_generator();
    let mut schema = generator.into_root_schema_for::<RawHidden>().to_value();
    schema["title"] = "hidden.toml".into();
    // An editor would otherwise take a value of any type for a table that has no keys.
    schema["definitions"]["RawGroup"]["properties"]["also_accept"]["items"] =
        serde_json::json!({ "additionalProperties": true });
    let path = testkit::repository().join("instructor/templates/new/hidden.schema.json");
    expect_test::expect_file![path].assert_eq(&format!("{schema:#}\n"));
}
