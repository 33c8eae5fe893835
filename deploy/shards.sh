# What slurm-sweep and parallel-sweep share. Sourcing it reads "SHARDS DIR [ARGUMENT...]" into $shards,
# $folder and the command ${sweep[@]}, and finds $rainfade.
# shellcheck shell=bash
# shellcheck source=scripts/lib.sh
source "$(dirname "${BASH_SOURCE[0]}")/../scripts/lib.sh"

if [[ $# -lt 3 || ! $1 =~ ^[1-9][0-9]{0,3}$ || $2 == -* ]]; then
  say "error: give the number of shards, the folder for the results, and the arguments of 'rainfade sweep'"
  exit 2
fi
rainfade=${RAINFADE:-$root/build/bin/rainfade}
[[ -n ${RAINFADE:-} || -x $rainfade ]] || rainfade=rainfade
command -v "$rainfade" >/dev/null || die "there is no $rainfade; run scripts/build, or set RAINFADE to its path"

# shellcheck disable=SC2034 # used by the scripts that source this
shards=$1 folder=$2 sweep=("$rainfade" sweep -o "$2" "${@:3}")
