//! The `rwl` binary.

fn main() -> std::process::ExitCode {
    rwl::cli::main()
}
