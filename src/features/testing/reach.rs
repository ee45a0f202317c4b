//! Finds the definitions whose code a test can come to run, from the names that both spell.
//!
//! A method is reached if its function is named, or may be called by another package, and if a value of each of its
//! argument's types can exist. A value of one of the package's types can exist only if reached code names that type. So a
//! test of circles reaches `area(::Circle)` and `Base.show(io, ::Circle)`, however it calls them, but not `area(::Square)`.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::syntax::testing::{ANY_NAME, CodeDefinition, Trigger};

pub(super) struct Graph<'a> {
    definitions: Vec<&'a CodeDefinition>,
    types: FxHashSet<&'a str>,
    imports: FxHashSet<&'a str>,
    /// The functions that use one of the package's variables, and so may change it.
    stateful: FxHashSet<&'a str>,
    /// For each name, the definitions that may be reached once it is.
    waiting: FxHashMap<&'a str, Vec<usize>>,
}

/// What some code can reach. Definitions are known by their index in the graph.
#[derive(Clone)]
pub(super) struct Reach<'a> {
    names: FxHashSet<&'a str>,
    definitions: Vec<bool>,
}

impl<'a> Graph<'a> {
    pub fn new(definitions: Vec<&'a CodeDefinition>) -> Graph<'a> {
        let (mut types, mut imports) = (FxHashSet::default(), FxHashSet::default());
        let mut waiting: FxHashMap<&str, Vec<usize>> = FxHashMap::default();
        for (index, definition) in definitions.iter().enumerate() {
            let names = match &definition.trigger {
                Trigger::Type(name) | Trigger::Function(name) | Trigger::Import(name) => std::slice::from_ref(name),
                Trigger::Names(names) => names,
                Trigger::AnyCaller | Trigger::Loading => &[],
            };
            match &definition.trigger {
                Trigger::Type(name) => drop(types.insert(name.as_str())),
                Trigger::Import(name) => drop(imports.insert(name.as_str())),
                _ => {}
            }
            for name in names.iter().chain(definition.argument_types.iter().flatten()) {
                waiting.entry(name).or_default().push(index);
            }
        }
        let stateful = functions_with_state(&definitions);
        Graph { definitions, types, imports, stateful, waiting }
    }

    /// What is reached before any test has named anything.
    pub fn start(&self) -> Reach<'a> {
        let mut reach = Reach { names: FxHashSet::default(), definitions: vec![false; self.definitions.len()] };
        self.follow(&mut reach, (0..self.definitions.len()).collect());
        reach
    }

    /// What is reached if code also spells these names.
    pub fn extended(&self, earlier: &Reach<'a>, names: impl IntoIterator<Item = &'a String>) -> Reach<'a> {
        let mut reach = earlier.clone();
        let mut candidates = Vec::new();
        for name in names {
            self.add_name(&mut reach, name, &mut candidates);
        }
        self.follow(&mut reach, candidates);
        reach
    }

    fn follow(&self, reach: &mut Reach<'a>, mut candidates: Vec<usize>) {
        while let Some(index) = candidates.pop() {
            let definition = self.definitions[index];
            if reach.definitions[index] || !self.is_reached(reach, definition) {
                continue;
            }
            reach.definitions[index] = true;
            // A name in a declaration may be an alias, whose change would change the method.
            let aliases = definition.annotations.iter().filter(|name| !self.types.contains(name.as_str()));
            for name in definition.mentions.names.iter().chain(aliases) {
                self.add_name(reach, name, &mut candidates);
            }
        }
    }

    fn add_name(&self, reach: &mut Reach<'a>, name: &'a str, candidates: &mut Vec<usize>) {
        if reach.names.insert(name) {
            candidates.extend(self.waiting.get(name).into_iter().flatten());
        }
    }

    fn is_reached(&self, reach: &Reach, definition: &CodeDefinition) -> bool {
        let is_named = |name: &String| reach.names.contains(name.as_str());
        let is_triggered = match &definition.trigger {
            Trigger::Function(name) => is_named(name) || self.is_foreign(name),
            Trigger::Type(name) | Trigger::Import(name) => is_named(name),
            // `const HANDLE = register(:a, 1)` also matters to code that only reads the registry.
            Trigger::Names(names) => {
                names.iter().any(is_named)
                    || definition.mentions.names.iter().any(|name| self.stateful.contains(name.as_str()))
            }
            Trigger::AnyCaller | Trigger::Loading => true,
        };
        let can_exist = |name: &String| is_named(name) || !self.types.contains(name.as_str());
        is_triggered && definition.argument_types.iter().all(|choices| choices.iter().any(can_exist))
    }

    /// A constructor of another package's type, such as `String`, can be given a method without an import.
    fn is_foreign(&self, function: &str) -> bool {
        !self.types.contains(function) && (self.imports.contains(function) || function.starts_with(char::is_uppercase))
    }
}

fn functions_with_state<'a>(definitions: &[&'a CodeDefinition]) -> FxHashSet<&'a str> {
    let mut variables: FxHashSet<&String> = FxHashSet::default();
    for definition in definitions {
        // An export has this trigger too, and mentions nothing.
        if let Trigger::Names(names) = &definition.trigger
            && !definition.mentions.names.is_empty()
        {
            variables.extend(names);
        }
    }
    let with_state = |definition: &&'a CodeDefinition| match &definition.trigger {
        Trigger::Function(name) if definition.mentions.names.iter().any(|used| variables.contains(used)) => {
            Some(name.as_str())
        }
        _ => None,
    };
    definitions.iter().filter_map(with_state).collect()
}

impl Reach<'_> {
    pub fn has(&self, definition: usize) -> bool {
        self.definitions[definition] || self.is_unlimited()
    }

    /// Whether the code can come to definitions whose names it does not spell.
    pub fn is_unlimited(&self) -> bool {
        self.names.contains(ANY_NAME)
    }
}
