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
    /// Past this the kernel slows the process, but does not end it.
    CgroupHigh,
    /// Sites differ on whether LSF's limit is for the job or for each slot, and on whether it is enforced.
    Lsf,
    Ulimit,
    Machine,
}

impl<T: fmt::Display> fmt::Display for Limit<T> {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self.origin {
            Origin::User => write!(f, "{} (as asked)", self.amount),
            Origin::Scheduler(variable) => write!(f, "{} (from {variable})", self.amount),
            Origin::Cgroup => write!(f, "{} (from the cgroup's limit)", self.amount),
            Origin::CgroupHigh => write!(f, "{} (from the cgroup's memory.high)", self.amount),
            Origin::Lsf => write!(f, "{} (from LSF)", self.amount),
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

#[derive(Debug, PartialEq)]
pub struct Memory {
    /// What the stages size their work to.
    pub budget: Limit<Size>,
    /// The run stops itself here. It is the budget, unless that may be passed without harm.
    pub ceiling: Size,
    /// What the job has, if the user has asked for more.
    pub shortfall: Option<Limit<Size>>,
}

/// What the user asks for, or else the tightest limit. Nobody can have more than the kernel enforces.
pub fn memory(asked: Option<Size>) -> Memory {
    use super::memory::{address_space_limit, physical, resident_limit};
    let machine = physical();
    // Version 1 states no limit as a huge one.
    let cgroup = cgroup_memory(&kernel_file, &FATAL_CGROUP_FILES).filter(|&bytes| bytes <= machine);
    let grant = scheduler_memory(&variable, cgroup.is_some());
    let found = [
        (Some(machine), Origin::Machine),
        (cgroup, Origin::Cgroup),
        (cgroup_memory(&kernel_file, &["memory.high"]), Origin::CgroupHigh),
        (lsf_memory(&variable, resident_limit()).filter(|_| cgroup.is_none()), Origin::Lsf),
        (address_space_limit(), Origin::Ulimit),
    ];
    let found = found.into_iter().filter_map(|(bytes, origin)| Some(Limit { amount: Size(bytes?), origin }));
    within(&Vec::from_iter(grant.into_iter().chain(found)), asked)
}

fn within(limits: &[Limit<Size>], asked: Option<Size>) -> Memory {
    let least = |limits: Vec<Limit<Size>>| limits.into_iter().min_by_key(|it| it.amount).expect("a machine has a size");
    let shortfall = Some(least(limits.into())).filter(|had| asked.is_some_and(|asked| asked > had.amount));
    let binding = limits.iter().filter_map(|&limit| match (limit.origin, limit.amount.0) {
        (Origin::Cgroup, bytes) => Some(Limit { amount: Size(bytes - bytes / CGROUP_MARGIN), ..limit }),
        (Origin::Ulimit, _) => Some(limit),
        _ => asked.is_none().then_some(limit),
    });
    let binding = asked.map(|amount| Limit { amount, origin: Origin::User }).into_iter().chain(binding);
    let fatal = binding.clone().filter(|limit| !matches!(limit.origin, Origin::CgroupHigh | Origin::Lsf));
    Memory { budget: least(binding.collect()), ceiling: least(fatal.collect()).amount, shortfall }
}

/// The kernel ends a process at its cgroup's limit without a word, so the budget is one part in this many less.
const CGROUP_MARGIN: u64 = 32;
/// That limit, in version 2 and in version 1.
const FATAL_CGROUP_FILES: [&str; 2] = ["memory.max", "memory.limit_in_bytes"];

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
    let alleles = [
        ("SLURM_MEM_PER_NODE", 1 << 20, 1),
        ("SLURM_MEM_PER_CPU", 1 << 20, cpus),
        ("PBS_RESC_MEM", 1, 1),
        ("PBS_VMEM", 1, 1),
    ];
    let [per_node, per_cpu, pbs, pbs_virtual] = alleles.map(|(name, unit, times)| {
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

/// LSF gives the limit of `bsub -M` in a variable, in hexadecimal bytes, or else as the limit on resident memory.
fn lsf_memory(variables: Variables, resident_limit: Option<u64>) -> Option<u64> {
    variables("LSB_JOBID")?;
    let bytes = |text: String| text.strip_prefix("0x").map_or(text.parse(), |hex| u64::from_str_radix(hex, 16)).ok();
    variables("LSB_CG_MEMLIMIT").and_then(bytes).into_iter().chain(resident_limit).find(|&bytes| bytes > 0)
}

/// The least limit on this process's cgroup and those above it, in the files of these names.
fn cgroup_memory(read: &dyn Fn(&Path) -> Option<String>, names: &[&str]) -> Option<u64> {
    let (groups, mounts) = (read("/proc/self/cgroup".as_ref())?, read("/proc/self/mountinfo".as_ref())?);
    let folders = mounts.lines().filter_map(|mount| memory_cgroup(mount, &groups));
    let files = folders.flat_map(|(top, own)| {
        let above: Vec<_> = own.ancestors().map(|group| top.join(group)).collect();
        above.into_iter().flat_map(move |folder| names.iter().map(move |name| folder.join(name)))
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
        let read = |path: &Path| look_up(files, path.to_str()?);
        cgroup_memory(&read, &FATAL_CGROUP_FILES)
    }

    /// The budget, the ceiling and any shortfall, on a machine of 1,000 bytes with one more limit.
    fn granted_within(bytes: u64, origin: Origin, asked: Option<u64>) -> (u64, u64, Option<u64>) {
        let limits = [Limit { amount: Size(1_000), origin: Origin::Machine }, Limit { amount: Size(bytes), origin }];
        let Memory { budget, ceiling, shortfall } = within(&limits, asked.map(Size));
        (budget.amount.0, ceiling.0, shortfall.map(|had| had.amount.0))
    }

    #[test]
    fn asking_for_all_of_a_cgroup_is_no_shortfall() {
        assert_eq!(granted_within(640, Origin::Cgroup, Some(640)), (620, 620, None));
        assert_eq!(granted_within(640, Origin::Cgroup, Some(641)), (620, 620, Some(640)));
    }

    #[test]
    fn a_limit_that_only_slows_is_a_budget_and_no_ceiling() {
        assert_eq!(granted_within(640, Origin::CgroupHigh, None), (640, 1_000, None));
        assert_eq!(granted_within(640, Origin::CgroupHigh, Some(800)), (800, 800, Some(640)));
        let files = [
            ("/proc/self/cgroup", "0::/job\n"),
            ("/proc/self/mountinfo", "30 23 0:26 / /sys/fs/cgroup rw - cgroup2 cgroup2 rw\n"),
            ("/sys/fs/cgroup/job/memory.high", "640\n"),
        ];
        assert_eq!(cgroup(&files), None);
    }

    #[test]
    fn lsf_gives_its_limit_in_a_variable_or_as_a_resource_limit() {
        let limit = |table: &[(&str, &str)]| lsf_memory(&|name| look_up(table, name), Some(77));
        assert_eq!(limit(&[("LSB_JOBID", "5"), ("LSB_CG_MEMLIMIT", "0x40000000")]), Some(1 << 30));
        assert_eq!(limit(&[("LSB_JOBID", "5")]), Some(77));
        assert_eq!(limit(&[]), None);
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
