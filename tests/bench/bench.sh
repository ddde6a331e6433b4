#!/usr/bin/env bash
# usage: bench.sh BUILD_FOLDER [--all] [part of a row's name]
set -euo pipefail
build=$1

# OpenBLAS falls back to an old kernel on a processor newer than itself, so name its best.
unset OPENBLAS_CORETYPE OPENBLAS_L2_SIZE
if grep -qsw avx512vl /proc/cpuinfo; then
    export OPENBLAS_CORETYPE=SkylakeX
elif grep -qsw avx2 /proc/cpuinfo; then
    export OPENBLAS_CORETYPE=Haswell
fi
export OPENBLAS_NUM_THREADS=1

OMP_NUM_THREADS=1 "$build/tests/bench/diracflow_bench" "${@:2}"
if [ $# -lt 2 ]; then
    echo
    "$(dirname "$0")/csv_throughput.sh" "$build/diracflow"
fi
