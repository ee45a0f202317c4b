//! Memory, and the processor time of doing nothing. These figures come from Linux's /proc.

use crate::evaluation::Bare;
use crate::harness::*;
use crate::report::{Samples, Target, row};
use crate::saves::with_revise;
use crate::typing::{Buffer, fatou, quit};

/// In MiB.
pub fn resident(pid: u32) -> f64 {
    resident_bytes(pid) as f64 / f64::from(1 << 20)
}

/// In milliseconds, in steps of ten.
fn processor_time(pid: u32) -> f64 {
    let stat = std::fs::read_to_string(format!("/proc/{pid}/stat")).unwrap();
    let user_and_system = stat.rsplit_once(") ").unwrap().1.split(' ').skip(11).take(2);
    user_and_system.map(|ticks| 10.0 * ticks.parse::<f64>().unwrap()).sum()
}

pub fn memory(julia: &Julia) {
    if !cfg!(target_os = "linux") {
        return println!("| Memory | skipped: needs Linux | | | |");
    }
    let (folder, work) = (Folder::with_package("speed() = 1\n"), "import Lab; Lab.speed()");
    folder.run_fresh(julia, work);
    let used = |mut bare: Bare| {
        bare.value(work);
        resident(bare.child.id())
    };
    let floor = used(Bare::start(julia, &folder));
    let revise = with_revise(julia, &folder).map(|bare| Samples::of("MiB", [used(bare) - floor]));

    let mut editor = Editor::start(julia, &folder);
    let buffer = Buffer::open(&mut editor, &folder, 2000);
    editor.value(work);
    buffer.await_base(&mut editor);
    let body = editor.open("src/body.jl", "");
    editor.save(&body, "speed() = 2\n");
    let session: u32 = editor.value("Int(getpid())").parse().unwrap();
    row(
        &format!("Memory added to Julia's {floor:.0} MiB"),
        &Samples::of("MiB", [resident(session) - floor]),
        revise.as_ref().map(|peer| ("Revise", peer)),
        Target::AtMost(60.0),
    );

    let after_typing = |editor: &mut Editor, buffer: &Buffer| {
        (0..100).for_each(|index| _ = buffer.keystroke(editor, index) + buffer.hover(editor));
        Samples::of("MiB", [resident(editor.child.id())])
    };
    let peer = fatou(julia, &folder).map(|setup| {
        let mut peer = setup.start();
        let buffer = Buffer::open(&mut peer, &folder, 2000);
        let used = after_typing(&mut peer, &buffer);
        quit(peer);
        used
    });
    row(
        "The server's memory, with Base's tables",
        &after_typing(&mut editor, &buffer),
        peer.as_ref().map(|peer| ("fatou", peer)),
        Target::AtMost(60.0),
    );

    std::thread::sleep(std::time::Duration::from_secs(3));
    let total = || processor_time(editor.child.id()) + processor_time(session);
    let before = total();
    std::thread::sleep(std::time::Duration::from_secs(10));
    row(
        "Processor time of server and session in 10 idle seconds",
        &Samples::of("ms", [total() - before]),
        None,
        Target::AtMost(1.0),
    );
}
