#!/bin/sh
# Takes a resistor mesh, as it would be built, from a raw log to a calibrated filter. Then runs the
# Dirac filter on a triangle complex. Every figure is computed in the run.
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
folder=$2
here=$(realpath "$(dirname "$0")")
program=$(realpath "$(command -v "$1")")
mkdir -p "$folder"
cp "$here/mesh.cir" "$folder/mesh.cir"
cd "$folder"

# Runs a step, and shows what it said only if it fails.
quietly() {
    "$@" 2>step.log || { cat step.log >&2; exit 1; }
}
diracflow() { quietly "$program" "$@"; }

# spice NETLIST SECONDS TABLE: every voltage and current, at 1 kHz.
spice() {
    vectors=$(awk '/^R/ { print "v(" $2 ")\nv(" $3 ")\n@" $1 "[i]" }' "$1" | sort -u | tr '\n' ' ')
    cat >bench.cir <<END
$(sed '/^\.end/d' "$1")
.options savecurrents interp
.control
set wr_singlescale wr_vecnames numdgt=12
tran 1m $2
wrdata $3 $vectors
quit
.endc
.end
END
    rm -f "$3"
    quietly ngspice -n -b bench.cir >/dev/null
}

# rows TABLE FIRST LAST: the header, and those frames.
rows() { sed -n "1p; $(($2 + 1)),$(($3 + 1))p" "$1"; }

# record RIG OPTION...: the sensors read RIG.txt. Two seconds are to learn from, and the third is
# to score on.
record() {
    rig=$1
    shift
    diracflow simulate mesh.cir "$@" --from "$rig.txt" -o all.csv --truth true.csv \
        --sensors-out "$rig.true.csv"
    rows all.csv 1 2000 >"$rig.learn.csv"
    rows all.csv 2001 3000 >"$rig.csv"
    rows true.csv 2001 3000 >"$rig.truth.csv"
}

# error RIG TABLE [AWK OPTION...]
error() {
    rig=$1 table=$2
    shift 2
    awk -F, "$@" -f "$here/error.awk" "$rig.true.csv" "$rig.truth.csv" "$table"
}

# column NAME RIG CORRECTION NETWORK OPTION...: the errors under one state of knowledge.
column() {
    name=$1 rig=$2 correction=$3
    shift 3
    error "$rig" "$rig.csv" -v correct="$correction"
    error "$rig" "$rig.csv" -v correct="$correction" -v track=1
    diracflow design "$@" --filter ohm -o "$name.ohm.plan"
    diracflow design "$@" --filter kirchhoff -o "$name.kirchhoff.plan"
    diracflow design "$@" --track "$rig.learn.csv" -o "$name.tracked.plan"
    for plan in "$name.ohm" "$name.kirchhoff" "$name.tracked"; do
        diracflow filter "$plan.plan" "$rig.csv" -o "$plan.csv"
        error "$rig" "$plan.csv"
    done
}

cat <<END
1. A real board, simulated. ngspice drives an 8x8 mesh at its corners: 64 voltages, 112 currents.
   Its resistors are up to 5% off the netlist. Its sensors have offsets, 1% gain errors and unequal
   noise. diracflow gets only the netlist, two seconds of log, and a short log with the supply off.
END
awk -f "$here/as_built.awk" mesh.cir >built.cir
spice built.cir 3 built.txt
spice mesh.cir 3 ideal.txt
nominal="--sigma-node 10m --sigma-edge 5u"
real="$nominal --offset-spread 2 --gain-spread 0.01 --sigma-spread 2"
# shellcheck disable=SC2086
{
    record built $real
    record ideal $nominal
    diracflow simulate built.cir $real --amplitude 0 --frames 500 --seed 2 -o zero.csv
}

cat <<END

   $ diracflow calibrate mesh.cir log.csv --fit all --zero zero.csv \\
         -o fitted.cir --sensors-out sensors.csv
   $ diracflow design fitted.cir --sensors sensors.csv --track log.csv -o mesh.plan

END
diracflow calibrate mesh.cir built.learn.csv --fit all --zero zero.csv -o fitted.cir \
    --sensors-out sensors.csv
# shellcheck disable=SC2086
{
    column guessed built "" mesh.cir $nominal >guessed.errors
    column calibrated built sensors.csv fitted.cir --sensors sensors.csv >calibrated.errors
    column ideal ideal "" mesh.cir $nominal >ideal.errors
}
printf '%s\n' "the readings" "a tracker on each channel, tuned on the truth" \
    "design --filter ohm" "design --filter kirchhoff" "design --track, with kirchhoff" |
    paste - guessed.errors calibrated.errors ideal.errors | awk -F'\t' '
        BEGIN {
            row = "   %-46s%14s%12s%13s\n"
            printf row, "error in the next second, in sigmas of noise", "uncalibrated", "calibrated", "ideal parts"
        }
        { printf row, $1, $2, $3, $4 }'
diracflow score calibrated.tracked.plan built.csv --truth built.truth.csv |
    awk -F, 'NR == 2 { printf "\n   The calibrated, tracked filter takes %d ns a frame here.\n", $5 }'

cat <<END

2. Later, at frame 601 of a log, a joint cracks and the resistor Rb1c1 rises by half.

   $ diracflow check mesh.plan later.csv
END
awk '$1 == "Rb1c1" { $4 *= 1.5 } { print }' built.cir >cracked.cir
spice cracked.cir 1 cracked.txt
{ rows built.txt 1 600 && rows cracked.txt 601 1000 | sed 1d; } >later.txt
# shellcheck disable=SC2086
diracflow simulate mesh.cir $real --from later.txt --seed 3 -o later.csv --truth later.truth.csv
# It exits 1 when the log contradicts the plan.
"$program" check calibrated.tracked.plan later.csv >check.txt 2>&1 || [ $? -eq 1 ]
sed 's/^/   /' check.txt

cat <<END

3. The Dirac filter, on a complex of 20 nodes grown at random (NGF). The signal is one mode on nodes
   and edges, in noise of the same size. Each filter runs at its best gamma.

END
diracflow ngf --nodes 20 -o edges.csv --faces faces.csv
set -- edges.csv --faces faces.csv --sector 1
diracflow simulate "$@" --frames 1000 -o flows.csv --truth flows.truth.csv
printf '   %-46s%14s\n' filter "share left"
for z in 0 -0.95; do
    options=$(diracflow tune "$@" flows.csv --truth flows.truth.csv --z $z)
    # shellcheck disable=SC2086
    diracflow design "$@" $options -o "dirac$z.plan"
    diracflow score "dirac$z.plan" flows.csv --truth flows.truth.csv | awk -F, -v z=$z 'NR == 2 {
        name = z == 0 ? "Hodge: nodes and edges apart" : "Dirac: nodes and edges coupled"
        printf "   %-46s%14.2f\n", name ", z = " z, $4 }'
done

cp calibrated.tracked.plan mesh.plan
cp dirac-0.95.plan dirac.plan
diracflow report mesh.plan built.csv --truth built.truth.csv --units V,A -o mesh.html
diracflow report mesh.plan later.csv --units V,A -o fault.html
diracflow report dirac.plan flows.csv --truth flows.truth.csv -o dirac.html
{ sed '/<\/body>/,$d' mesh.html && sed '1,/<body>/d' dirac.html; } >report.html
cat <<END

$folder/report.html pictures the mesh and the complex, and fault.html beside it the fault.
To do this with your own board, follow docs/tutorial.md.
END
