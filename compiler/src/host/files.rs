//! Files of bytes, by handle. Lines, columns and modes are the business of `Ada.Text_IO`.

use std::collections::VecDeque;
use std::fs::{File, OpenOptions};
use std::io::{self, BufWriter, Read, Write};
use std::path::PathBuf;

use tempfile::TempDir;

use crate::Streams;

const STANDARD_OUTPUT: usize = 1;
const STANDARD_ERROR: usize = 2;

/// What `open` returns in place of a handle.
const NOT_FOUND: i32 = -1;
const REFUSED: i32 = -2;

enum Channel<'a> {
    Closed,
    Input { source: Box<dyn Read + Send + 'a>, ahead: VecDeque<u8>, has_ended: bool },
    Output { sink: Box<dyn Write + Send + 'a>, is_within_line: bool },
}

impl<'a> Channel<'a> {
    fn input(source: impl Read + Send + 'a) -> Self {
        Self::Input { source: Box::new(source), ahead: VecDeque::new(), has_ended: false }
    }

    fn output(sink: impl Write + Send + 'a) -> Self {
        Self::Output { sink: Box::new(sink), is_within_line: false }
    }
}

pub(super) struct Files<'a> {
    channels: Vec<Channel<'a>>,
    /// The folder of the temporary files, and how many have been named.
    temporaries: Option<(TempDir, usize)>,
}

impl<'a> Files<'a> {
    pub fn new(Streams { input, output, error }: Streams<'a>) -> Self {
        Self {
            channels: vec![Channel::input(input), Channel::output(output), Channel::output(error)],
            temporaries: None,
        }
    }

    pub fn temporary_name(&mut self) -> io::Result<PathBuf> {
        let (folder, count) = match &mut self.temporaries {
            Some(temporaries) => temporaries,
            none => none.insert((TempDir::new()?, 0)),
        };
        *count += 1;
        Ok(folder.path().join(count.to_string()))
    }

    /// `mode` is the position of a `File_Mode`: input, output or append.
    pub fn open(&mut self, name: &[u8], mode: usize) -> i32 {
        let mut options = OpenOptions::new();
        options.read(mode == 0).write(mode != 0).create(mode != 0);
        let channel = match options.truncate(mode == 1).append(mode == 2).open(path(name)) {
            Ok(file) if mode != 0 => Channel::output(BufWriter::new(file)),
            Ok(file) if !is_folder(&file) => Channel::input(file),
            Err(error) if error.kind() == io::ErrorKind::NotFound => return NOT_FOUND,
            _ => return REFUSED,
        };
        let free = self.channels.iter().position(|channel| matches!(channel, Channel::Closed));
        let handle = free.unwrap_or_else(|| {
            self.channels.push(Channel::Closed);
            self.channels.len() - 1
        });
        self.channels[handle] = channel;
        handle as i32
    }

    /// Ends an unfinished line, as closing a text file does.
    pub fn close(&mut self, handle: usize) -> io::Result<()> {
        if let Some(Channel::Output { is_within_line: true, .. }) = self.channels.get(handle) {
            self.write(handle, b"\n")?;
        }
        self.flush(handle)?;
        if let Some(channel) = self.channels.get_mut(handle) {
            *channel = Channel::Closed;
        }
        Ok(())
    }

    pub fn close_all(&mut self) -> io::Result<()> {
        (0..self.channels.len()).rev().map(|handle| self.close(handle)).fold(Ok(()), Result::and)
    }

    pub fn write(&mut self, handle: usize, bytes: &[u8]) -> io::Result<()> {
        if handle == STANDARD_ERROR {
            self.flush(STANDARD_OUTPUT)?;
        }
        if let Some(Channel::Output { sink, is_within_line }) = self.channels.get_mut(handle) {
            *is_within_line =
                bytes.last().map_or(*is_within_line, |last| !b"\n\x0c".contains(last));
            sink.write_all(bytes)?;
        }
        Ok(())
    }

    pub fn flush(&mut self, handle: usize) -> io::Result<()> {
        match self.channels.get_mut(handle) {
            Some(Channel::Output { sink, .. }) => sink.flush(),
            _ => Ok(()),
        }
    }

    /// The byte that lies `distance` beyond the next, unless the file ends before it.
    pub fn peek(&mut self, handle: usize, distance: usize) -> io::Result<Option<u8>> {
        loop {
            match self.channels.get(handle) {
                Some(Channel::Input { ahead, has_ended: false, .. }) if ahead.len() <= distance => {
                }
                Some(Channel::Input { ahead, .. }) => return Ok(ahead.get(distance).copied()),
                _ => return Ok(None),
            }
            // A prompt must be seen before its answer is awaited.
            self.flush(STANDARD_OUTPUT)?;
            self.read_more(handle)?;
        }
    }

    fn read_more(&mut self, handle: usize) -> io::Result<()> {
        if let Channel::Input { source, ahead, has_ended } = &mut self.channels[handle] {
            let mut buffer = [0; 8192];
            let count = source.read(&mut buffer)?;
            ahead.extend(&buffer[..count]);
            *has_ended = count == 0;
        }
        Ok(())
    }

    pub fn skip(&mut self, handle: usize) {
        if let Some(Channel::Input { ahead, .. }) = self.channels.get_mut(handle) {
            ahead.pop_front();
        }
    }
}

pub(super) fn delete(name: &[u8]) -> bool {
    std::fs::remove_file(path(name)).is_ok()
}

fn is_folder(file: &File) -> bool {
    file.metadata().is_ok_and(|metadata| metadata.is_dir())
}

fn path(name: &[u8]) -> PathBuf {
    str::from_utf8(name).map_or_else(|_| super::latin_1(name).into(), PathBuf::from)
}
