#!/usr/bin/env bash
# usage: lint.sh BUILD_FOLDER JOBS, from the top of the checkout
set -euo pipefail
build=$1
jobs=$2
python=/usr/bin/python3 # Debian's, which has the packages that `run` installs

listed() { git ls-files -coz --exclude-standard "$@"; }

# Shows a command's output only if it fails.
quietly() {
    local log
    log=$("$@" 2>&1) || {
        grep -v 'warnings\? generated\|^clang-tidy' <<<"$log"
        return 1
    }
}

listed '*.c' '*.h' '*.cpp' '*.hpp' | xargs -0 clang-format --dry-run --Werror
listed run .ci/run '*.sh' | xargs -0 shellcheck
listed '*.py' | xargs -0 "$python" -m flake8 --max-line-length 100
listed '*.py' | xargs -0 "$python" -m mypy --strict --no-error-summary --cache-dir "$build/mypy"
"$python" tests/lint/includes.py
listed '*.md' '*.h' '*.c' '*pp' '*.cmake' ':!tests/release' | xargs -0 "$python" tests/lint/links.py

# Clang's path-sensitive analyser looks into the .cpp files that a unity source includes only if
# that source's path has "UnifiedSource" in it. So the library's are reached through such a link.
unified=$build/lint/UnifiedSource
mkdir -p "$build/lint"
ln -sfn ../lib "$unified"
sed "s|/$build/lib/\([^ \"]*/Unity/\)|/$unified/\1|g" "$build/compile_commands.json" \
    >"$build/lint/compile_commands.json"
grep -q UnifiedSource "$build/lint/compile_commands.json"
echo 'int planted(bool b) { int* p = nullptr; return b ? *p : 0; }' >"$build/lint/planted.cpp"
echo "#include \"$PWD/$build/lint/planted.cpp\"" >"$unified/planted.cpp"
grep -q NullDereference < <(clang-tidy -header-filter=planted "$unified/planted.cpp" -- 2>&1) || {
    echo "lint: the analyser missed a planted fault, so it no longer reaches unity builds" >&2
    exit 1
}
# A tenth of its usual budget of states for each function: most of the rest go into Armadillo.
budget=(-extra-arg={-Xclang,-analyzer-config,-Xclang,max-nodes=22500})

# The analyser loses track of where Armadillo keeps a matrix's entries, and reports null and
# uninitialized ones inside its headers. Those findings alone do not count. A release's files are
# never edited, so they are left out.
tidy_host() {
    local log findings
    log=$(quietly run-clang-tidy -quiet -p "$build/lint" -j "$jobs" "${budget[@]}" \
        -extra-arg=-Wno-unknown-warning-option '^(?!.*/tests/release/0\.)') && return
    findings=$(grep 'error: \|terminated by signal' <<<"$log") &&
        ! grep -qv '/armadillo_bits/.*clang-analyzer-core' <<<"$findings" && return
    echo "$log"
    return 1
}
tidy_host &
host_lint=$!
trap wait EXIT

# What the host build does not compile. The firmware example needs its generated header.
"$build/diracflow" design examples/firmware/bridge.cir --sensors examples/firmware/sensors.csv \
    -o "$build/lint.plan" 2>/dev/null
"$build/diracflow" export "$build/lint.plan" --name bridge --self-test -o "$build/lint" 2>/dev/null
"$build/diracflow" export "$build/lint.plan" --name rig --standalone --self-test -o "$build/lint" \
    2>/dev/null
printf '%s\n' 'static const char* const output_names[RIG_OUTPUTS];' \
    'static const rig_reading frames[1][RIG_INPUTS];' >"$build/lint/frames.h"
paths=(-Iinclude -Iinclude/diracflow -Ilib -Itoolchains/qemu -isystem "$build/lint")
bare=(-std=c11 -ffreestanding -DPLATFORM_CLOCK_MHZ=25 -isystem /usr/include/newlib "${paths[@]}")
quietly clang-tidy -quiet examples/firmware/*.c toolchains/qemu/{bare_metal,cortex_m}.c \
    examples/standalone/main.c tests/firmware/image/*.c \
    -- --target=thumbv7em-none-eabihf -mcpu=cortex-m4 "${bare[@]}"
quietly clang-tidy -quiet toolchains/qemu/riscv.c -- --target=riscv32-none-elf "${bare[@]}"
quietly clang-tidy -quiet toolchains/qemu/avr.c -- --target=avr -mmcu=atmega328p -Itoolchains/qemu \
    -isystem /usr/lib/avr/include '-D__builtin_avr_delay_cycles(n)=(void)(n)'
quietly clang-tidy -quiet toolchains/qemu/linux.c tests/firmware/standalone/uno.c -- "${paths[@]}"
quietly clang-tidy -quiet examples/host/*.cpp tests/firmware/image/main.cpp tests/fuzz/*.cpp -- \
    -std=c++17 "${paths[@]}"

wait "$host_lint"
echo "lint: clean"
