#!/usr/bin/env bash
# A fit of any length. Before each time limit it stops and goes back into the queue, and no finished trial is run again.
#
#   sbatch --ntasks=32 jobs/slurm/fit.sbatch CASE.toml DIR [OPTIONS OF tumour fit]
#
# Under --array, %a in the arguments stands for the task's number.
# TUMOUR names the program (build/tumour), and LAUNCHER what starts its ranks (mpiexec, or "srun --mpi=pmix").
# Give --ntasks, or --nodes and --ntasks-per-node.
# Options of sbatch before the script's name win over those below. Load the modules of the build before you submit.
#SBATCH --job-name=tumour-fit
#SBATCH --time=04:00:00
#SBATCH --signal=B:USR1@120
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

usage="usage: sbatch fit.sbatch CASE.toml DIR [OPTIONS OF tumour fit]"
case_file=${1:?$usage} folder=${2:?$usage}
shift 2
read -ra launcher <<<"${LAUNCHER:-mpiexec}"

# The log has a line for each finished trial, after its first.
trials() { if [[ -f $folder/trials.log ]]; then tail -n +2 "$folder/trials.log" | wc -l; else echo 0; fi; }
before=$(trials)

# The launcher runs in the background, since a shell takes signals only while it waits.
"${launcher[@]}" -n "$tasks" "${TUMOUR:-build/tumour}" fit "$case_file" --output "$folder" --resume "$@" &
fit=$!
trap 'interrupted=1; kill -USR1 "$fit" || true' USR1
interrupted=1
while ((interrupted)); do
    interrupted=0 status=0
    wait "$fit" || status=$?
done

# 75 means stopped, ready to resume. A job too short for one trial would go round for ever.
if ((status == 75 && $(trials) > before)); then
    echo "Requeueing job $job."
    exec scontrol requeue "$job"
fi
exit "$status"
