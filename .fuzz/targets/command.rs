#![no_main]

libfuzzer_sys::fuzz_target!(|input: &[u8]| rwl::cli::fuzzing::command(input));
