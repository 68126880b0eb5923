//! Holds the published JSON Schemas to the types that are written. `FLOWGAP_BLESS=1 cargo test` rewrites them.

use schemars::JsonSchema;
use schemars::generate::SchemaSettings;

use super::commands::{analyze, bta, calls, check, compare, corpus, dead, explain};
use super::formats::json::{Envelope, Versioned};
use super::formats::program::ProgramText;

type OnProgram<Body> = Versioned<Envelope<'static, Body>>;

#[derive(JsonSchema)]
#[serde(untagged)]
#[expect(dead_code, reason = "only its schema is wanted")]
enum Compared {
    Complete(Box<compare::body::Body<'static>>),
    Stopped(Box<compare::fast_only::FastOnly<'static>>),
}

fn assert_published<Report: JsonSchema>(name: &str) {
    let mut schema =
        SchemaSettings::draft2020_12().for_serialize().into_generator().into_root_schema_for::<Report>();
    schema.insert("title".to_owned(), format!("flowgap {name}").into());
    let text = serde_json::to_string_pretty(&schema).unwrap() + "\n";
    let path = format!("{}/docs/schemas/{name}.schema.json", env!("CARGO_MANIFEST_DIR"));
    if std::env::var_os("FLOWGAP_BLESS").is_some() {
        std::fs::write(&path, &text).unwrap();
    }
    assert!(std::fs::read_to_string(&path).unwrap() == text, "{path} is out of date");
}

#[test]
fn the_published_schemas_are_current() {
    assert_published::<OnProgram<analyze::Body<'_>>>("analyze");
    assert_published::<OnProgram<bta::Body<'_>>>("bta");
    assert_published::<OnProgram<calls::Body<'_>>>("calls");
    assert_published::<OnProgram<dead::Body<'_>>>("dead");
    assert_published::<OnProgram<ProgramText<'_>>>("models");
    assert_published::<OnProgram<check::Body<'_>>>("check");
    assert_published::<OnProgram<Compared>>("compare");
    assert_published::<OnProgram<ProgramText<'_>>>("expand");
    assert_published::<OnProgram<explain::Body<'_>>>("explain");
    assert_published::<OnProgram<ProgramText<'_>>>("specialize");
    assert_published::<Versioned<corpus::Body<'_>>>("corpus");
    assert_published::<crate::corpus::Baseline>("baseline");
}
