#!/usr/bin/env bash
# A job of deploy/slurm-sweep. It runs its arguments, and as a task of an array adds that task's shard.
#SBATCH --job-name=rainfade
#SBATCH --nodes=1
#SBATCH --requeue
set -euo pipefail

[[ -n ${SLURM_ARRAY_TASK_ID:-} ]] || exec "$@"
exec "$@" --shard "$SLURM_ARRAY_TASK_ID/$SLURM_ARRAY_TASK_COUNT" --jobs "${SLURM_CPUS_PER_TASK:-1}"
