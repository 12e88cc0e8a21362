#!/usr/bin/env bash
# Strong scaling in one allocation: the same case on FIRST_RANKS (1), twice that, and so on up to all tasks.
#
#   sbatch --ntasks=128 jobs/slurm/strong-scaling.sbatch CASE.toml [OPTIONS OF tumour scale]
#
# TUMOUR names the program (build/tumour), and LAUNCHER what starts its ranks (mpiexec, or "srun --mpi=pmix").
# Give --ntasks, or --nodes and --ntasks-per-node.
# Options of sbatch before the script's name win over those below. Load the modules of the build before you submit.
#SBATCH --job-name=tumour-strong
#SBATCH --time=01:00:00
#SBATCH --exclusive
#SBATCH --open-mode=append
set -euo pipefail
tasks=${SLURM_NTASKS:-$((${SLURM_NTASKS_PER_NODE:-1} * SLURM_JOB_NUM_NODES))}

ranks=$tasks
for ((count = ${FIRST_RANKS:-1}; count > 0 && count < tasks; count *= 2)); do
    ranks+=,$count
done
exec "${TUMOUR:-build/tumour}" scale --strong --ranks "$ranks" --launcher "${LAUNCHER:-mpiexec}" "$@"
