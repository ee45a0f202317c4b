//! Starts a process so that it cannot outlive jlive, and tells whether and how a process has ended, on Windows.

use std::ffi::OsString;
use std::io;
use std::os::windows::io::{AsRawHandle, OwnedHandle};
use std::path::{Path, PathBuf};
use std::process::ExitStatus;
use std::ptr::null;

use tokio::process::{Child, Command};
use windows_sys::Win32::Foundation::{
    STATUS_ACCESS_VIOLATION, STATUS_CONTROL_C_EXIT, STATUS_DLL_NOT_FOUND, STATUS_HEAP_CORRUPTION,
    STATUS_ILLEGAL_INSTRUCTION, STATUS_NO_MEMORY, STATUS_STACK_BUFFER_OVERRUN, STATUS_STACK_OVERFLOW, WAIT_TIMEOUT,
};
use windows_sys::Win32::System::Console::{CTRL_BREAK_EVENT, CTRL_C_EVENT, SetConsoleCtrlHandler};
use windows_sys::Win32::System::Diagnostics::ToolHelp::{
    CreateToolhelp32Snapshot, TH32CS_SNAPTHREAD, THREADENTRY32, Thread32First, Thread32Next,
};
use windows_sys::Win32::System::JobObjects::{
    AssignProcessToJobObject, CreateJobObjectW, JOB_OBJECT_LIMIT_KILL_ON_JOB_CLOSE,
    JOBOBJECT_EXTENDED_LIMIT_INFORMATION, JobObjectExtendedLimitInformation, SetInformationJobObject,
};
use windows_sys::Win32::System::Threading::{
    BELOW_NORMAL_PRIORITY_CLASS, CREATE_NO_WINDOW, CREATE_SUSPENDED, OpenProcess, OpenThread, PROCESS_SYNCHRONIZE,
    PROCESS_TERMINATE, ResumeThread, THREAD_SUSPEND_RESUME, TerminateProcess, WaitForSingleObject,
};
use windows_sys::core::BOOL;

use super::win32::{check, own};
use crate::platform::Priority;

/// A job ends with the last handle to it, which is jlive's.
pub const CAN_OUTLIVE: bool = false;

/// Holds the job object of a process. Windows ends a job's processes when its last handle is closed, and it closes the
/// handle however jlive ends.
#[derive(Debug)]
pub struct Leash {
    _job: OwnedHandle,
    folder: Option<PathBuf>,
}

impl Drop for Leash {
    fn drop(&mut self) {
        // If this fails, or jlive is killed, the folder is removed when sessions are next listed.
        let _ = self.folder.as_ref().map(std::fs::remove_dir_all);
    }
}

/// The process gets a hidden console of its own, so that a Ctrl-C for it and one for jlive stay apart.
pub fn spawn_leashed(command: &mut Command, folder: Option<&Path>) -> io::Result<(Child, Leash)> {
    spawn_in_job(command, folder, Priority::Usual)
}

pub fn spawn_session(command: &mut Command, folder: &Path, _keeper: &[OsString]) -> io::Result<(Child, Leash)> {
    spawn_leashed(command, Some(folder))
}

/// The jlive that holds its job notices that, and ends its children.
pub async fn end_process(pid: u32) -> io::Result<()> {
    // SAFETY: the handle is new.
    unsafe { check(TerminateProcess(own(OpenProcess(PROCESS_TERMINATE, 0, pid))?.as_raw_handle(), 1)) }
}

pub fn spawn_helper(command: &mut Command, priority: Priority) -> io::Result<(Child, Leash)> {
    spawn_in_job(command, None, priority)
}

pub fn spawn_apart(command: &mut Command) -> io::Result<Child> {
    command.creation_flags(CREATE_NO_WINDOW).spawn()
}

fn spawn_in_job(command: &mut Command, folder: Option<&Path>, priority: Priority) -> io::Result<(Child, Leash)> {
    let job = new_job()?;
    let class = if priority == Priority::Low { BELOW_NORMAL_PRIORITY_CLASS } else { 0 };
    // It must be in the job before it starts others, as juliaup's launcher does at once.
    let mut child = command.creation_flags(CREATE_NO_WINDOW | CREATE_SUSPENDED | class).spawn()?;
    let (handle, pid) = child.raw_handle().zip(child.id()).ok_or(io::ErrorKind::NotFound)?;
    // SAFETY: both handles are open.
    match check(unsafe { AssignProcessToJobObject(job.as_raw_handle(), handle) }).and_then(|()| resume(pid)) {
        Ok(()) => Ok((child, Leash { _job: job, folder: folder.map(Path::to_owned) })),
        Err(error) => child.start_kill().and(Err(error)),
    }
}

