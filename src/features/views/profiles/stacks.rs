//! Turns raw stacks into those of the user's work. It leaves out the agent and idle threads, and reads from the frames
//! of Julia's runtime, which is C, whether Julia was compiling, collecting garbage or dispatching.

use std::path::Path;

use rustc_hash::FxHashMap;

use super::measure::{Cost, Measure};
use super::recording::{RawFrame, RawStack, Recording, Task};
use super::runtime;
use crate::features::evaluation::Code;
use crate::features::views::page::Place;
use crate::files::source_uri;

const TOP_LEVEL: &str = "top-level scope";

/// The agent's function through which it evaluates the user's code.
const ENTRY: &str = "run_profiled";

/// Julia allocates a little to prepare any expression, however often that has run. Up to this much is left out.
const ROUTINE_COMPILER_BYTES: f64 = 100_000.0;

pub struct Stack<'a> {
    /// Outermost first. The first is the top-level expression, also for a task that the code has started.
    pub frames: Vec<Frame<'a>>,
    /// What Julia was doing on behalf of the innermost frame, if it was not running that.
    pub overhead: Option<Overhead>,
    pub cost: Cost,
}

#[derive(Clone, Copy, Debug)]
pub struct Frame<'a> {
    pub call: Call<'a>,
    /// Its callee was chosen at run time.
    pub dispatches: bool,
}

/// A line of a function.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Call<'a> {
    pub function: &'a str,
    pub file: &'a str,
    pub line: i64,
    pub owner: Owner,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Owner {
    /// The user, in a file or a buffer.
    User,
    /// The user, in code that stands in no document, such as an entry at a prompt.
    Prompt,
    /// Julia, or an installed package.
    Library,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Overhead {
    Dispatch,
    Collection,
    Compilation,
}

pub fn of<'a>(recording: &'a Recording, code: &'a Code, measure: Measure) -> Vec<Stack<'a>> {
    let mut reader = Reader { recording, file: &code.file, owners: FxHashMap::default() };
    let mut stacks: Vec<Stack> = recording.stacks.iter().filter_map(|stack| reader.read(stack)).collect();
    if measure == Measure::Allocations && cost_of(&stacks, Overhead::Compilation).amount < ROUTINE_COMPILER_BYTES {
        stacks.retain(|stack| stack.overhead != Some(Overhead::Compilation));
    }
    stacks
}

/// The cost of the stacks that end in this overhead.
pub fn cost_of(stacks: &[Stack], overhead: Overhead) -> Cost {
    stacks.iter().filter(|stack| stack.overhead == Some(overhead)).map(|stack| stack.cost).sum()
}

impl Overhead {
    pub const ALL: [Overhead; 3] = [Overhead::Dispatch, Overhead::Collection, Overhead::Compilation];

    pub fn name(self) -> &'static str {
        match self {
            Overhead::Dispatch => "run-time dispatch",
            Overhead::Collection => "garbage collection",
            Overhead::Compilation => "compilation",
        }
    }
}

impl Call<'_> {
    /// `None` for a C function, and for code that Julia has generated.
    pub fn place(&self) -> Option<Place> {
        if self.file.is_empty() || self.line < 1 {
            return None;
        }
        Some(Place { file: self.file.to_owned(), line: self.line })
    }
}

struct Reader<'a> {
    recording: &'a Recording,
    /// The file of the evaluated code.
    file: &'a str,
    owners: FxHashMap<&'a str, Owner>,
}

