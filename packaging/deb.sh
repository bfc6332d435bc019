#!/usr/bin/env bash
# Builds the Debian packages in a copy of the source, which dpkg-buildpackage writes in and beside.
# Start it with ./run deb.
set -euo pipefail
root=$(CDPATH='' cd -- "$(dirname -- "${BASH_SOURCE[0]}")/.." && pwd -P)
output=$root/build/deb

# Not under the checkout: debhelper cannot work in a path with blanks.
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
mkdir "$work/fernwirk"
cd -- "$root"
cp -R CMakeLists.txt LICENSE ./*.md apps cmake conformance debian docs packaging stack \
    "$work/fernwirk"

echo "Building the packages" >&2
cd -- "$work/fernwirk"
if ! dpkg-buildpackage --build=binary --no-sign --jobs="${FERN_JOBS:-auto}" >../log 2>&1; then
    tail -n 40 ../log | cut -c -200 >&2
    exit 1
fi
rm -rf -- "$output"
mkdir -p -- "$output/debug"
mv ../*-dbgsym_* "$output/debug" 2>/dev/null || rmdir -- "$output/debug"
mv ../*.deb "$output"
ls -- "$output"/*.deb
