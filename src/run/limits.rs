//! The CPUs and memory that this process may use.

use std::fmt;
use std::path::{Path, PathBuf};

use crate::error::Size;

/// An amount, and what sets it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Limit<T> {
    pub amount: T,
    pub origin: Origin,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Origin {
    User,
    Scheduler(&'static str),
    Cgroup,
    Ulimit,
    Machine,
}

impl<T: fmt::Display> fmt::Display for Limit<T> {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self.origin {
            Origin::User => write!(f, "{} (as asked)", self.amount),
            Origin::Scheduler(variable) => write!(f, "{} (from {variable})", self.amount),
            Origin::Cgroup => write!(f, "{} (just under the cgroup's limit)", self.amount),
            Origin::Ulimit => write!(f, "{} (from ulimit)", self.amount),
            Origin::Machine => write!(f, "{} (all that is available)", self.amount),
        }
    }
}

/// Variables that give a job's CPUs on this node, the most specific first: Slurm's, PBS Pro's,
/// Torque's, Grid Engine's and LSF's.
const CPU_VARIABLES: [&str; 6] =
    ["SLURM_CPUS_PER_TASK", "SLURM_CPUS_ON_NODE", "NCPUS", "PBS_NUM_PPN", "NSLOTS", "LSB_DJOB_NUMPROC"];

pub fn threads(asked: Option<usize>) -> Limit<usize> {
    // The standard library follows the affinity mask and the CPU quotas of cgroup v1 and v2.
    let available = std::thread::available_parallelism().map_or(1, usize::from);
    let machine = Limit { amount: available, origin: Origin::Machine };
    let asked = asked.map(|amount| Limit { amount, origin: Origin::User });
    asked.or(scheduler_cpus(&variable).filter(|cpus| cpus.amount <= available)).unwrap_or(machine)
}

/// What the user asks for, or else the tightest limit. Nobody can have more than the kernel enforces.
pub fn memory(asked: Option<Size>) -> Limit<Size> {
    let limit = |origin| move |bytes| Limit { amount: Size(bytes), origin };
    let machine = limit(Origin::Machine)(super::memory::physical());
    // Version 1 states no limit as a huge one.
    let cgroup = cgroup_memory(&kernel_file).filter(|&bytes| bytes <= machine.amount.0);
    let grant = scheduler_memory(&variable, cgroup.is_some());
    let offered = grant.filter(|grant| grant.amount <= machine.amount).unwrap_or(machine);
    let wanted = asked.map_or(offered, |amount| Limit { amount, origin: Origin::User });
    let cgroup = cgroup.map(|bytes| bytes - bytes / CGROUP_MARGIN).map(limit(Origin::Cgroup));
    let ulimit = super::memory::address_space_limit().map(limit(Origin::Ulimit));
    [cgroup, ulimit].into_iter().flatten().fold(wanted, |one, other| std::cmp::min_by_key(one, other, |it| it.amount))
}

/// The kernel ends a process at its cgroup's limit without a word, so the budget is one part in this many less.
const CGROUP_MARGIN: u64 = 32;

type Variables<'a> = &'a dyn Fn(&str) -> Option<String>;

fn variable(name: &str) -> Option<String> {
    std::env::var(name).ok()
}

/// Only Linux has cgroups.
fn kernel_file(path: &Path) -> Option<String> {
    if cfg!(target_os = "linux") { std::fs::read_to_string(path).ok() } else { None }
}

fn scheduler_cpus(variables: Variables) -> Option<Limit<usize>> {
    CPU_VARIABLES.iter().find_map(|&name| {
        let amount = variables(name)?.trim().parse().ok().filter(|&cpus| cpus > 0)?;
        Some(Limit { amount, origin: Origin::Scheduler(name) })
    })
}

/// A job that another job submitted inherits that one's variable, so Slurm's two may both be set, and nothing says
/// which is stale. The cgroup then decides if there is one, and else the larger.
fn scheduler_memory(variables: Variables, has_cgroup: bool) -> Option<Limit<Size>> {
    let cpus = scheduler_cpus(variables).map_or(1, |cpus| cpus.amount as u64);
    // Each with the bytes that a bare number stands for, and how many times the job has that much.
    let forms = [
        ("SLURM_MEM_PER_NODE", 1 << 20, 1),
        ("SLURM_MEM_PER_CPU", 1 << 20, cpus),
        ("PBS_RESC_MEM", 1, 1),
        ("PBS_VMEM", 1, 1),
    ];
    let [per_node, per_cpu, pbs, pbs_virtual] = forms.map(|(name, unit, times)| {
        let text = variables(name)?;
        let bytes = text.parse::<u64>().map(|number| number.saturating_mul(unit)).or(text.parse().map(|Size(n)| n));
        Some(Limit { amount: Size(bytes.ok()?.saturating_mul(times)), origin: Origin::Scheduler(name) })
    });
    // To Slurm, zero means all of the node's memory.
    let is_bounded = |grant: &Limit<Size>| grant.amount.0 > 0;
    match (per_node, per_cpu) {
        (Some(one), Some(other)) if has_cgroup || !is_bounded(&one) || !is_bounded(&other) => None,
        (Some(one), Some(other)) => Some(std::cmp::max_by_key(one, other, |grant| grant.amount)),
        _ => [per_node, per_cpu, pbs, pbs_virtual].into_iter().flatten().find(is_bounded),
    }
}

