//! An output file is replaced whole or not at all.
#![cfg(target_os = "linux")]

use std::fs::{self, File, Permissions};
use std::io::{Read, Write};
use std::os::fd::OwnedFd;
use std::os::unix::fs::{MetadataExt, PermissionsExt, chown, symlink};
use std::os::unix::net::UnixStream;
use std::os::unix::process::{CommandExt, ExitStatusExt};
use std::process::Command;

use rustix::fs::{XattrFlags, getxattr, setxattr};
use rustix::process::{Pid, Signal, geteuid, kill_process};

use crate::support::{Folder, Run, invoice_table};

const OLD: &str = "the results of yesterday\n";

/// Checks that `action` leaves the file `name` as it was, and leaves no other behind.
fn keeps(name: &str, action: impl FnOnce(&Folder)) {
    let folder = Folder::new();
    let names = folder.write(name, OLD).write("long.csv", invoice_table(20_000).0).names();
    action(&folder);
    assert_eq!((folder.read(name).as_str(), folder.names()), (OLD, names));
}

#[test]
fn a_failure_keeps_the_old_output() {
    let input = invoice_table(10_000).0 + "9999999999,0,1\n";
    for name in ["out.csv", "out.parquet", "out.arrow"] {
        keeps(name, |folder| {
            folder.pipe(&format!("eval invoice.ads Charge -o {name}"), &input).fails(1, &["10002"]);
        });
    }
}

/// A limit on the size of files fails a write half-way, as a full disk does.
#[test]
fn a_full_disk_keeps_the_old_output() {
    for name in ["out.csv", "out.parquet", "out.arrow"] {
        keeps(name, |folder| {
            let run = format!("\"$0\" eval invoice.ads Charge long.csv -o {name}");
            folder
                .shell(&format!("trap '' XFSZ; ulimit -f 64; exec {run}"))
                .fails(2, &["cannot write", name, "too large"]);
        });
    }
}

#[test]
fn a_full_standard_output_is_an_error() {
    for rows in ["invoice.csv", "--set Price=1 --set Discount=0 --set Tax=0"] {
        let folder = Folder::new();
        let mut command = folder.command(&format!("eval invoice.ads Charge {rows}"));
        let output = command.stdout(File::create("/dev/full").unwrap()).output().unwrap();
        Run::from(output).fails(2, &["standard output", "No space left"]);
    }
}

#[test]
fn an_interrupt_keeps_the_old_output() {
    let input = invoice_table(80_000).0;
    for signal in [Signal::INT, Signal::TERM, Signal::KILL] {
        keeps("out.csv", |folder| {
            let mut child = folder.command("eval invoice.ads Charge -o out.csv").spawn().unwrap();
            // A pipe holds far less than this, so the run is under way when the write returns.
            let mut stdin = child.stdin.take().unwrap();
            stdin.write_all(input.as_bytes()).unwrap();
            kill_process(Pid::from_child(&child), signal).unwrap();
            // A job that a shell puts in the background ignores interrupts, and so do its children.
            kill_process(Pid::from_child(&child), Signal::TERM).unwrap();
            assert!(child.wait().unwrap().signal().is_some());
        });
    }
}

#[test]
fn a_closed_pipe_ends_the_run_quietly() {
    let folder = Folder::new();
    folder.write("long.csv", invoice_table(40_000).0);
    let mut child = folder.command("eval invoice.ads Charge long.csv").spawn().unwrap();
    child.stdout.take().unwrap().read_exact(&mut [0; 100]).unwrap();
    let run = Run::from(child.wait_with_output().unwrap());
    assert_eq!((run.status, run.stderr.as_str()), (Some(0), ""));
}

#[test]
fn the_output_may_be_the_input() {
    let (folder, (input, output)) = (Folder::new(), invoice_table(60_000));
    folder
        .write("long.csv", input)
        .run("eval invoice.ads Charge long.csv -o ./long.csv")
        .succeeds();
    assert!(folder.read("long.csv") == output);
}

#[test]
fn an_output_keeps_its_permissions_and_its_link() {
    let (folder, (input, output)) = (Folder::new(), invoice_table(3));
    folder.write("real.csv", OLD);
    fs::set_permissions(folder.path("real.csv"), Permissions::from_mode(0o640)).unwrap();
    symlink("real.csv", folder.path("link.csv")).unwrap();
    folder.pipe("eval invoice.ads Charge -o link.csv", &input).succeeds();
    assert_eq!(folder.read("real.csv"), output);
    assert_eq!(fs::metadata(folder.path("real.csv")).unwrap().permissions().mode() & 0o777, 0o640);

    symlink("new.csv", folder.path("dangling.csv")).unwrap();
    folder.pipe("eval invoice.ads Charge -o dangling.csv", &input).succeeds();
    assert_eq!(folder.read("new.csv"), output);

    fs::set_permissions(folder.path("real.csv"), Permissions::from_mode(0o444)).unwrap();
    folder.pipe("eval invoice.ads Charge -o real.csv", &input).fails(2, &["cannot write real.csv"]);
    folder.pipe("eval invoice.ads Charge -o no/out.csv", &input).fails(2, &["cannot write no/out"]);
}