impl<'a> Reader<'a> {
    /// `None` if the stack is no part of the user's work.
    fn read(&mut self, stack: &RawStack) -> Option<Stack<'a>> {
        let all = self.recording.frames(stack);
        let raw = self.users_part(&all, stack.task)?;
        if raw.iter().any(|frame| runtime::IDLING.has(frame)) {
            return None;
        }
        let top_level = Call { function: TOP_LEVEL, file: self.file, line: stack.line, owner: self.owner(self.file) };
        let mut frames = vec![Frame { call: top_level, dispatches: false }];
        let mut overhead = None;
        for frame in raw {
            if runtime::COMPILING.has(frame) {
                // The compiler's own frames say nothing about the user's code.
                overhead = Some(Overhead::Compilation);
                break;
            } else if runtime::COLLECTING.has(frame) {
                overhead = Some(Overhead::Collection);
                break;
            } else if runtime::DISPATCHING.has(frame) {
                // Each call of an interpreted top-level expression is dispatched, and that costs nothing.
                if let [_, .., caller] = frames.as_mut_slice() {
                    caller.dispatches = true;
                }
                overhead = Some(Overhead::Dispatch);
            } else if !frame.is_c {
                // The dispatch is over, since its callee runs.
                overhead = None;
                self.push(&mut frames, frame);
            }
        }
        // Julia's unwinder cannot always find its way out of a C library. The stack then has only that library's frames.
        if let Some(outermost) = all.first()
            && all.iter().all(|frame| frame.is_c)
            && overhead.is_none()
        {
            let function = if outermost.function.is_empty() { "C code" } else { &outermost.function };
            frames.push(Frame { call: Call { function, file: "", line: 0, owner: Owner::Library }, dispatches: false });
        }
        Some(Stack { frames, overhead, cost: stack.cost })
    }

    /// The frames inside the agent's call of the user's code, or all those of a task that is not the agent's.
    fn users_part<'b>(&mut self, frames: &'b [&'a RawFrame], task: Task) -> Option<&'b [&'a RawFrame]> {
        if let Some(entry) = frames.iter().position(|frame| frame.is_agent && frame.function == ENTRY) {
            let eval = frames[entry..].iter().position(|frame| is_eval(frame))?;
            return Some(&frames[entry + eval + 1..]);
        }
        if task == Task::Agent {
            return None;
        }
        // The garbage collector's threads run no Julia code. The threads that wait for them count as collecting.
        if task == Task::Other && frames.iter().all(|frame| frame.is_c) {
            return None;
        }
        // A task of the user's may call the agent, as when it prints. The agent's own tasks start in the agent.
        let mut julia_frames = frames.iter().filter(|frame| !frame.is_c);
        match julia_frames.find(|frame| frame.is_agent || self.owner(&frame.file) != Owner::Library) {
            Some(frame) if frame.is_agent => None,
            // Outside its entry, the task that evaluates does the agent's work.
            None if task == Task::Evaluating && frames.iter().any(|frame| !frame.is_c) => None,
            _ => Some(frames),
        }
    }

    fn push(&mut self, frames: &mut Vec<Frame<'a>>, raw: &'a RawFrame) {
        if raw.is_agent || is_eval(raw) {
            return;
        }
        let call = Call {
            function: source_name(&raw.function),
            file: &raw.file,
            line: raw.line,
            owner: self.owner(&raw.file),
        };
        let is_keyword_body = call.function != raw.function;
        match frames.as_mut_slice() {
            // Julia has compiled the top-level expression, and may know the line within it.
            [top_level] if call.function == TOP_LEVEL => {
                if call.file == self.file && call.line > 0 {
                    top_level.call = call;
                }
            }
            // A function with keywords calls its own body, which is no recursion. A constructor's body is named `_`.
            [.., caller] if is_keyword_body && [caller.call.function, "_"].contains(&call.function) => {
                caller.call = Call { function: caller.call.function, ..call };
            }
            _ => frames.push(Frame { call, dispatches: false }),
        }
    }

    fn owner(&mut self, file: &'a str) -> Owner {
        *self.owners.entry(file).or_insert_with(|| {
            let is_installed = self.recording.libraries.iter().any(|folder| Path::new(file).starts_with(folder));
            if file == "none" || file.starts_with("REPL[") {
                Owner::Prompt
            } else if file == self.file || (!is_installed && is_users_document(file)) {
                Owner::User
            } else {
                Owner::Library
            }
        })
    }
}

