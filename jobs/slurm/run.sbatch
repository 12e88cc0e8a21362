#!/usr/bin/env bash
# One run. If it meets the time limit it stops with a checkpoint, and can be submitted again with --resume.
# If SLURM requeues it, as after a node has failed, it goes on from its last checkpoint.
#
#   sbatch --ntasks=64 jobs/slurm/run.sbatch CASE.toml [OPTIONS OF tumour run]
#
# Under --array, %a in the arguments stands for the task's number.
# TUMOUR names the program (build/tumour), and LAUNCHER what starts its ranks (mpiexec, or "srun --mpi=pmix").
# Give --ntasks, or --nodes and --ntasks-per-node.
# Options of sbatch before the script's name win over those below. Load the modules of the build before you submit.
#SBATCH --job-name=tumour
#SBATCH --time=04:00:00
#SBATCH --signal=B:USR1@300
#SBATCH --open-mode=append
set -euo pipefail
tasks=${SLURM_NTASKS:-$((${SLURM_NTASKS_PER_NODE:-1} * SLURM_JOB_NUM_NODES))}
read -ra launcher <<<"${LAUNCHER:-mpiexec}"
if [[ ${SLURM_ARRAY_JOB_ID:-} ]]; then
    set -- "${@//%a/$SLURM_ARRAY_TASK_ID}"
fi

# The run notes its folder in a file. Once it has started there, a later attempt resumes it, whatever the options said.
note=slurm-$SLURM_JOB_ID.folder
afresh=() options=()
while (($#)) && [[ $1 != -- ]]; do
    [[ $1 == --output=* || $1 == --folder-file=* ]] && set -- "${1%%=*}" "${1#*=}" "${@:2}"
    case $1 in
    --folder-file) note=${2:?--folder-file needs a file} && shift ;;
    --output) afresh+=("$1" "${2:?--output needs a folder}") && shift ;;
    --overwrite | --resume) afresh+=("$1") ;;
    *) options+=("$1") ;;
    esac
    shift
done
if ((${SLURM_RESTART_COUNT:-0})) && [[ -s $note && ! $note -nt $(<"$note")/case.toml ]]; then
    options+=(--output "$(<"$note")" --resume)
else
    options+=(${afresh[@]+"${afresh[@]}"} --folder-file "$note")
fi

# With exec, SLURM's signal reaches the launcher, which passes it to the ranks.
exec "${launcher[@]}" -n "$tasks" "${TUMOUR:-build/tumour}" run "${options[@]}" "$@"
