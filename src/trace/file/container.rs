//! The envelope: a signature and a version, the compressed contents, and a length and checksum.

use std::io::{self, BufRead, BufReader, Write};
use std::sync::Arc;

use flate2::bufread::GzDecoder;
use flate2::write::GzEncoder;
use flate2::{Compression, CrcWriter};
use serde::Serialize;
use serde::de::DeserializeOwned;

use super::{Flaw, read, write};
use crate::term::Store;
use crate::theory::Module;
use crate::trace::Trace;

/// No text starts like this, and a transfer that changes line ends or drops the eighth bit spoils it.
pub(crate) const MAGIC: [u8; 8] = *b"\x89RWLT\r\n\x1a";
pub(crate) const VERSION: u32 = 2;

const HEAD: usize = MAGIC.len() + size_of::<u32>();
const TAIL: usize = size_of::<u64>() + size_of::<u32>();
/// Higher levels take several times as long as the run did, for a file that is hardly smaller.
const LEVEL: u32 = 2;

/// A file being written: first its lines of JSON, then its steps.
pub(crate) struct Outgoing<W: Write>(GzEncoder<Counted<CrcWriter<W>>>);

impl<W: Write> Outgoing<W> {
    pub(crate) fn new(out: W) -> io::Result<Self> {
        let mut out = Counted { inner: CrcWriter::new(out), bytes: 0 };
        out.write_all(&[&MAGIC[..], &VERSION.to_le_bytes()].concat())?;
        Ok(Self(GzEncoder::new(out, Compression::new(LEVEL))))
    }

    pub(crate) fn line(&mut self, value: &impl Serialize) -> io::Result<()> {
        let mut line = serde_json::to_vec(value)?;
        line.push(b'\n');
        self.0.write_all(&line)
    }

    /// Writes the steps and completes the file.
    pub(crate) fn finish(mut self, trace: &Trace, store: &Store) -> io::Result<()> {
        write::steps(trace, store, trace.events().end, &mut self.0)?;
        let Counted { inner, bytes } = self.0.finish()?;
        let tail = [&bytes.to_le_bytes()[..], &inner.crc().sum().to_le_bytes()].concat();
        let mut out = inner.into_inner();
        out.write_all(&tail)?;
        out.flush()
    }
}

/// [`CrcWriter`] counts only up to 4 GiB.
struct Counted<W> {
    inner: W,
    bytes: u64,
}

impl<W: Write> Write for Counted<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.inner.write(bytes).inspect(|&written| self.bytes += written as u64)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.inner.flush()
    }
}

/// A file whose checksum is right, being read in the order in which it was written.
pub(crate) struct Incoming<'a>(BufReader<GzDecoder<&'a [u8]>>);

impl<'a> Incoming<'a> {
    pub(crate) fn new(file: &'a [u8]) -> Result<Self, Flaw> {
        let Some(rest) = file.strip_prefix(&MAGIC) else {
            return Err(match file {
                [_, ..] if MAGIC.starts_with(file) => Flaw::Cut,
                _ if file.windows(4).take(4).any(|word| word == &MAGIC[1..5]) => Flaw::Damaged,
                _ => Flaw::NotATrace,
            });
        };
        match u32::from_le_bytes(*rest.first_chunk().ok_or(Flaw::Cut)?) {
            0 => return Err(Flaw::Damaged),
            // Each version only adds to the one before.
            1..=VERSION => {}
            newer => return Err(Flaw::Newer(newer)),
        }
        let (rest, checksum) =
            file.split_last_chunk().filter(|_| file.len() >= HEAD + TAIL).ok_or(Flaw::Cut)?;
        let (body, length) = rest.split_last_chunk().ok_or(Flaw::Cut)?;
        let is_intact = crc32fast::hash(body) == u32::from_le_bytes(*checksum);
        match (u64::from_le_bytes(*length) == body.len() as u64, is_intact) {
            (true, true) => Ok(Self(BufReader::new(GzDecoder::new(&body[HEAD..])))),
            (false, false) => Err(Flaw::Cut),
            _ => Err(Flaw::Damaged),
        }
    }

    pub(crate) fn line<T: DeserializeOwned>(&mut self) -> Result<T, Flaw> {
        let mut line = Vec::new();
        self.0.read_until(b'\n', &mut line).map_err(Flaw::invalid)?;
        serde_json::from_slice(&line).map_err(Flaw::invalid)
    }

    /// Replays the steps. `watch` is asked now and then whether to go on.
    pub(crate) fn finish(
        mut self,
        module: &Arc<Module>,
        store: &mut Store,
        watch: &mut dyn FnMut(&Store) -> bool,
    ) -> Result<Trace, Flaw> {
        read::steps(&mut self.0, module, store, watch)
    }
}
