//! Runs images under Bochs, whose Tiger Lake has AVX-512. They go to it and come back on a disk, in
//! the form that `firmware.s` describes.

use std::fs::{self, File};
use std::path::Path;
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

use super::image::{Access, Image, Piece};
use crate::toolchain::succeed;

/// The values of XCR0 under systems that save the registers of AVX-512, of AVX, and of SSE alone.
pub const ALL_REGISTERS: usize = 0xe7;
pub const AVX_REGISTERS: usize = 0x07;
pub const SSE_REGISTERS: usize = 0x03;

/// The address of an image.
pub const WINDOW: usize = 0x80_0000;
/// The physical address of a job's header.
const JOB: usize = 0x40_0000;
const PAGE: usize = 4096;
/// A page is present, accessed and dirty; and writable.
const PAGE_FLAGS: usize = 0x61;
const WRITABLE: usize = 2;

/// The words of the header that say how the call ended.
const ENDING: usize = 9;
const RETURNED: usize = 1;
const CLOBBERED: usize = 2;
const FAULTED: usize = 32;

/// Bochs takes a disk for whole cylinders, of 16 heads and 63 sectors.
const CYLINDER: usize = 16 * 63 * 512;
/// Only code that loops for ever takes this long.
const PATIENCE: Duration = Duration::from_secs(900);

/// Boots once, and calls the function of each image. Gives what each returned, or how it faulted.
pub fn run(images: &mut [Image], saved_registers: usize) -> Vec<Result<usize, String>> {
    let folder = tempfile::tempdir().unwrap();
    let (mut disk, mut starts) = (Vec::new(), Vec::new());
    for image in &mut *images {
        starts.push(disk.len());
        append_job(&mut disk, image, saved_registers);
    }
    let path = folder.path().join("jobs.img");
    fs::write(&path, &disk).unwrap();
    let size = (disk.len() + PAGE).next_multiple_of(CYLINDER);
    File::options().write(true).open(&path).unwrap().set_len(size as u64).unwrap();
    boot(folder.path());

    let disk = fs::read(&path).unwrap();
    let outcomes = images.iter_mut().zip(starts).map(|(image, start)| {
        read_job(&disk[start..], image).unwrap_or_else(|| {
            let said = fs::read_to_string(folder.path().join("output")).unwrap_or_default();
            Err(format!("Bochs stopped before this job ended:\n{said}"))
        })
    });
    outcomes.collect()
}

/// Whether Bochs 2.7 may give zero for a fused multiply-add of binary64 that has this addend and this
/// true result. It does where the product and the addend agree in their first 63 bits.
pub fn may_lose(addend: f64, result: f64) -> bool {
    result != 0.0 && result.abs() < addend.abs() / (1u64 << 62) as f64
}

fn is_written(piece: &Piece) -> bool {
    piece.access == Access::Write
}

/// The pieces that can be written come first, so that only they are written back.
fn append_job(disk: &mut Vec<u8>, image: &mut Image, saved_registers: usize) {
    assert!(image.size() <= PAGE / 8 * PAGE, "one page table cannot map this job");
    let call = image.relocate(WINDOW);
    let (written, read): (Vec<_>, Vec<_>) = image.pieces.iter().partition(|it| is_written(it));
    let start = disk.len();
    let set = |disk: &mut Vec<u8>, word: usize, value: usize| {
        disk[start + 8 * word..][..8].copy_from_slice(&value.to_le_bytes());
    };
    disk.extend_from_slice(&[0; 2 * PAGE]);
    let mut pages_back = 1;
    for piece in written.into_iter().chain(read) {
        let flags = if is_written(piece) { PAGE_FLAGS | WRITABLE } else { PAGE_FLAGS };
        for (page, bytes) in (piece.offset / PAGE..).zip(piece.bytes.chunks(PAGE)) {
            let address = JOB + disk.len() - start;
            set(disk, PAGE / 8 + page, address | flags);
            disk.extend_from_slice(bytes);
        }
        if is_written(piece) {
            pages_back = (disk.len() - start) / PAGE;
        }
    }
    let sizes = [(disk.len() - start) / PAGE, pages_back, saved_registers];
    for (word, value) in sizes.into_iter().chain(call).enumerate() {
        set(disk, word, value);
    }
}

