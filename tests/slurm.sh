#!/bin/bash
# Runs both kinds of job array on a one-node Slurm, which this script starts on loopback and stops.
# Needs root, and slurmctld, slurmd and slurm-client.
# shellcheck source=tests/common.sh
source "$(dirname "$0")/common.sh"

host=$(hostname -s)
read -r controller_port node_port < <(python3 -c '
import socket
sockets = [socket.create_server(("127.0.0.1", 0)) for _ in range(2)]
print(*(s.getsockname()[1] for s in sockets))')
mkdir state spool
export SLURM_CONF=$work/slurm.conf
cat > "$SLURM_CONF" <<END
ClusterName=boa
SlurmctldHost=$host(127.0.0.1)
SlurmctldPort=$controller_port
SlurmdPort=$node_port
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
AuthType=auth/none
CredType=cred/none
SlurmUser=root
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU_Memory
SchedulerParameters=sched_interval=1,batch_sched_delay=0
SlurmdParameters=config_overrides
StateSaveLocation=$work/state
SlurmdSpoolDir=$work/spool
SlurmctldPidFile=$work/slurmctld.pid
SlurmdPidFile=$work/slurmd.pid
NodeName=$host NodeAddr=127.0.0.1 CPUs=2 RealMemory=2000
PartitionName=all Nodes=ALL Default=YES State=UP
END

slurmctld -D &> slurmctld.log &
daemons=($!)
slurmd -D &> slurmd.log &
daemons+=($!)
stop() {
  local status=$?
  ((status == 0)) || tail -n 20 "$work"/slurm*.log "$work"/slurm-*.out >&2 || true
  timeout 5 scancel --partition=all || true
  kill "${daemons[@]}" || true
  wait
  rm -rf "$work"
}
trap stop EXIT

# until_prints TEXT COMMAND...
until_prints() {
  local wanted=$1 found
  shift
  for _ in $(seq 240); do
    found=$("$@" 2> /dev/null) && [[ $found == "$wanted" ]] && return
    sleep 0.5
  done
  fail "$* never printed '$wanted'"
}
until_prints idle sinfo --noheader --format=%t

# Names that break any script that does not quote them.
odd="it's \"odd\", \$HOME \`id\` é%a"
mkdir "$odd"
for seed in 1 2; do
  "$boa" simulate -q --random 60k:circular --preset hifi --depth 20 --seed "$seed" -o "$odd/$seed"
done
echo '<html>' > "$odd/bad.fastq"
cat > "$odd/batch.toml" <<END
output = "out"
sheet = "sheet.tsv"
[defaults]
threads = 1
max-memory = "500M"
END
printf 'sample\treads\nplain\t1/reads.fastq.gz\nbad\tbad.fastq\n%s\t2/reads.fastq.gz\n' "$odd" > "$odd/sheet.tsv"

"$boa" batch "$odd/batch.toml" --slurm | sbatch --quiet
until_prints '' squeue --noheader
[[ $(cut -f 2 "$odd/out/batch.tsv" | xargs) == 'status finished failed finished' ]] || fail "wrong batch table"
"$boa" assemble -q "$odd/2/reads.fastq.gz" -o direct
same_results direct "$odd/out/$odd"
echo "ok: a task for each sample"

"$boa" assemble "$odd/2/reads.fastq.gz" -o "$odd/sharded" -t 1 --max-memory 400M --slurm 3 > submit.sh
bash submit.sh --time=5
until_prints '' squeue --noheader
grep -q '1 (from SLURM_CPUS_PER_TASK); memory: 400 MB (from SLURM_MEM_PER_NODE)' "$odd/sharded/boa.log" ||
  fail "the job did not follow Slurm's grant"
"$boa" overlap -q "$odd/2/reads.fastq.gz" -o whole.paf
"$boa" assemble -q "$odd/2/reads.fastq.gz" --overlaps whole.paf -o whole
same_results whole "$odd/sharded"
cmp <(grep -v '>' direct/contigs.fasta) <(grep -v '>' whole/contigs.fasta) || fail "shards give another sequence"
echo "ok: a task for each shard"

"$boa" assemble "$odd/bad.fastq" -o failed -t 1 --max-memory 400M --slurm 2 | bash
until_prints '' squeue --noheader
[[ ! -e failed/boa.log ]] || fail "the assembly started although its shards failed"
echo "ok: failed shards cancel the assembly"

# The user's own array and dependency.
first=$(sbatch --parsable --hold --mem=10M --wrap=true)
"$boa" assemble "$odd/2/reads.fastq.gz" -o waited -t 1 --max-memory 400M --slurm 3 > submit.sh
bash submit.sh --array=1-2%1 --dependency="afterok:$first"
[[ $(squeue --noheader --name=boa-assemble --format=%K) == N/A ]] || fail "the last job is an array"
scontrol release "$first"
until_prints '' squeue --noheader
same_results whole waited
"$boa" batch "$odd/batch.toml" -o fewer --slurm | sbatch --quiet --array=1-2%1
until_prints '' squeue --noheader
[[ $(cut -f 2 fewer/batch.tsv | xargs) == 'status finished failed finished' ]] || fail "a small array skips samples"
echo "ok: fewer tasks than shards or samples, after another job"

# A default Slurm refuses an array index above 1,000, and two ways of asking for memory. These jobs never start.
{
  printf 'sample\treads\n'
  printf 's%s\t1/reads.fastq.gz\n' $(seq 1200)
} > "$odd/sheet.tsv"
"$boa" batch "$odd/batch.toml" --slurm --max-memory auto | sbatch --quiet --hold --mem-per-cpu=300M
"$boa" assemble "$odd/2/reads.fastq.gz" -o many -t 1 --max-memory 400M --slurm 1200 > submit.sh
bash submit.sh --hold --mem-per-cpu=300M
[[ $(squeue --noheader --format=%m | xargs) == '300M 300M 300M' ]] || fail "the jobs do not ask for the memory given"
echo "ok: over 1,000 samples and shards, with --mem-per-cpu"
