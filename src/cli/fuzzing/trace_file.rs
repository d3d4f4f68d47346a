//! Damages trace files behind their checksum and compression, which blind changes would never get past.

use std::io::{Read, Write};
use std::sync::LazyLock;

use flate2::Compression;
use flate2::read::GzDecoder;
use flate2::write::GzEncoder;

use super::{draw_failure, limits, loaded, report};
use crate::base::Sources;
use crate::explain::Query;
use crate::run::{RunChoice, TracedRun, read_trace, write_trace};
use crate::session::Selection;
use crate::slice::Mode;
use crate::trace::Detail;
use crate::trace::file::{MAGIC, VERSION};

const POND: &str = include_str!("../../../tests/fixtures/fuzz/pond.maude");

/// One for each command in [`POND`].
static RECORDED: LazyLock<Vec<Contents>> = LazyLock::new(|| {
    let mut session = loaded(POND.as_bytes());
    let tasks = session.tasks(&Selection::default());
    let record = |task| {
        let limits = crate::api::Limits::default().starting_now();
        let run = session.trace(task, &RunChoice::default(), limits, &mut |_| {}).expect("the pond runs");
        let mut file = Vec::new();
        write_trace(&run, &mut file).expect("a vector takes everything");
        Contents::of(&file)
    };
    tasks.chunks(1).map(record).collect()
});

/// Opens the input as a trace file. Then takes it as edits to a sound one, and opens and slices that.
pub fn trace_file(input: &[u8]) {
    open(input);
    let Some((&choice, edits)) = input.split_first() else { return };
    let choice = usize::from(choice);
    let mut contents = RECORDED[choice % RECORDED.len()].clone();
    edits.as_chunks().0.iter().for_each(|&edit| contents.apply(edit));
    let Some(mut run) = open(&contents.sealed()) else {
        return assert!(edits.len() >= 4, "a file with no edit must open");
    };
    let query = Query {
        positions: vec!["1+".to_owned()],
        explain: choice >= 192,
        forward: (128..192).contains(&choice),
        mode: [Mode::Tight, Mode::Paper, Mode::Data][choice % 3],
        ..Query::default()
    };
    report(&mut run, query, Some(Detail::All));
}

fn open(file: &[u8]) -> Option<TracedRun> {
    let limits = crate::engine::Limits { deadline: None, ..limits() };
    read_trace("input", file, limits).map_err(|failure| draw_failure(failure, &Sources::default())).ok()
}

/// What a file's gzip stream holds.
#[derive(Clone)]
struct Contents {
    /// The two lines of JSON.
    json: Vec<u8>,
    steps: Vec<u8>,
}

impl Contents {
    fn of(file: &[u8]) -> Self {
        let mut json = Vec::new();
        let stream = &file[MAGIC.len() + size_of_val(&VERSION)..];
        GzDecoder::new(stream).read_to_end(&mut json).expect("it was just written");
        let steps = json.split_off(memchr::memchr_iter(b'\n', &json).nth(1).expect("it has two lines") + 1);
        Self { json, steps }
    }

    fn apply(&mut self, [operation, high, low, value]: [u8; 4]) {
        let place = usize::from(u16::from_be_bytes([high, low]));
        let at = place % self.steps.len().max(1);
        match operation % 8 {
            0..=2 if at < self.steps.len() => self.steps[at] = value,
            3 if at < self.steps.len() => _ = self.steps.remove(at),
            0..=4 => self.steps.insert(at, value),
            5 | 6 => self.replace_word(place, u8::is_ascii_digit, value.to_string().as_bytes()),
            _ => {
                let words = ["true", "false", "null", "", "x"];
                self.replace_word(place, u8::is_ascii_alphabetic, words[usize::from(value) % 5].as_bytes());
            }
        }
    }

    /// Replaces the first run of such bytes after `place`, which is scaled to the length of the JSON.
    fn replace_word(&mut self, place: usize, belongs: fn(&u8) -> bool, with: &[u8]) {
        let from = (place * self.json.len()) >> 16;
        let start = from + self.json[from..].iter().take_while(|byte| !belongs(byte)).count();
        let end = start + self.json[start..].iter().take_while(|byte| belongs(byte)).count();
        self.json.splice(start..end, with.iter().copied());
    }

    /// A file with a right length and checksum.
    fn sealed(&self) -> Vec<u8> {
        let mut stream = GzEncoder::new([&MAGIC[..], &VERSION.to_le_bytes()].concat(), Compression::none());
        let written = stream.write_all(&self.json).and(stream.write_all(&self.steps)).and(stream.finish());
        let body = written.expect("a vector takes everything");
        [&body[..], &(body.len() as u64).to_le_bytes(), &crc32fast::hash(&body).to_le_bytes()].concat()
    }
}