#[test]
fn an_open_descriptor_is_written_to_and_not_replaced() {
    let (input, output) = invoice_table(3);
    for name in ["/dev/stdout", "/dev/fd/1"] {
        let folder = Folder::new();
        folder.write("log", OLD).write("in.csv", &input);
        let log = File::options().append(true).open(folder.path("log")).unwrap();
        let mut command = folder.command(&format!("eval invoice.ads Charge in.csv -o {name}"));
        Run::from(command.stdout(log).output().unwrap()).succeeds();
        assert_eq!(folder.read("log"), format!("{OLD}{output}"));
    }
}

#[test]
fn a_named_descriptor_shares_its_position_and_may_be_a_socket() {
    let (folder, (input, output)) = (Folder::new(), invoice_table(3));
    folder.write("in.csv", input);
    for (name, number) in [("/dev/stdout", 1), ("/dev/fd/7", 7)] {
        let run = format!("\"$0\" eval invoice.ads Charge in.csv -o {name}");
        let script = format!("{{ echo a >&{number}; {run}; echo b >&{number}; }} {number}>log");
        folder.shell(&script).succeeds();
        assert_eq!(folder.read("log"), format!("a\n{output}b\n"));
    }
    folder
        .shell("\"$0\" eval invoice.ads Charge in.csv -o /dev/fd/7 7<log")
        .fails(2, &["cannot write /dev/fd/7"]);
    folder.run("eval invoice.ads Charge in.csv -o /dev/fd/99").fails(2, &["cannot write"]);

    let (mut ours, theirs) = UnixStream::pair().unwrap();
    let mut command = folder.command("eval invoice.ads Charge in.csv -o /dev/stdout");
    Run::from(command.stdout(OwnedFd::from(theirs)).output().unwrap()).succeeds();
    drop(command);
    assert_eq!(std::io::read_to_string(&mut ours).unwrap(), output);
}

#[test]
fn appending_to_the_input_is_refused() {
    let (folder, input) = (Folder::new(), invoice_table(3).0);
    folder.write("in.csv", &input);
    for rest in ["in.csv >>in.csv", "<in.csv >>in.csv", "in.csv -o /dev/fd/7 7>>in.csv"] {
        folder
            .shell(&format!("\"$0\" eval invoice.ads Charge {rest}"))
            .fails(2, &["the input is also the output"]);
        assert_eq!(folder.read("in.csv"), input);
    }
}

#[test]
fn a_missing_folder_is_named_as_the_cause() {
    let run = Folder::new().run("eval invoice.ads Charge invoice.csv -o absent/out.csv");
    run.fails(2, &["cannot write absent/out.csv: its folder does not exist"]);
}

#[test]
fn a_loop_of_links_is_not_replaced() {
    let folder = Folder::new();
    symlink("loop.csv", folder.path("loop.csv")).unwrap();
    folder.run("eval invoice.ads Charge invoice.csv -o loop.csv").fails(2, &["symbolic links"]);
    assert!(folder.path("loop.csv").is_symlink());
}

/// An ACL as Linux stores it, by which the owner and `user` may read and write.
fn acl(user: u32) -> Vec<u8> {
    let (owner, named, group, mask, others) = (0x01_u16, 0x02, 0x04, 0x10, 0x20);
    let mut bytes = 2_u32.to_le_bytes().to_vec();
    for (tag, rights) in [(owner, 6_u16), (named, 6), (group, 0), (mask, 6), (others, 0)] {
        bytes.extend([tag, rights].map(u16::to_le_bytes).as_flattened());
        bytes.extend(if tag == named { user } else { u32::MAX }.to_le_bytes());
    }
    bytes
}

