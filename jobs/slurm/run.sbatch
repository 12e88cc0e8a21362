#!/usr/bin/env bash
# One run. If it meets the time limit it stops with a checkpoint, and can be submitted again with --resume.
#
#   sbatch --ntasks=64 jobs/slurm/run.sbatch CASE.toml [OPTIONS OF tumour run]
#
# TUMOUR names the program (build/tumour), and LAUNCHER what starts its ranks (mpiexec, or "srun --mpi=pmix").
# Give --ntasks, or --nodes and --ntasks-per-node.
# Options of sbatch before the script's name win over those below. Load the modules of the build before you submit.
#SBATCH --job-name=tumour
#SBATCH --time=04:00:00
#SBATCH --signal=B:USR1@300
set -euo pipefail
tasks=${SLURM_NTASKS:-$((${SLURM_NTASKS_PER_NODE:-1} * SLURM_JOB_NUM_NODES))}
read -ra launcher <<<"${LAUNCHER:-mpiexec}"

# With exec, SLURM's signal reaches the launcher, which passes it to the ranks.
exec "${launcher[@]}" -n "$tasks" "${TUMOUR:-build/tumour}" run "$@"
