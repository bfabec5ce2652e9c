//! How much memory this process may have: the machine's, or less under a control group.
//!
//! Nothing here allocates. A built library asks this on its first call, and must not abort its host
//! when memory is short.

#![cfg_attr(
    any(target_vendor = "apple", target_os = "freebsd"),
    expect(unsafe_code, reason = "only a C function tells the size of these systems' memory")
)]

use std::fs::File;
use std::io::{Read, Write};

/// Room for a path, and for the start of any file that is read here.
const BUFFER_BYTES: usize = 4096;

/// `None` where the system does not say.
#[cfg(not(any(target_vendor = "apple", target_os = "freebsd")))]
pub(crate) fn memory_bytes() -> Option<usize> {
    linux_memory("")
}

/// `None` where the system does not say.
#[cfg(any(target_vendor = "apple", target_os = "freebsd"))]
pub(crate) fn memory_bytes() -> Option<usize> {
    use std::ffi::{c_char, c_int};

    unsafe extern "C" {
        fn sysctlbyname(
            name: *const c_char,
            old: *mut u64,
            size: *mut usize,
            new: *mut u8,
            _: usize,
        ) -> c_int;
    }
    let name = if cfg!(target_vendor = "apple") { c"hw.memsize" } else { c"hw.physmem" };
    let (mut bytes, mut size) = (0_u64, size_of::<u64>());
    // SAFETY: `bytes` has room for `size` bytes, and no new value is given.
    let status =
        unsafe { sysctlbyname(name.as_ptr(), &raw mut bytes, &raw mut size, std::ptr::null_mut(), 0) };
    if status == 0 { Some(bytes as usize) } else { linux_memory("") }
}

/// The least of the machine's memory and the limits of the process's groups, with `root` before each path.
fn linux_memory(root: &str) -> Option<usize> {
    let mut buffer = [0; BUFFER_BYTES];
    let total = read(&[root, "/proc/meminfo"], &mut buffer).and_then(|text| text.split_whitespace().nth(1));
    let machine = total.and_then(|kibibytes| kibibytes.parse::<usize>().ok()?.checked_mul(1024));

    // A line is `0::PATH` in the second version of control groups, and `N:CONTROLLERS:PATH` in the first.
    let (mut second, mut first) = ("", "");
    for line in read(&[root, "/proc/self/cgroup"], &mut buffer).unwrap_or_default().lines() {
        match line.split_once(':').and_then(|(_, rest)| rest.split_once(':')) {
            Some(("", path)) => second = path,
            Some((controllers, path)) if controllers.split(',').any(|name| name == "memory") => first = path,
            _ => {}
        }
    }
    let second = least_limit(root, "/sys/fs/cgroup", second, "/memory.max");
    let first = least_limit(root, "/sys/fs/cgroup/memory", first, "/memory.limit_in_bytes");
    // With no limit set, the first version shows one of about 2^63.
    [machine, second, first].into_iter().flatten().filter(|&bytes| bytes < usize::MAX / 4).min()
}

/// A limit on any enclosing group holds too, and a cluster's scheduler sets it on the job and not on the
/// task. A container may see only its own group, at the top, so a missing folder is passed over.
fn least_limit(root: &str, mount: &str, mut group: &str, file: &str) -> Option<usize> {
    let mut buffer = [0; BUFFER_BYTES];
    let mut least = None;
    loop {
        let limit = read(&[root, mount, group, file], &mut buffer).and_then(|text| text.trim().parse().ok());
        least = least.into_iter().chain(limit).min();
        let Some((parent, _)) = group.rsplit_once('/') else { return least };
        group = parent;
    }
}

/// The start of the file whose path is `parts`, joined.
fn read<'b>(parts: &[&str], buffer: &'b mut [u8; BUFFER_BYTES]) -> Option<&'b str> {
    let mut room = &mut buffer[..];
    for part in parts {
        room.write_all(part.as_bytes()).ok()?;
    }
    let length = BUFFER_BYTES - room.len();
    let mut file = File::open(str::from_utf8(&buffer[..length]).ok()?).ok()?;
    let count = file.read(buffer).ok()?;
    Some(buffer[..count].utf8_chunks().next()?.valid())
}

#[cfg(test)]
mod tests {
    use super::linux_memory;

    const MEMINFO: (&str, &str) = ("proc/meminfo", "MemTotal:  8 kB\nMemFree:  1 kB\n");

    fn memory_with(files: &[(&str, &str)]) -> Option<usize> {
        let root = tempfile::tempdir().unwrap();
        for (path, text) in files {
            let path = root.path().join(path);
            std::fs::create_dir_all(path.parent().unwrap()).unwrap();
            std::fs::write(path, text).unwrap();
        }
        linux_memory(root.path().to_str().unwrap())
    }

    #[test]
    fn a_limit_on_an_enclosing_group_holds() {
        let second = [
            MEMINFO,
            ("proc/self/cgroup", "0::/cluster/job:7/task\n"),
            ("sys/fs/cgroup/cluster/memory.max", "6000\n"),
            ("sys/fs/cgroup/cluster/job:7/memory.max", "3000\n"),
            ("sys/fs/cgroup/cluster/job:7/task/memory.max", "max\n"),
            ("sys/fs/cgroup/cluster/other/memory.max", "10\n"),
        ];
        assert_eq!(memory_with(&second), Some(3000));
        let first = [
            MEMINFO,
            ("proc/self/cgroup", "5:cpu:/other\n4:blkio,memory:/job/task\n0::/\n"),
            ("sys/fs/cgroup/memory/job/memory.limit_in_bytes", "2000\n"),
            ("sys/fs/cgroup/memory/job/task/memory.limit_in_bytes", "9223372036854771712\n"),
            ("sys/fs/cgroup/memory/other/memory.limit_in_bytes", "10\n"),
        ];
        assert_eq!(memory_with(&first), Some(2000));
    }

    #[test]
    fn a_container_sees_its_limit_at_the_top() {
        let files = [MEMINFO, ("proc/self/cgroup", "0::/host/box\n"), ("sys/fs/cgroup/memory.max", "500\n")];
        assert_eq!(memory_with(&files), Some(500));
    }

    #[test]
    fn without_a_lower_limit_it_is_the_machines() {
        assert_eq!(memory_with(&[MEMINFO, ("sys/fs/cgroup/memory.max", "90000\n")]), Some(8192));
        assert_eq!(memory_with(&[]), None);
    }
}