#[test]
#[ignore = "needs a temporary folder with POSIX ACLs"]
fn an_output_keeps_its_acl_and_gains_none_from_its_folder() {
    const ACCESS: &str = "system.posix_acl_access";
    let folder = Folder::new();
    folder.write("listed.csv", OLD).write("plain.csv", OLD);
    let flags = XattrFlags::empty();
    setxattr(folder.path("listed.csv"), ACCESS, &acl(1234), flags).unwrap();
    setxattr(folder.path("."), "system.posix_acl_default", &acl(4321), flags).unwrap();
    for (name, expected) in [("listed.csv", Some(acl(1234))), ("plain.csv", None)] {
        folder.run(&format!("eval invoice.ads Charge invoice.csv -o {name}")).succeeds();
        let mut value = [0; 100];
        let length = getxattr(folder.path(name), ACCESS, &mut value[..]).ok();
        assert_eq!(length.map(|length| value[..length].to_vec()), expected);
    }
}

#[test]
#[ignore = "needs root, to act as two users"]
fn an_output_keeps_its_owner_and_is_refused_to_those_who_may_not_write_it() {
    assert!(geteuid().is_root());
    let folder = Folder::new();
    // The folder of the build may be closed to other users.
    folder.shell("cp \"$0\" fixlift && chmod -R a+rX . && chmod 777 .").succeeds();
    let replace_with = |rows: &str, user: u32, (owner, group, mode): (u32, u32, u32)| {
        let path = folder.write("out.csv", OLD).path("out.csv");
        chown(&path, Some(owner), Some(group)).unwrap();
        fs::set_permissions(&path, Permissions::from_mode(mode)).unwrap();
        let mut command = Command::new(folder.path("fixlift"));
        command.args(format!("eval invoice.ads Charge {rows} -o out.csv").split(' '));
        let output = command.current_dir(folder.path(".")).uid(user).gid(user).output();
        let now = fs::metadata(path).unwrap();
        (Run::from(output.unwrap()), (now.uid(), now.gid(), now.mode() & 0o777))
    };
    let replace = |user, access| replace_with("invoice.csv", user, access);
    let (run, access) = replace(0, (1001, 1002, 0o640));
    assert_eq!((run.status, run.stderr.as_str(), access), (Some(0), "", (1001, 1002, 0o640)));

    let (run, _) = replace(1003, (1001, 1002, 0o664));
    run.fails(2, &["cannot write out.csv", "Permission denied"]);
    assert_eq!(folder.read("out.csv"), OLD);

    let (run, access) = replace(1002, (1001, 1002, 0o660));
    run.remarks("out.csv could not keep its owner");
    assert_eq!(access, (1002, 1002, 0o660));

    let (run, access) = replace(1001, (1001, 1002, 0o664));
    run.remarks("out.csv could not keep its group");
    assert_eq!(access, (1001, 1001, 0o644));

    let bare = "--set Price=1 --set Discount=0 --set Tax=0";
    replace_with(bare, 1002, (1001, 1002, 0o660)).0.remarks("out.csv could not keep its owner");

    chown(folder.write("a.h", OLD).path("a.h"), Some(1001), Some(1002)).unwrap();
    fs::set_permissions(folder.path("a.h"), Permissions::from_mode(0o660)).unwrap();
    let mut build = Command::new(folder.path("fixlift"));
    build.args(["build", "invoice.ads", "-o", "a.o"]).current_dir(folder.path("."));
    Run::from(build.uid(1002).gid(1002).output().unwrap()).remarks("a.h could not keep its owner");
}

#[test]
fn a_long_run_shows_its_progress_on_a_terminal() {
    use rustix::pty::{OpenptFlags, grantpt, openpt, ptsname, unlockpt};

    let controller =
        openpt(OpenptFlags::RDWR | OpenptFlags::NOCTTY | OpenptFlags::CLOEXEC).unwrap();
    grantpt(&controller).and_then(|()| unlockpt(&controller)).unwrap();
    let name = ptsname(&controller, []).unwrap().into_string().unwrap();
    let (folder, input) = (Folder::new(), invoice_table(60_000).0);
    let mut command = folder.command("eval invoice.ads Charge -o out.csv");
    command.env("TERM", "xterm").stderr(File::options().write(true).open(name).unwrap());
    let mut child = command.spawn().unwrap();
    drop(command);
    let screen = std::thread::spawn(|| {
        let mut screen = Vec::new();
        // Once the other side is closed, a terminal gives an error for its end.
        let _ = File::from(controller).read_to_end(&mut screen);
        String::from_utf8(screen).unwrap()
    });

    let mut stdin = child.stdin.take().unwrap();
    stdin.write_all(input.as_bytes()).unwrap();
    std::thread::sleep(std::time::Duration::from_millis(400));
    stdin.write_all(b"1,0,0\n").unwrap();
    drop(stdin);
    assert!(child.wait().unwrap().success());
    assert!(screen.join().unwrap().contains(" MiB"));
}
