//! Runs the `rwl` binary as a user would, under a cap on memory and time.

use std::fs;
use std::io::{Read, Seek, Write};
use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::{Duration, Instant};

use tempfile::TempDir;

const MEMORY_CAP_KB: u64 = 4_000_000;
const TIME_CAP: Duration = Duration::from_secs(180);

#[derive(Debug)]
pub struct Output {
    pub code: i32,
    pub out: String,
    pub err: String,
}

impl Output {
    /// Standard output, after checking that the run succeeded with no message.
    #[track_caller]
    pub fn success(self) -> String {
        assert_eq!((self.code, self.err.as_str()), (0, ""), "{}", self.out);
        self.out
    }

    /// What follows `result ` on each such line, as in `NzNat: 3`.
    pub fn results(&self) -> Vec<&str> {
        self.out.lines().filter_map(|line| line.strip_prefix("result ")).collect()
    }

    /// The first line of each error and warning.
    pub fn messages(&self) -> Vec<&str> {
        self.err.lines().filter(|line| line.starts_with("error: ") || line.starts_with("warning: ")).collect()
    }
}

/// The root of the repository.
pub fn root() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR"))
}

/// Runs `rwl` in the root of the repository.
pub fn rwl(arguments: &[&str]) -> Output {
    finish(command(root(), arguments), "")
}

/// Runs `rwl run spec.maude FLAGS` on this text.
pub fn run(spec: &str, flags: &[&str]) -> Output {
    Folder::new().with("spec.maude", spec).rwl(&[&["run", "spec.maude"], flags].concat())
}

/// Compares with a file under `tests/fixtures`. With `RWL_BLESS=1`, writes the file instead.
#[track_caller]
pub fn assert_fixture(name: &str, actual: &str) {
    let path = root().join("tests/fixtures").join(name);
    if std::env::var_os("RWL_BLESS").is_some() {
        fs::write(&path, actual).unwrap();
    }
    let expected = fs::read_to_string(&path).unwrap_or_else(|error| panic!("{name}: {error}"));
    assert!(expected == actual, "{name} differs; RWL_BLESS=1 accepts this:\n{actual}");
}

/// A scratch folder, removed when it is dropped.
pub struct Folder(TempDir);

impl Folder {
    pub fn new() -> Self {
        Self(TempDir::new().unwrap())
    }

    pub fn with(self, name: &str, content: impl AsRef<[u8]>) -> Self {
        let path = self.path(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, content).unwrap();
        self
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    /// `rwl` with these arguments, ready to start here.
    pub fn command(&self, arguments: &[&str]) -> Command {
        command(self.0.path(), arguments)
    }

    pub fn rwl(&self, arguments: &[&str]) -> Output {
        finish(self.command(arguments), "")
    }
}

/// `rwl` with these arguments, ready to start in `folder` under the cap on memory.
pub fn command(folder: &Path, arguments: &[&str]) -> Command {
    capped(MEMORY_CAP_KB, folder, arguments)
}

/// The same with a cap of the caller's choice, which holds only on Linux.
pub fn capped(kilobytes: u64, folder: &Path, arguments: &[&str]) -> Command {
    let binary = env!("CARGO_BIN_EXE_rwl");
    let mut command = Command::new(binary);
    if cfg!(target_os = "linux") {
        command = Command::new("sh");
        command.args(["-c", &format!("ulimit -v {kilobytes} 2>/dev/null; exec \"$0\" \"$@\""), binary]);
    }
    command.args(arguments).current_dir(folder).env_remove("CLICOLOR_FORCE").env_remove("NO_COLOR");
    command
}

/// Does what Ctrl-C would.
#[cfg(unix)]
pub fn interrupt(child: &std::process::Child) {
    assert!(
        Command::new("sh").args(["-c", &format!("kill -INT {}", child.id())]).status().unwrap().success()
    );
}

/// A text as editors and shells save it, each way with its name.
pub fn variants(clean: &str) -> [(&'static str, Vec<u8>); 11] {
    let marked = format!("\u{FEFF}{clean}");
    let utf16 =
        |text: &str, bytes: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(bytes).collect::<Vec<u8>>();
    [
        ("UTF-8 with a mark", marked.clone().into()),
        ("UTF-16 LE", utf16(&marked.replace('\n', "\r\n"), u16::to_le_bytes)),
        ("UTF-16 BE", utf16(&marked, u16::to_be_bytes)),
        ("UTF-16 with no mark", utf16(clean, u16::to_le_bytes)),
        ("UTF-32", marked.chars().flat_map(|c| u32::from(c).to_le_bytes()).collect()),
        ("Windows-1252", encoding_rs::WINDOWS_1252.encode(clean).0.into()),
        ("CRLF", clean.replace('\n', "\r\n").into()),
        ("CR", clean.replace('\n', "\r").into()),
        ("tabs", clean.replace(' ', "\t").into()),
        ("no-break spaces", clean.replace(' ', "\u{A0}").into()),
        ("no final newline", clean.trim_end().into()),
    ]
}

/// Runs a command to its end, with `input` as its standard input.
pub fn finish(mut command: Command, input: impl AsRef<[u8]>) -> Output {
    let [mut stdin, out, err] = [(); 3].map(|()| tempfile::tempfile().unwrap());
    stdin.write_all(input.as_ref()).unwrap();
    stdin.rewind().unwrap();
    command.stdin(stdin).stdout(out.try_clone().unwrap()).stderr(err.try_clone().unwrap());
    let (mut child, started) = (command.spawn().unwrap(), Instant::now());
    while child.try_wait().unwrap().is_none() && started.elapsed() < TIME_CAP {
        std::thread::sleep(Duration::from_millis(5));
    }
    child.kill().unwrap();
    let status = child.wait().unwrap();
    let [out, err] = [out, err].map(|mut file| {
        let mut bytes = Vec::new();
        file.rewind().and_then(|()| file.read_to_end(&mut bytes)).unwrap();
        String::from_utf8_lossy(&bytes).into_owned()
    });
    let code = status.code().unwrap_or_else(|| panic!("{command:?} ended by {status}:\n{err}"));
    Output { code, out, err }
}