/// `None` if the job has not ended.
fn read_job(job: &[u8], image: &mut Image) -> Option<Result<usize, String>> {
    let word = |index: usize| usize::from_le_bytes(*job[8 * index..].first_chunk().unwrap());
    let [ending, result, address] = [0, 1, 2].map(|index| word(ENDING + index));
    let mut rest = &job[2 * PAGE..];
    for piece in image.pieces.iter_mut().filter(|piece| is_written(piece)) {
        let bytes = rest.split_off(..piece.bytes.len()).unwrap();
        piece.bytes.copy_from_slice(bytes);
    }
    let place = |address: usize| {
        let offset = address.wrapping_sub(WINDOW);
        match image.pieces.iter().rposition(|it| it.offset <= offset && offset < image.size()) {
            Some(piece) => format!("piece {piece} + {:#x}", offset - image.pieces[piece].offset),
            None => format!("{address:#x}"),
        }
    };
    let fault = match ending.checked_sub(FAULTED) {
        Some(6) => "an invalid opcode".to_owned(),
        Some(14) => format!("a page fault for {}", place(address)),
        Some(vector) => format!("exception {vector}"),
        None if ending == RETURNED => return Some(Ok(result)),
        None if ending == CLOBBERED => return Some(Err("a saved register is changed".to_owned())),
        None => return None,
    };
    Some(Err(format!("{fault} at {}", place(result))))
}

fn boot(folder: &Path) {
    for (name, text) in [
        ("firmware.s", include_str!("firmware.s")),
        ("bochsrc", include_str!("bochsrc")),
        // Debian's build starts in its debugger.
        ("commands", "continue\nquit\n"),
    ] {
        fs::write(folder.join(name), text).unwrap();
    }
    let command = |line: &str| {
        let mut words = line.split(' ');
        let mut command = Command::new(words.next().unwrap());
        command.args(words).current_dir(folder).stdin(Stdio::null());
        command
    };
    succeed(&mut command("as --64 firmware.s -o firmware.o"));
    succeed(&mut command("ld --oformat=binary -Ttext=0xf0000 -e0 firmware.o -o firmware.bin"));

    let output = File::create(folder.join("output")).unwrap();
    let mut bochs = command("bochs -q -f bochsrc -rc commands");
    bochs.env("TERM", "dumb").stdout(output.try_clone().unwrap()).stderr(output);
    let (mut bochs, start) = (bochs.spawn().expect("Bochs is installed"), Instant::now());
    // Its status says nothing, as it takes even a request to power off for a panic.
    while bochs.try_wait().unwrap().is_none() {
        if start.elapsed() > PATIENCE {
            bochs.kill().unwrap();
        }
        std::thread::sleep(Duration::from_millis(20));
    }
}

#[test]
#[ignore = "needs bochs"]
fn the_emulator_tells_each_way_that_a_call_ends() {
    use super::image::{Placement, Word};
    const ADD_IN_ZMM: [u8; 6] = [0x62, 0xf1, 0x75, 0x48, 0xfe, 0xc2];
    const LOAD_BYTE_AFTER_RDI: [u8; 3] = [0x8a, 0x47, 0x01];
    const STORE_BYTE_AT_RDI: [u8; 2] = [0x88, 0x07];
    const CLEAR_RBX: [u8; 2] = [0x31, 0xdb];
    const RETURN_RSI: [u8; 4] = [0x48, 0x89, 0xf0, 0xc3];
    let image = |instruction: &[u8]| {
        let mut image = Image::default();
        let code = [instruction, &RETURN_RSI].concat();
        let code = image.add(&code, Access::Execute, Placement::Start);
        let byte = image.add(&[0], Access::Read, Placement::End);
        let seven = Word::Number(7);
        image.call(code.start(), [byte.start(), seven, seven, seven, seven]);
        image
    };
    let instructions = [&LOAD_BYTE_AFTER_RDI[..], &STORE_BYTE_AT_RDI, &CLEAR_RBX, &ADD_IN_ZMM];
    let error = |text: &str| Err(text.to_owned());
    let expected = [
        error("a page fault for piece 1 + 0x1000 at piece 0 + 0x0"),
        error("a page fault for piece 1 + 0xfff at piece 0 + 0x0"),
        error("a saved register is changed"),
        Ok(7),
    ];
    assert_eq!(run(&mut instructions.map(image), ALL_REGISTERS), expected);
    let refused = error("an invalid opcode at piece 0 + 0x0");
    assert_eq!(run(&mut [image(&ADD_IN_ZMM)], AVX_REGISTERS), [refused]);
}
