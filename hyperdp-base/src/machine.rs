//! How much memory the machine will let this process have.

use std::path::Path;

/// The least of free memory, the limits of its control groups and `ulimit -v`; 16 GiB where Linux's
/// files are missing.
pub(crate) fn free_memory() -> u64 {
    let mapped = number_after("/proc/self/status", "VmSize:").unwrap_or(0) * 1024;
    let groups = std::fs::read_to_string("/proc/self/cgroup").unwrap_or_else(|_| "0::/".into());
    [
        number_after("/proc/meminfo", "MemAvailable:").map(|kib| kib * 1024),
        group_limit(&groups, Path::new("/sys/fs/cgroup")),
        number_after("/proc/self/limits", "Max address space")
            .map(|all| all.saturating_sub(mapped)),
    ]
    .into_iter()
    .flatten()
    .min()
    .unwrap_or(16 << 30)
}

/// How much of the machine's memory this process has, where Linux tells.
pub(crate) fn resident_memory() -> Option<u64> {
    number_after("/proc/self/status", "VmRSS:").map(|kib| kib * 1024)
}

fn number_after(path: impl AsRef<Path>, key: &str) -> Option<u64> {
    let text = std::fs::read_to_string(path).ok()?;
    text.split_once(key)?.1.split_whitespace().next()?.parse().ok()
}

/// The least limit of the `groups`, in either version, and of those above them. Slurm and systemd
/// set it some levels up, and a container sees its own group as the `root`.
/// Past `memory.high` a process is not killed, but all but stopped.
fn group_limit(groups: &str, root: &Path) -> Option<u64> {
    let of_line = |line: &str| {
        let (controllers, group) = line.split_once(':')?.1.split_once(':')?;
        let (folder, files) = match controllers {
            "" => (root.to_owned(), ["memory.max", "memory.high"].as_slice()),
            _ if controllers.split(',').any(|own| own == "memory") => {
                (root.join("memory"), ["memory.limit_in_bytes"].as_slice())
            }
            _ => return None,
        };
        let levels = Path::new(group.trim_start_matches('/')).ancestors();
        let paths = levels.flat_map(|level| files.iter().map(move |file| level.join(file)));
        paths.filter_map(|path| number_after(folder.join(path), "")).min()
    };
    groups.lines().filter_map(of_line).min()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_tightest_group_above_the_process_counts() {
        let root = tempfile::tempdir().unwrap();
        for (file, limit) in [
            ("system.slice/memory.max", "9000"),
            ("system.slice/job_7/memory.max", "4000\n"),
            ("system.slice/job_7/step_0/memory.max", "max\n"),
            ("system.slice/job_8/memory.max", "1"),
            ("system.slice/job_9/memory.max", "7000"),
            ("system.slice/job_9/memory.high", "2000\n"),
            ("system.slice/job_7/memory.high", "max\n"),
            ("memory/memory.limit_in_bytes", "8000"),
            ("memory/slurm/job_7/memory.limit_in_bytes", "3000"),
            ("memory/slurm/job_7/task/memory.limit_in_bytes", "9223372036854771712"),
        ] {
            let path = root.path().join(file);
            std::fs::create_dir_all(path.parent().unwrap()).unwrap();
            std::fs::write(path, limit).unwrap();
        }
        for (groups, expected) in [
            ("0::/system.slice/job_7/step_0", Some(4000)),
            ("5:cpu,cpuacct:/system.slice\n4:memory:/slurm/job_7/task\n0::/", Some(3000)),
            ("4:memory:/docker/not-mounted-here", Some(8000)),
            ("0::/system.slice/job_9/step_0", Some(2000)),
            ("0::/user.slice", None),
        ] {
            assert_eq!(group_limit(groups, root.path()), expected, "{groups}");
        }
    }
}
