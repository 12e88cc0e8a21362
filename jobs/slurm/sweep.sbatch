#!/usr/bin/env bash
# A sweep as a job array, with one task for each combination of values. Submit it again to finish what stopped or failed.
#
#   sbatch --array=0-2 jobs/slurm/sweep.sbatch CASE.toml --vary parameters.beta=0.1,0.2,0.4 [OPTIONS OF tumour sweep]
#   tumour sweep CASE.toml --vary parameters.beta=0.1,0.2,0.4 --collect      afterwards, for the table and the plot
#
# Task 0 runs member FIRST_MEMBER (0), so a sweep beyond SLURM's MaxArraySize can be submitted in parts.
# TUMOUR names the program (build/tumour), and LAUNCHER what starts its ranks (mpiexec, or "srun --mpi=pmix").
# For more than one rank to a member, give --ntasks, or --nodes and --ntasks-per-node.
# Options of sbatch before the script's name win over those below. Load the modules of the build before you submit.
#SBATCH --job-name=tumour-sweep
#SBATCH --time=04:00:00
#SBATCH --signal=B:USR1@300
#SBATCH --open-mode=append
set -euo pipefail
tasks=${SLURM_NTASKS:-$((${SLURM_NTASKS_PER_NODE:-1} * SLURM_JOB_NUM_NODES))}

exec "${TUMOUR:-build/tumour}" sweep --member $((${FIRST_MEMBER:-0} + ${SLURM_ARRAY_TASK_ID:?submit this with --array=0-LAST})) \
    --ranks "$tasks" --launcher "${LAUNCHER:-mpiexec}" "$@"
