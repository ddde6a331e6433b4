#!/usr/bin/env bash
# Runs a page's commands as a user of the installed package would, outside the checkout.
# usage: installed.sh BUILD_FOLDER PAGE, with PAGE relative to the installed manual
set -euo pipefail
scratch=$(mktemp -d)
trap 'rm -r "$scratch"' EXIT
cmake --install "$1" --prefix "$scratch/usr" >/dev/null
export PATH="$scratch/usr/bin:$PATH" SHARE=$scratch/usr/share/diracflow
# The README's paths start at the examples.
mkdir "$scratch/home"
cp -r "$SHARE/examples" "$scratch/home"
cd "$scratch/home"
/usr/bin/python3 "$(dirname "$0")/transcript.py" "$scratch/usr/share/doc/diracflow/$2"
