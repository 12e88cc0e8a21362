#!/usr/bin/env bash
# A run of any length. Five minutes before each time limit it writes a checkpoint and goes back into the queue, until it is done.
# If a node fails, SLURM requeues it too, and it goes on from the last checkpoint.
#
#   sbatch --ntasks=256 jobs/slurm/long-run.sbatch CASE.toml DIR [OPTIONS OF tumour run]
#
# Under --array, %a in the arguments stands for the task's number.
# TUMOUR names the program (build/tumour), and LAUNCHER what starts its ranks (mpiexec, or "srun --mpi=pmix").
# Give --ntasks, or --nodes and --ntasks-per-node.
# Options of sbatch before the script's name win over those below. Load the modules of the build before you submit.
#SBATCH --job-name=tumour-long
#SBATCH --time=24:00:00
#SBATCH --signal=B:USR1@300
#SBATCH --requeue
#SBATCH --open-mode=append
set -euo pipefail
tasks=${SLURM_NTASKS:-$((${SLURM_NTASKS_PER_NODE:-1} * SLURM_JOB_NUM_NODES))}

# The last task of an array has the number of the whole array.
job=$SLURM_JOB_ID
if [[ ${SLURM_ARRAY_JOB_ID:-} ]]; then
    job=${SLURM_ARRAY_JOB_ID}_$SLURM_ARRAY_TASK_ID
    set -- "${@//%a/$SLURM_ARRAY_TASK_ID}"
fi

usage="usage: sbatch long-run.sbatch CASE.toml DIR [OPTIONS OF tumour run]"
case_file=${1:?$usage} folder=${2:?$usage}
shift 2
read -ra launcher <<<"${LAUNCHER:-mpiexec}"

# The launcher runs in the background, since a shell takes signals only while it waits.
"${launcher[@]}" -n "$tasks" "${TUMOUR:-build/tumour}" run "$case_file" --output "$folder" --resume "$@" &
run=$!
trap 'interrupted=1; kill -USR1 "$run" || true' USR1
interrupted=1
while ((interrupted)); do
    interrupted=0 status=0
    wait "$run" || status=$?
done

# 75 means stopped with a checkpoint. A failed run is not requeued, and scancel ends this script before it gets here.
if ((status == 75)); then
    echo "Requeueing job $job."
    exec scontrol requeue "$job"
fi
exit "$status"