/// The least limit on this process's cgroup and those above it, in either version.
fn cgroup_memory(read: &dyn Fn(&Path) -> Option<String>) -> Option<u64> {
    let (groups, mounts) = (read("/proc/self/cgroup".as_ref())?, read("/proc/self/mountinfo".as_ref())?);
    let folders = mounts.lines().filter_map(|mount| memory_cgroup(mount, &groups));
    let files = folders.flat_map(|(top, own)| {
        let above: Vec<_> = own.ancestors().map(|group| top.join(group)).collect();
        let names = ["memory.max", "memory.high", "memory.limit_in_bytes"];
        above.into_iter().flat_map(move |folder| names.map(|name| folder.join(name)))
    });
    files.filter_map(|file| read(&file)?.trim().parse().ok()).min()
}

/// Where this mount shows memory cgroups, and the way from there to the process's own.
fn memory_cgroup(mount: &str, groups: &str) -> Option<(PathBuf, PathBuf)> {
    let (place, kind) = mount.split_once(" - ")?;
    let has_memory = |list: &str| list.split([',', ' ']).any(|word| word == "memory");
    let unified = kind.starts_with("cgroup2 ");
    if !(unified || kind.starts_with("cgroup ") && has_memory(kind)) {
        return None;
    }
    let mut fields = place.split(' ').skip(3);
    let (root, top) = (fields.next()?, fields.next()?);
    let own = groups.lines().find_map(|line| {
        let (controllers, path) = line.split_once(':')?.1.split_once(':')?;
        if unified { controllers.is_empty() } else { has_memory(controllers) }.then_some(Path::new(path))
    })?;
    // A container may see only its own group, mounted at the top.
    Some((top.into(), own.strip_prefix(root).unwrap_or("".as_ref()).into()))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn look_up(table: &[(&str, &str)], wanted: &str) -> Option<String> {
        table.iter().find(|(name, _)| *name == wanted).map(|(_, value)| value.to_string())
    }

    fn cgroup(files: &[(&str, &str)]) -> Option<u64> {
        cgroup_memory(&|path| files.iter().find(|(name, _)| Path::new(name) == path).map(|(_, text)| text.to_string()))
    }

    #[test]
    fn schedulers_set_cpus_and_memory() {
        let granted = |table: &[(&str, &str)]| {
            let variables = |name: &str| look_up(table, name);
            (
                scheduler_cpus(&variables).map(|cpus| cpus.amount),
                scheduler_memory(&variables, false).map(|size| size.amount.0),
            )
        };
        let slurm = [("SLURM_CPUS_ON_NODE", "8"), ("SLURM_CPUS_PER_TASK", "4"), ("SLURM_MEM_PER_CPU", "512")];
        assert_eq!(granted(&slurm), (Some(4), Some(2 << 30)));
        assert_eq!(granted(&[("SLURM_MEM_PER_NODE", "300")]), (None, Some(300 << 20)));
        assert_eq!(granted(&[("SLURM_MEM_PER_NODE", "0"), ("SLURM_CPUS_PER_TASK", "x")]), (None, None));
        assert_eq!(granted(&[("NCPUS", "3"), ("PBS_VMEM", "4gb")]), (Some(3), Some(4 << 30)));
        assert_eq!(granted(&[("PBS_NUM_PPN", "2"), ("PBS_RESC_MEM", "1048576")]), (Some(2), Some(1 << 20)));
    }

    #[test]
    fn of_two_grants_from_slurm_the_cgroup_decides_or_else_the_larger() {
        let megabytes = |per_node, has_cgroup| {
            let table = [("SLURM_CPUS_PER_TASK", "4"), ("SLURM_MEM_PER_CPU", "500"), ("SLURM_MEM_PER_NODE", per_node)];
            scheduler_memory(&|name| look_up(&table, name), has_cgroup).map(|grant| grant.amount.0 >> 20)
        };
        assert_eq!(["100", "3000", "0"].map(|per_node| megabytes(per_node, false)), [Some(2000), Some(3000), None]);
        assert_eq!(megabytes("100", true), None);
    }

    #[test]
    fn a_system_with_no_cgroups_has_no_limit_from_them() {
        assert_eq!(cgroup(&[]), None);
    }

    #[test]
    fn a_parent_cgroup_limits_its_children() {
        let files = [
            ("/proc/self/cgroup", "0::/slurm/job_7/step_0\n"),
            ("/proc/self/mountinfo", "30 23 0:26 / /sys/fs/cgroup rw shared:4 - cgroup2 cgroup2 rw\n"),
            ("/sys/fs/cgroup/slurm/job_7/step_0/memory.max", "max\n"),
            ("/sys/fs/cgroup/slurm/job_7/memory.max", "5000\n"),
            ("/sys/fs/cgroup/slurm/memory.max", "9000\n"),
        ];
        assert_eq!(cgroup(&files), Some(5000));
        assert_eq!(cgroup(&files[..3]), None);
    }

    #[test]
    fn a_container_sees_its_version_1_cgroup_at_the_top() {
        let mounts = "33 32 0:30 /docker/ab /sys/fs/cgroup/cpu ro - cgroup cgroup rw,cpu\n\
                      36 32 0:33 /docker/ab /sys/fs/cgroup/memory ro - cgroup cgroup rw,memory\n";
        let files = [
            ("/proc/self/cgroup", "5:cpu:/other\n4:memory:/docker/ab\n0::/\n"),
            ("/proc/self/mountinfo", mounts),
            ("/sys/fs/cgroup/memory/memory.limit_in_bytes", "7000\n"),
        ];
        assert_eq!(cgroup(&files), Some(7000));
    }
}
