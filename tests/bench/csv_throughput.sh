#!/bin/sh
# Times `diracflow filter` on a large CSV file beside pandas, checks that both give the same answer,
# and shows the peak memory at two file sizes.
#
#     tests/bench/csv_throughput.sh build/host/diracflow [FRAMES]
set -eu

command=$(realpath "${1:?usage: csv_throughput.sh DIRACFLOW [FRAMES]}")
frames=${2:-20000}
python=/usr/bin/python3
export LC_ALL=C OPENBLAS_NUM_THREADS=1
folder=$(mktemp -d)
trap 'rm -rf "$folder"' EXIT
cd "$folder"

# An 8x8 mesh of 470 ohm to 4.7 kohm: 64 nodes and 112 edges.
awk 'BEGIN {
    srand(1); print "from,to,resistance"
    for (n = 0; n < 64; n++) {
        if (n % 8 < 7) print n "," n + 1 "," int(470 + 4230 * rand())
        if (n < 56) print n "," n + 8 "," int(470 + 4230 * rand())
    }
}' >mesh.csv
"$command" design mesh.csv --filter ohm --sigma-node 10m --sigma-edge 5u -o mesh.plan 2>design.log ||
    { cat design.log >&2; exit 1; }

# The filter's answers to unit frames are the rows of the dense operator that the peer uses.
awk 'BEGIN { for (r = 0; r < 176; r++) for (c = 0; c < 176; c++) printf "%d%s", r == c, c < 175 ? "," : "\n" }' |
    "$command" filter mesh.plan -o operator.csv 2>filter.log || { cat filter.log >&2; exit 1; }

# Noisy readings of random potentials, to six digits, after a time column.
awk -F, -v frames="$frames" -v names="$(head -n 1 operator.csv)" '
    function noise(sigma) { return sigma * sqrt(12) * (rand() - 0.5) }
    NR > 1 {
        from[NR] = $1; to[NR] = $2; ohms[NR] = $3
        if (!($1 in seen)) { seen[$1]; node[nodes++] = $1 }
        if (!($2 in seen)) { seen[$2]; node[nodes++] = $2 }
    }
    END {
        srand(2); print "time," names
        for (f = 0; f < frames; f++) {
            printf "%.3f", f / 1000
            for (k = 0; k < nodes; k++) printf ",%.6g", (v[node[k]] = 5 * rand()) + noise(0.01)
            for (e = 2; e <= NR; e++) printf ",%.6g", (v[from[e]] - v[to[e]]) / ohms[e] + noise(5e-6)
            printf "\n"
        }
    }' mesh.csv >large.csv
head -n $((frames / 10 + 1)) large.csv >small.csv

# Prints the best of three runs, start-up included: seconds, then peak kilobytes.
measure() {
    for _ in 1 2 3; do
        start=$(date +%s.%N)
        /usr/bin/time -f %M -o memory "$command" filter mesh.plan "$@" -o ours.csv || exit 1
        echo "$start $(date +%s.%N) $(cat memory)"
    done | awk '{ print $2 - $1, $3 }' | sort -g | awk 'NR == 1 { print } END { exit NR != 3 }'
}
small=$(measure small.csv)
single=$(measure large.csv --threads 1)
threaded=$(measure large.csv)

# The peer has three runs too, timed without its start-up, its imports and the loading of the operator.
peer=$(/usr/bin/time -f %M -o memory $python -c '
import timeit, pandas as p; h = p.read_csv("operator.csv", dtype="f4"); types = dict.fromkeys(h, "f4")
def job(): x = p.read_csv("large.csv", index_col=0, dtype=types); p.DataFrame(x.values @ h.values, x.index, x.columns).to_csv("theirs.csv")
print(min(timeit.repeat(job, number=1, repeat=3)))')
peer="$peer $(cat memory)"

difference=$($python -c '
import pandas as p; a, b = (p.read_csv(name, index_col=0) for name in ("ours.csv", "theirs.csv"))
assert a.index.equals(b.index) and a.columns.equals(b.columns)
print((abs(a - b).values / ([0.01] * 64 + [5e-6] * 112)).max())')

echo "$peer $single $threaded $small $difference $frames $(wc -c <large.csv) $(nproc)" | awk '
    function row(name, seconds, kilobytes) {
        printf "| %s | %.2f | %.1f | %.0f MB |\n", name, seconds, $1 / seconds, kilobytes / 1000
    }
    {
        printf "CSV file: %d frames of 176 channels, %.0f MB; ohm on an 8x8 mesh, float32.\n\n", $10, $11 / 1e6
        print "| program | seconds | speed | peak memory |\n| --- | ---: | ---: | ---: |"
        row("pandas read_csv, product, to_csv", $1, $2)
        row("diracflow filter --threads 1", $3, $4)
        row("diracflow filter, " $12 " processors", $5, $6)
        printf "| the same on a tenth of the file | %.2f | | %.0f MB |\n\n", $7, $8 / 1000
        printf "The answers differ by at most %.4f sigma.\n", $9
        if (!($9 < 0.02) || $9 ~ /nan/) { print "That is too much."; exit 1 }
    }'
