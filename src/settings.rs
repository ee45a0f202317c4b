//! Declares jlive's settings, and reads them from the JSON that editors send. `schemas/settings.json` is generated from
//! these types.

use std::time::Duration;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use serde_json::Value;

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default, rename_all = "camelCase")]
pub struct Settings {
    pub julia: JuliaSettings,
    pub session: SessionSettings,
    /// What saving a loaded file evaluates.
    pub on_save: OnSave,
    /// Load the packages that a file uses when it is opened. This runs their code.
    pub auto_load: bool,
    pub display: DisplaySettings,
    pub hints: HintSettings,
    pub language: LanguageSettings,
    pub tests: TestSettings,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default, rename_all = "camelCase")]
pub struct TestSettings {
    /// After each save, run the tests that it affects.
    pub on_save: bool,
    /// Run tests in a new Julia process, and not in the session.
    pub own_process: bool,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default, rename_all = "camelCase")]
pub struct SessionSettings {
    /// The minutes for which a session that jlive started, and that holds state, waits for an editor to return.
    #[serde(deserialize_with = "minutes")]
    #[schemars(range(min = 0))]
    pub linger: f64,
}

impl SessionSettings {
    pub fn linger_time(&self) -> Duration {
        // No session lasts a century, and a time in that range can be added to a date.
        const LONGEST: f64 = 100.0 * 365.0 * 24.0 * 60.0;
        Duration::from_secs_f64(self.linger.clamp(0.0, LONGEST) * 60.0)
    }
}

fn minutes<'de, D: serde::Deserializer<'de>>(deserializer: D) -> Result<f64, D::Error> {
    let minutes = f64::deserialize(deserializer)?;
    if minutes < 0.0 {
        return Err(serde::de::Error::custom(format!("{minutes} is negative; give a number of minutes, or 0")));
    }
    Ok(minutes)
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default, rename_all = "camelCase")]
pub struct DisplaySettings {
    /// When a value that has an HTML or Markdown form is shown in it.
    pub html: HtmlSetting,
    /// Show the pictures that are made at the session's prompt in the editor. If this is off, the REPL shows them.
    pub from_prompt: bool,
}