pub fn describe_exit(status: ExitStatus) -> String {
    let code = status.code().unwrap_or(-1);
    let cause = match code {
        STATUS_ACCESS_VIOLATION => "ACCESS_VIOLATION",
        STATUS_CONTROL_C_EXIT => "Ctrl-C",
        STATUS_DLL_NOT_FOUND => "DLL_NOT_FOUND",
        STATUS_HEAP_CORRUPTION => "HEAP_CORRUPTION",
        STATUS_ILLEGAL_INSTRUCTION => "ILLEGAL_INSTRUCTION",
        STATUS_NO_MEMORY => "NO_MEMORY",
        STATUS_STACK_BUFFER_OVERRUN => "STACK_BUFFER_OVERRUN",
        STATUS_STACK_OVERFLOW => "STACK_OVERFLOW",
        // Windows documents its own status codes in hexadecimal.
        ..-1 => return format!("exited with status {code:#010X}"),
        _ => return format!("exited with status {code}"),
    };
    format!("was ended by {cause}")
}

/// No process can become another here. So this one waits for the program, leaves Ctrl-C to it, and exits as it does.
pub fn replace_process(command: &mut std::process::Command) -> io::Error {
    // Unlike ignoring Ctrl-C, a handler is not inherited.
    extern "system" fn is_handled(event: u32) -> BOOL {
        matches!(event, CTRL_C_EVENT | CTRL_BREAK_EVENT).into()
    }
    // SAFETY: the handler touches no state.
    match check(unsafe { SetConsoleCtrlHandler(Some(is_handled), 1) }).and_then(|()| command.status()) {
        Ok(status) => std::process::exit(status.code().unwrap_or(1)),
        Err(error) => error,
    }
}

pub fn is_running(pid: u32) -> bool {
    // A process that has ended keeps its number while anyone has a handle to it.
    // SAFETY: the handle is new.
    unsafe {
        own(OpenProcess(PROCESS_SYNCHRONIZE, 0, pid))
            .is_ok_and(|process| WaitForSingleObject(process.as_raw_handle(), 0) == WAIT_TIMEOUT)
    }
}

fn new_job() -> io::Result<OwnedHandle> {
    let mut limits = JOBOBJECT_EXTENDED_LIMIT_INFORMATION::default();
    limits.BasicLimitInformation.LimitFlags = JOB_OBJECT_LIMIT_KILL_ON_JOB_CLOSE;
    let (start, size) = ((&raw const limits).cast(), size_of_val(&limits) as u32);
    // SAFETY: the handle is new, and the limits are of the class and size that are given.
    unsafe {
        let job = own(CreateJobObjectW(null(), null()))?;
        check(SetInformationJobObject(job.as_raw_handle(), JobObjectExtendedLimitInformation, start, size))?;
        Ok(job)
    }
}

/// The standard library keeps no handle to a child's first thread, so that is looked up.
fn resume(pid: u32) -> io::Result<()> {
    let mut entry = THREADENTRY32 { dwSize: size_of::<THREADENTRY32>() as u32, ..THREADENTRY32::default() };
    let mut outcome = Err(io::Error::other("its thread was not found"));
    // SAFETY: the handles are new, and the entry states its size.
    unsafe {
        let threads = own(CreateToolhelp32Snapshot(TH32CS_SNAPTHREAD, 0))?;
        let mut found = Thread32First(threads.as_raw_handle(), &mut entry);
        while found != 0 {
            // A virus scanner may have added threads of its own.
            if entry.th32OwnerProcessID == pid {
                let resumed = own(OpenThread(THREAD_SUSPEND_RESUME, 0, entry.th32ThreadID))
                    .and_then(|thread| check((ResumeThread(thread.as_raw_handle()) != u32::MAX).into()));
                outcome = outcome.or(resumed);
            }
            found = Thread32Next(threads.as_raw_handle(), &mut entry);
        }
    }
    outcome
}
