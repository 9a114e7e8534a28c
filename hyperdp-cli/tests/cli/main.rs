//! Tests of the `hyperdp` binary, run as a user runs it.

mod bounds;
mod checker;
mod docs;
mod endings;
mod files;
mod fractions;
mod limits;
mod linked;
mod matrix_files;
mod points;
mod published;
mod rows;
mod solvers;
mod tables;
mod verbs;
mod writers;

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use serde_json::Value;

/// A scratch folder that starts with the bundled example files.
struct Desk(tempfile::TempDir);

struct Run {
    code: i32,
    stdout: String,
    stderr: String,
}

fn root() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("..")
}

fn gzip(text: &str) -> Vec<u8> {
    let mut packer = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    std::io::Write::write_all(&mut packer, text.as_bytes()).unwrap();
    packer.finish().unwrap()
}

impl Desk {
    fn new() -> Self {
        let desk = Self(tempfile::tempdir().unwrap());
        for file in fs::read_dir(root().join("examples/data")).unwrap().map(Result::unwrap) {
            fs::copy(file.path(), desk.0.path().join(file.file_name())).unwrap();
        }
        desk
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    fn write(&self, name: &str, contents: impl AsRef<[u8]>) -> &Self {
        fs::write(self.path(name), contents).unwrap();
        self
    }

    fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    fn finish(&self, command: &mut Command) -> Run {
        let output = command.current_dir(self.0.path()).output().unwrap();
        let [stdout, stderr] =
            [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
        assert!(!stderr.contains("panicked"), "{stderr}");
        Run { code: output.status.code().expect("no signal ended it"), stdout, stderr }
    }

    fn run(&self, arguments: &str) -> Run {
        self.finish(Command::new(env!("CARGO_BIN_EXE_hyperdp")).args(arguments.split_whitespace()))
    }

    /// Runs a line of shell, in which `hyperdp` is the binary under test.
    fn shell(&self, line: &str) -> Run {
        let folder = Path::new(env!("CARGO_BIN_EXE_hyperdp")).parent().unwrap().display();
        let path = format!("{folder}:{}", std::env::var("PATH").unwrap());
        self.finish(Command::new("sh").env("PATH", path).args(["-c", line]))
    }

    #[track_caller]
    fn json(&self, arguments: &str, code: i32) -> Value {
        let run = self.run(&format!("{arguments} --json"));
        assert_eq!(run.code, code, "{arguments}: {}{}", run.stdout, run.stderr);
        serde_json::from_str(&run.stdout).unwrap()
    }

    #[track_caller]
    fn refuses(&self, arguments: &str, code: i32, expected: &str) {
        let run = self.run(arguments);
        assert!(
            run.code == code && run.stdout.is_empty() && run.stderr.contains(expected),
            "{arguments}: {} {}",
            run.code,
            run.stderr
        );
    }
}