impl Default for DisplaySettings {
    fn default() -> DisplaySettings {
        DisplaySettings { html: HtmlSetting::Auto, from_prompt: true }
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
pub enum HtmlSetting {
    /// If the code asks for that form, or the value has no text form.
    #[default]
    Auto,
    /// Always, also for tables and lists of methods.
    Always,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default, rename_all = "camelCase")]
pub struct HintSettings {
    /// Show inferred types as inlay hints in methods that the session has compiled.
    pub types: bool,
    /// Mark the calls that dispatch at run time, and the variables that are boxed.
    pub performance: bool,
}

impl Default for HintSettings {
    fn default() -> HintSettings {
        HintSettings { types: true, performance: false }
    }
}

/// Beside a server that only reads the text, switch off what both offer.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default, rename_all = "camelCase")]
pub struct LanguageSettings {
    /// What completion offers.
    pub completion: CompletionSetting,
    /// Describe the name under the cursor.
    pub hover: bool,
    /// Show the signatures of the call that is being typed.
    pub signature_help: bool,
    /// Go to definitions and implementations, and show type hierarchies.
    pub navigation: bool,
    /// List the symbols of a document and of the workspace, and expand selections.
    pub symbols: bool,
    /// Find references, highlight the uses of a name in a document, and show call hierarchies.
    pub references: bool,
    /// Rename across the workspace.
    pub rename: bool,
    /// Colour names by what they mean.
    pub semantic_tokens: bool,
    /// Offer to fold blocks, brackets, docstrings, comments and imports.
    pub folding: bool,
    /// Make links of the paths in `include` and of the references in docstrings.
    pub links: bool,
    /// Format documents and ranges. If this is not set: yes, except in a project with a `.JuliaFormatter.toml`, whose
    /// rules jlive does not follow.
    pub formatting: Option<bool>,
    /// Read the text of packages that are not loaded, for their names, signatures and docs. This runs none of their code.
    pub unloaded_packages: bool,
    /// Report syntax errors.
    pub syntax_errors: bool,
    /// Report names that are not defined, in loaded methods and in code that has not run.
    pub undefined: bool,
    /// Fade the local variables and the imports that nothing uses.
    pub unused: bool,
    /// Report the packages that a file uses and that its project lacks.
    pub missing_packages: bool,
    /// Report the calls that no method matches, in methods that the session has compiled.
    pub no_method: bool,
    /// How many milliseconds completion waits for an idle Julia to answer about a live value.
    pub query_timeout: u32,
}

impl Default for LanguageSettings {
    fn default() -> LanguageSettings {
        LanguageSettings {
            completion: CompletionSetting::All,
            hover: true,
            signature_help: true,
            navigation: true,
            symbols: true,
            references: true,
            rename: true,
            semantic_tokens: true,
            folding: true,
            links: true,
            formatting: None,
            unloaded_packages: true,
            syntax_errors: true,
            undefined: true,
            unused: true,
            missing_packages: true,
            no_method: true,
            query_timeout: 150,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
pub enum CompletionSetting {
    /// Everything.
    All,
    /// Only fields, keys, and the names that the session has and the text does not show.
    Live,
    /// Nothing.
    Off,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default, rename_all = "camelCase")]
pub struct JuliaSettings {
    /// The Julia program. If this is empty: the variable `JLIVE_JULIA`, `julia` on PATH, or juliaup's.
    pub path: String,
    /// The project to activate. If this is empty: a `--project` among the arguments, the variable `JULIA_PROJECT`, or the
    /// nearest at or above the workspace folder.
    pub project: String,
    /// More arguments for Julia, such as `--threads=auto`.
    pub arguments: Vec<String>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
pub enum OnSave {
    /// In a module, all that changed. In a script, only definitions.
    #[default]
    Definitions,
    /// All that changed, a script's statements too.
    All,
    /// Nothing.
    Off,
}

impl JuliaSettings {
    /// The parts of these settings that may be paths, such as the values in `--project=docs` and `-Lsetup.jl`.
    pub fn possible_paths(&self) -> impl Iterator<Item = &str> {
        let values = self.arguments.iter().filter_map(|argument| match argument.strip_prefix('-') {
            Some(long) if long.starts_with('-') => long.split_once('=').map(|(_, value)| value),
            Some(short) => short.get(1..),
            None => Some(argument.as_str()),
        });
        [self.path.as_str(), self.project.as_str()].into_iter().chain(values).filter(|path| !path.is_empty())
    }
}

impl Settings {
    /// Settings from layers, of which later ones win, and a line for each entry that had to be ignored.
    pub fn from_layers(layers: &[&Value]) -> (Settings, Vec<String>) {
        let mut accepted = serde_json::to_value(Settings::default()).unwrap_or_default();
        let mut known = Vec::new();
        flatten("", &accepted, &mut known);
        let mut given = Vec::new();
        for layer in layers {
            flatten("", layer.get("jlive").unwrap_or(layer), &mut given);
        }
        let mut problems = Vec::new();
        // Each entry is tried by itself, so that a bad one does not take the others with it.
        for (name, value) in given {
            // Editors send null, or Lua's empty table, for what is not set.
            if value.is_null() || value == Value::Array(Vec::new()) {
                continue;
            }
            if !known.iter().any(|(known, _)| *known == name) {
                problems.push(unknown_setting_message(&name, &known));
                continue;
            }
            let mut tried = accepted.clone();
            let Some(slot) = tried.pointer_mut(&format!("/{}", name.replace('.', "/"))) else { continue };
            *slot = value;
            match Settings::deserialize(&tried) {
                Ok(_) => accepted = tried,
                Err(error) => problems.push(format!("The setting `{name}` is ignored: {error}.")),
            }
        }
        problems.dedup();
        (Settings::deserialize(&accepted).unwrap_or_default(), problems)
    }
}

/// List the values under their dotted names. `{"julia": {"path": "a"}}` and `{"julia.path": "a"}` give the same.
fn flatten(name: &str, value: &Value, entries: &mut Vec<(String, Value)>) {
    let Some(fields) = value.as_object() else {
        entries.push((name.to_owned(), value.clone()));
        return;
    };
    for (key, field) in fields {
        flatten(format!("{name}.{key}").trim_start_matches('.'), field, entries);
    }
}

fn unknown_setting_message(name: &str, known: &[(String, Value)]) -> String {
    if name.is_empty() {
        return "The settings are ignored: they must be an object, such as {\"onSave\": \"all\"}.".to_owned();
    }
    let nearest = known.iter().map(|(known, _)| known).min_by_key(|known| strsim::levenshtein(known, name));
    format!("There is no setting `{name}`. The nearest is `{}`.", nearest.map_or("", String::as_str))
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;

    #[test]
    fn a_bad_entry_is_named_and_the_rest_still_count() {
        let first = json!({"onSave": "all", "julia": {"path": "a", "project": null}});
        let second = json!({"jlive": {"julia.path": "b", "onsave": "off", "autoLoad": "yes"}});
        let (settings, problems) = Settings::from_layers(&[&first, &second, &json!([])]);
        assert_eq!((settings.julia.path.as_str(), settings.on_save, settings.auto_load), ("b", OnSave::All, false));
        assert_eq!(
            problems,
            [
                "The setting `autoLoad` is ignored: invalid type: string \"yes\", expected a boolean.",
                "There is no setting `onsave`. The nearest is `onSave`."
            ]
        );
    }

    #[test]
    fn formatting_is_on_off_or_left_to_the_project() {
        let formatting = |value| Settings::from_layers(&[&json!({"language": {"formatting": value}})]);
        for (value, expected) in [(json!(true), Some(true)), (json!(false), Some(false)), (Value::Null, None)] {
            let (settings, problems) = formatting(value);
            assert_eq!((settings.language.formatting, problems), (expected, Vec::new()));
        }
    }
}
