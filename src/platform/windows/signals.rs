//! Sends Ctrl-C to Julia, and catches the events that ask jlive to stop, on Windows.
//!
//! Julia takes a console's Ctrl-C as it takes SIGINT elsewhere, force included. That goes to all processes of a console,
//! and only one of them can send it. jlive cannot leave its own console, so a second jlive joins Julia's to do that.

use std::collections::HashMap;
use std::io;
use std::os::windows::io::AsRawHandle;
use std::os::windows::process::CommandExt;
use std::process::{Command, ExitCode, Stdio};
use std::time::Duration;

use tokio::signal::windows::{CtrlBreak, CtrlC, CtrlClose, ctrl_break, ctrl_c, ctrl_close};
use windows_sys::Win32::Foundation::FILETIME;
use windows_sys::Win32::System::Console::{
    AttachConsole, CTRL_C_EVENT, GenerateConsoleCtrlEvent, GetConsoleProcessList, SetConsoleCtrlHandler,
};
use windows_sys::Win32::System::Diagnostics::ToolHelp::{
    CreateToolhelp32Snapshot, PROCESSENTRY32W, Process32FirstW, Process32NextW, TH32CS_SNAPPROCESS,
};
use windows_sys::Win32::System::Threading::{
    DETACHED_PROCESS, GetProcessTimes, OpenProcess, PROCESS_QUERY_LIMITED_INFORMATION,
};

use super::win32::{check, own};
use crate::error::{Error, Result};

/// This is longer than on Unix, because a helper process has to start first.
pub const SIGNAL_DELAY: Duration = Duration::from_millis(500);

/// Tells a helper the process to interrupt.
const TARGET_VARIABLE: &str = "JLIVE_INTERRUPT_PROCESS";

/// Julia's sampler uses no signals here, so it needs no warning.
pub fn announce_interrupt(_pid: u32) {}

pub fn send_interrupt(pid: u32) {
    let helper = std::env::current_exe().and_then(|program| interrupter(Command::new(program), pid).spawn());
    if let Err(error) = helper {
        tracing::warn!("cannot start the process that interrupts Julia: {error}");
    }
}

/// Make a command whose program calls [`run_as_helper`] interrupt `pid`.
pub fn interrupter(mut command: Command, pid: u32) -> Command {
    command.env(TARGET_VARIABLE, pid.to_string()).creation_flags(DETACHED_PROCESS);
    command.stdin(Stdio::null()).stdout(Stdio::null()).stderr(Stdio::null());
    command
}

pub fn run_as_helper() -> Option<ExitCode> {
    let pid = std::env::var(TARGET_VARIABLE).ok()?.parse().ok()?;
    Some(press_ctrl_c(pid).map_or(ExitCode::FAILURE, |()| ExitCode::SUCCESS))
}

pub struct StopSignals(CtrlC, CtrlBreak, CtrlClose);

impl StopSignals {
    pub fn catch() -> Result<StopSignals> {
        let catch = || Ok(StopSignals(ctrl_c()?, ctrl_break()?, ctrl_close()?));
        catch().map_err(Error::io("catch signals"))
    }

    pub async fn next(&mut self) {
        tokio::select! {
            _ = self.0.recv() => {}
            _ = self.1.recv() => {}
            _ = self.2.recv() => {}
        }
    }
}

fn press_ctrl_c(pid: u32) -> io::Result<()> {
    let (spared, mut members) = (ancestors()?, [0; 1024]);
    // SAFETY: the list has the length that is given, and the other calls take no pointers.
    unsafe {
        check(AttachConsole(pid))?;
        check(SetConsoleCtrlHandler(None, 1))?;
        let count = GetConsoleProcessList(members.as_mut_ptr(), members.len() as u32) as usize;
        // A REPL shares its console with an editor or a jlive that was started from it.
        match members.get(..count) {
            Some(members @ [_, ..]) if !members.iter().any(|member| spared.contains(member)) => {
                check(GenerateConsoleCtrlEvent(CTRL_C_EVENT, 0))
            }
            _ => Err(io::ErrorKind::PermissionDenied.into()),
        }
    }
}

/// The jlive that started this helper, its editor, and so on.
fn ancestors() -> io::Result<Vec<u32>> {
    let mut entry = PROCESSENTRY32W { dwSize: size_of::<PROCESSENTRY32W>() as u32, ..PROCESSENTRY32W::default() };
    let mut parents = HashMap::new();
    // SAFETY: the handle is new, and the entry states its size.
    unsafe {
        let processes = own(CreateToolhelp32Snapshot(TH32CS_SNAPPROCESS, 0))?;
        let mut found = Process32FirstW(processes.as_raw_handle(), &mut entry);
        while found != 0 {
            parents.insert(entry.th32ProcessID, entry.th32ParentProcessID);
            found = Process32NextW(processes.as_raw_handle(), &mut entry);
        }
    }
    let mut line = vec![std::process::id()];
    // The number of a parent that has ended may by now be that of a younger process, even Julia's.
    while let Some(child) = line.last()
        && let Some(parent) = parents.remove(child)
        && start_of(parent).zip(start_of(*child)).is_some_and(|(parent, child)| parent <= child)
    {
        line.push(parent);
    }
    Ok(line.split_off(1))
}

/// When a process was created, as the high and the low half of a `FILETIME`.
fn start_of(pid: u32) -> Option<(u32, u32)> {
    let [mut start, mut end, mut kernel, mut user] = [FILETIME::default(); 4];
    // SAFETY: the handle is new.
    unsafe {
        let process = own(OpenProcess(PROCESS_QUERY_LIMITED_INFORMATION, 0, pid)).ok()?;
        check(GetProcessTimes(process.as_raw_handle(), &mut start, &mut end, &mut kernel, &mut user)).ok()?;
    }
    Some((start.dwHighDateTime, start.dwLowDateTime))
}
