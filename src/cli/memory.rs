//! How much memory the process uses, and how much it may use. Only Linux tells; elsewhere a fixed default holds.

use std::fs::read_to_string;
use std::path::Path;

const FALLBACK_LIMIT: u64 = 4 << 30;

/// The bytes that are resident, or 0 where the system does not say.
pub(super) fn in_use() -> usize {
    field("/proc/self/status", "VmRSS:").map_or(0, |kilobytes| kilobytes as usize * 1024)
}

/// A limit that stops a run before the system would.
pub(super) fn default_limit() -> usize {
    let machine = field("/proc/meminfo", "MemAvailable:").map(|kilobytes| kilobytes * 1024);
    let resident = [machine, control_group_limit()].into_iter().flatten().map(|bytes| bytes / 2);
    // These count address space, and a table that has just doubled reserves twice what it holds.
    let reserved = ["Max address space", "Max data size"].map(|name| field("/proc/self/limits", name));
    let least = resident.chain(reserved.into_iter().flatten().map(|bytes| bytes / 3)).min();
    usize::try_from(least.unwrap_or(FALLBACK_LIMIT)).unwrap_or(usize::MAX / 2)
}

/// The number after `name` on its line of a file.
fn field(file: impl AsRef<Path>, name: &str) -> Option<u64> {
    let text = read_to_string(file).ok()?;
    text.lines().find_map(|line| line.strip_prefix(name))?.split_whitespace().next()?.parse().ok()
}

/// The least limit of the process's control group and those above it, in either version of their layout.
fn control_group_limit() -> Option<u64> {
    let groups = read_to_string("/proc/self/cgroup").ok()?;
    let limit = |line: &str| {
        let (root, file, group) = match line.split_once(':')?.1.split_once(':')? {
            ("", group) => ("/sys/fs/cgroup", "memory.max", group),
            ("memory", group) => ("/sys/fs/cgroup/memory", "memory.limit_in_bytes", group),
            _ => return None,
        };
        let folders = Path::new(group.trim_start_matches('/')).ancestors();
        folders.filter_map(|folder| field(Path::new(root).join(folder).join(file), "")).min()
    };
    groups.lines().filter_map(limit).min()
}
