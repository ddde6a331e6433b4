#!/usr/bin/env bash
# usage: fuzz.sh DIRACFLOW BUILD_FOLDER [SECONDS [TARGET...]]
# Without SECONDS each target makes a short run from a fixed seed. With them it goes on for that
# long, from the corpus that earlier runs left.
set -euo pipefail
here=$(dirname "$0")
diracflow=$1
build=$2
seconds=${3:-}
targets=("${@:4}")
[ ${#targets[@]} -gt 0 ] ||
    targets=(plan netlist matpower edge_list faces sensors frames named_values log_options raw)

# One small plan of each form, in both precisions.
make_plans() {
    local options precision count=0
    local complex="$here/../cases/complex-dirac" bridge="$here/../cases/bridge-three-sensors"
    local units="$here/../cases/bridge-logger-units"
    local cells=("$complex/edges.csv" --faces "$complex/faces.csv")
    local circuit=("$bridge/bridge.cir" --sigma-node 10m --sigma-edge 5u)
    add() {
        "$diracflow" design "$@" --precision "$precision" -o "$build/plans/$((count += 1)).plan" \
            2>"$build/design.log" || { cat "$build/design.log" && exit 1; }
    }
    mkdir -p "$build/plans"
    cp "$here/../plans/v2/mesh.diagonals.plan" "$build/plans"
    for precision in f32 f64; do
        add "${cells[@]}" --filter adaptive
        add "${cells[@]}" --filter harmonic
        for options in spectral:host spectral:mcu sparse:host sparse:mcu; do
            local form=(--engine "${options%:*}" --target "${options#*:}")
            add "${cells[@]}" "${form[@]}" --gamma 0.3
            add "${circuit[@]}" "${form[@]}" --filter ohm
            add "${circuit[@]}" "${form[@]}" --sensors "$bridge/sensors.csv"
        done
        add "$units/bridge.cir" --terminals top --sensors "$units/sensors.csv"
        add "${circuit[@]}" --rate 1k --bandwidth 50
        add "${circuit[@]}" --outputs 'v(left,right)'
    done
}

for target in "${targets[@]}"; do
    seeds=$here/seeds/$target
    corpus=$build/corpus/$target
    budget=(-max_total_time="$seconds")
    if [ "$target" = plan ]; then
        make_plans
        seeds=$build/plans
    fi
    if [ -z "$seconds" ]; then
        corpus=$build/short-run
        budget=(-seed=1 -runs=3000)
        rm -rf "$corpus"
    fi
    mkdir -p "$corpus"
    DIRACFLOW_FUZZ=$target "$build/fuzz" "${budget[@]}" -timeout=30 -len_control=20 -print_funcs=0 \
        -artifact_prefix="$build/$target-" "$corpus" "$seeds" >"$build/$target.log" 2>&1 || {
        tail -n 80 "$build/$target.log"
        exit 1
    }
    echo "fuzz $target: $(tail -n 1 "$build/$target.log")"
done
