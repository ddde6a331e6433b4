#!/bin/sh
# Makes the tutorial's logs in the current folder. They are simulated: rig.cir as it might be built,
# read by imperfect sensors through a 12-bit converter.
set -eu
here=$(dirname "$0")
scratch=$(mktemp -d)
trap 'rm -r "$scratch"' EXIT

sed '/^R1/s/1k/1.031k/; /^R2/s/2.2k/2.118k/; /^R3/s/3.3k/3.41k/; /^R5/s/680/655/' "$here/rig.cir" \
    >"$scratch/built.cir"
sed '/^R5/s/655/900/' "$scratch/built.cir" >"$scratch/cracked.cir"
# The noise is 6 counts on every channel, give or take a factor of 1.5.
awk -F, -v OFS=, '{ print $0, NR == 1 ? "sigma" : 6 * $3 }' "$here/sensors.csv" >"$scratch/noise.csv"

# counts NETLIST OPTION...
counts() {
    diracflow simulate "$@" --sensors "$scratch/noise.csv" --offset-spread 2 --gain-spread 0.01 \
        --sigma-spread 1.5 --sensor-seed 3 --rate 1k |
        awk -F, 'NR == 1 { print; next }
                 { printf "%.3f", $1; for (k = 2; k <= NF; k++) printf ",%d", $k + 0.5; print "" }'
}

drive="--drive sines --frequency 2,5 --amplitude 3"
# shellcheck disable=SC2086
{
    counts "$scratch/built.cir" $drive --frames 1000 --seed 1 >log.csv
    counts "$scratch/built.cir" --amplitude 0 --frames 200 --seed 2 >zero.csv
    counts "$scratch/built.cir" $drive --frames 400 --seed 3 >later.csv
    counts "$scratch/cracked.cir" $drive --frames 600 --seed 3 | tail -n 200 >>later.csv
}
