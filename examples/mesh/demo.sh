#!/bin/sh
# Cleans up noisy readings of an 8x8 resistor mesh. ngspice supplies the true signal.
# usage: demo.sh DIRACFLOW FOLDER
set -eu

if [ $# -ne 2 ]; then
    echo "usage: $0 DIRACFLOW FOLDER, as in: $0 build/host/diracflow build/demo" >&2
    exit 2
fi
for program in "$1" ngspice; do
    if ! command -v "$program" >/dev/null; then
        echo "error: the demo needs $program" >&2
        exit 1
    fi
done
export LC_ALL=C
typed=$1
folder=$2
diracflow=$(realpath "$(command -v "$typed")")
mkdir -p "$folder"
cp "$(dirname "$0")/mesh.cir" "$folder/mesh.cir"
cd "$folder"

# Runs a step, and shows what it said only if it fails.
quietly() {
    "$@" >step.log 2>&1 || { cat step.log >&2; exit 1; }
}

# cell FILE ROW COLUMN: one value from a table with a header.
cell() {
    awk -F, -v row="$2" -v name="$3" '
        NR == 1 { for (k = 1; k <= NF; k++) if ($k == name) column = k }
        NR == row + 1 { print $column; exit }' "$1"
}

echo "1. ngspice simulates an 8x8 mesh of resistors, driven at its corners: 64 voltages, 112 currents."
vectors=$(awk '/^R/ { print "v(" $2 ")\nv(" $3 ")\n@" $1 "[i]" }' mesh.cir | sort -u | tr '\n' ' ')
cat >bench.cir <<END
The mesh for half a second, sampled at 1 kHz
$(sed '1d; /^\.end/d' mesh.cir)
.options savecurrents interp
.control
set wr_singlescale wr_vecnames numdgt=12
tran 1m 500m
wrdata ngspice.txt $vectors
quit
.endc
.end
END
rm -f ngspice.txt
quietly ngspice -n -b bench.cir

echo "2. Every sensor gets noise: 10 mV on a voltage, 5 uA on a current."
set -- --sigma-node 10m --sigma-edge 5u
quietly "$diracflow" simulate mesh.cir "$@" --from ngspice.txt -o noisy.csv --truth truth.csv

echo "3. diracflow designs two plans from the netlist, and filters the readings with each."
for filter in ohm kirchhoff; do
    quietly "$diracflow" design mesh.cir "$@" --filter $filter -o $filter.plan
    quietly "$diracflow" filter $filter.plan noisy.csv -o $filter.csv
    "$diracflow" score $filter.plan noisy.csv --truth truth.csv >$filter.score
done

# readings CHANNEL SCALE UNIT
readings() {
    printf '\n   %-16s%10s%10s%10s%10s\n' "$1, $3" noisy ohm kirchhoff truth
    for row in 100 200 300 400 500; do
        for table in noisy ohm kirchhoff truth; do
            cell $table.csv $row "$1"
        done | awk -v row=$row -v scale="$2" '
            NR == 1 { printf "   frame %-10d", row } { printf "%10.1f", $1 * scale } END { print "" }'
    done
}
readings 'v(d4)' 1e3 mV
readings 'i(Rd4e4)' 1e6 uA

printf '\n   %-11s%14s%14s%12s%15s\n' filter 'error before' 'error after' 'share left' 'time a frame'
for filter in ohm kirchhoff; do
    awk -F, -v filter=$filter 'NR == 2 {
        printf "   %-11s%8.2f sigma%8.2f sigma%12.2f%12d ns\n", filter, $2, $3, $4, $5 }' $filter.score
done

quietly "$diracflow" report kirchhoff.plan noisy.csv --truth truth.csv --units V,A -o report.html
cat <<END

4. The pictures are in $folder/report.html

To do the same with your own netlist and log, give your sensors' noise:

   $typed design board.cir --sigma-node 10m --sigma-edge 5u -o board.plan
   $typed filter board.plan log.csv -o clean.csv
END
