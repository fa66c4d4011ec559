#!/bin/bash
# Assesses a fleet on a Dask cluster that lasts for one job. See docs/deployment.md.
# From this folder, with pfm on the PATH: PFM_TLS=FOLDER sbatch slurm.sh FLEET [OPTIONS OF pfm fleet]
#SBATCH --job-name=pfm-fleet
#SBATCH --ntasks=32
#SBATCH --cpus-per-task=1
#SBATCH --mem-per-cpu=2G
#SBATCH --time=01:00:00
set -euo pipefail

source "$SLURM_SUBMIT_DIR/dask-tls.sh"
address="tls://$(hostname):$((20000 + SLURM_JOB_ID % 10000))"
trap 'kill $(jobs -p) 2>/dev/null || true' EXIT

dask scheduler --host "$address" --dashboard-address 127.0.0.1:0 &
srun dask worker "$address" --nthreads 1 --nworkers 1 --dashboard-address 127.0.0.1:0 --death-timeout 120 &
python -c 'import sys, distributed; distributed.Client(sys.argv[1], timeout=120).wait_for_workers(1, 300)' "$address"

pfm fleet "$@" --scheduler "$address"