/// Whether a frame is that of `Core.eval`.
fn is_eval(frame: &RawFrame) -> bool {
    frame.function == "eval" && frame.file.ends_with("boot.jl")
}

/// Julia names some of its own files by where they were on the machine that built it.
fn is_users_document(file: &str) -> bool {
    source_uri(file).is_some_and(|uri| uri.scheme() != "file" || Path::new(file).exists())
}

/// Julia calls the body of a function `fit` with keywords `#fit#12`. Anonymous functions, such as `#3`, keep their names.
fn source_name(function: &str) -> &str {
    let Some((name, number)) = function.strip_prefix('#').and_then(|rest| rest.split_once('#')) else {
        return function;
    };
    let is_named = name.starts_with(|first: char| !first.is_ascii_digit());
    if is_named && number.parse::<u32>().is_ok() { name } else { function }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The functions and the overhead of a stack. Its frames are named outermost first, after `c:` or `agent:`.
    fn read(frames: &str, task: Task) -> Option<String> {
        let frame = |name: &str| RawFrame {
            function: name.rsplit(':').next().unwrap().to_owned(),
            file: if name.starts_with("own:") { "none" } else { "boot.jl" }.to_owned(),
            line: 1,
            is_c: name.starts_with("c:"),
            is_agent: name.starts_with("agent:"),
        };
        let recording = Recording {
            sites: vec![frames.split(' ').map(frame).collect()],
            calls: vec![(0, 0)],
            stacks: vec![RawStack { innermost: 1, line: 1, task, cost: Cost::default() }],
            ..Recording::default()
        };
        let code = Code::loose("", None);
        let stack = of(&recording, &code, Measure::Time).pop()?;
        let name = |frame: &Frame| format!("{}{}", frame.call.function, if frame.dispatches { "!" } else { "" });
        let names: Vec<_> =
            stack.frames[1..].iter().map(name).chain(stack.overhead.map(|it| it.name().into())).collect();
        Some(names.join(" "))
    }

    #[test]
    fn the_runtimes_frames_become_marks() {
        let evaluated = |frames: &str| {
            read(&format!("agent:serve agent:run_profiled agent:run_unit eval {frames}"), Task::Evaluating).unwrap()
        };
        assert_eq!(evaluated("c:ijl_apply_generic own:f c:ijl_apply_generic own:#g#12"), "f! g");
        assert_eq!(evaluated("own:f c:ijl_apply_generic c:sig_match_fast"), "f! run-time dispatch");
        assert_eq!(evaluated("own:f zeros c:ijl_gc_collect c:gc_sweep"), "f zeros garbage collection");
        assert_eq!(evaluated("own:f c:jl_type_infer typeinf c:ijl_gc_collect"), "f compilation");
        assert_eq!(evaluated("own:f println agent:unsafe_write write"), "f println write");
        assert_eq!(evaluated("own:fit own:#fit#7 sum"), "fit sum");
        assert_eq!(read("c:dgemm_kernel", Task::Evaluating).unwrap(), "dgemm_kernel");
    }

    #[test]
    fn only_the_users_work_counts() {
        assert_eq!(read("c:start_task own:#1 agent:unsafe_write", Task::Other).unwrap(), "#1");
        assert_eq!(read("c:start_task disable_sigint agent:read_requests read", Task::Other), None);
        assert_eq!(read("agent:serve agent:run_code parse", Task::Evaluating), None);
        assert_eq!(read("c:start_task own:#1 wait c:ijl_task_get_next", Task::Other), None);
        assert_eq!(read("c:start_task c:eval_body write", Task::Agent), None);
        assert_eq!(read("agent:run_profiled agent:run_top_level Expr", Task::Evaluating), None);
        assert_eq!(read("disable_sigint c:eval_body parse", Task::Evaluating), None);
        assert_eq!(read("c:start_thread c:jl_parallel_gc_threadfun", Task::Other), None);
    }
}
