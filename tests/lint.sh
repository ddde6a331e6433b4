#!/usr/bin/env bash
# usage: lint.sh BUILD_FOLDER JOBS, from the top of the checkout
set -euo pipefail
build=$1
jobs=$2

listed() { git ls-files -coz --exclude-standard "$@"; }

# Shows a command's output only if it fails.
quietly() {
    local log
    log=$("$@" 2>&1) || {
        grep -v 'warnings\? generated' <<<"$log"
        return 1
    }
}

listed '*.c' '*.h' '*.cpp' '*.hpp' | xargs -0 clang-format --dry-run --Werror
listed run .ci/run '*.sh' | xargs -0 shellcheck

quietly run-clang-tidy -quiet -p "$build" -j "$jobs" -extra-arg=-Wno-unknown-warning-option &
host_lint=$!
trap wait EXIT

# What the host build does not compile. The firmware example needs its generated header.
"$build/diracflow" design examples/firmware/bridge.cir --sensors examples/firmware/sensors.csv \
    -o "$build/lint.plan" 2>/dev/null
"$build/diracflow" export "$build/lint.plan" --name bridge --self-test -o "$build/lint" 2>/dev/null
paths=(-Iinclude -Iinclude/diracflow -Ilib -Itoolchains/qemu -isystem "$build/lint")
bare=(-std=c11 -ffreestanding -DPLATFORM_CLOCK_MHZ=25 -isystem /usr/include/newlib "${paths[@]}")
quietly clang-tidy -quiet examples/firmware/*.c toolchains/qemu/{bare_metal,cortex_m}.c \
    tests/firmware/image/*.c -- --target=thumbv7em-none-eabihf -mcpu=cortex-m4 "${bare[@]}"
quietly clang-tidy -quiet toolchains/qemu/riscv.c -- --target=riscv32-none-elf "${bare[@]}"
quietly clang-tidy -quiet toolchains/qemu/linux.c -- "${paths[@]}"
quietly clang-tidy -quiet examples/host/*.cpp tests/firmware/image/main.cpp tests/fuzz/*.cpp -- \
    -std=c++17 "${paths[@]}"

wait "$host_lint"
echo "lint: clean"
