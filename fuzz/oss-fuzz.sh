#!/usr/bin/env bash
# A build.sh after OSS-Fuzz's conventions, for the targets that need the freestanding stack alone.
# It takes CC, CXX, CFLAGS, CXXFLAGS, LIB_FUZZING_ENGINE, WORK and OUT from the environment.
# shellcheck disable=SC2086 # the flags are several words
set -euo pipefail
root=$(cd -- "$(dirname -- "${BASH_SOURCE[0]}")/.." && pwd)
cd -- "$WORK"

$CC $CFLAGS -I"$root/stack/include" -c "$root"/stack/{codec,link,station}/*.c
for name in apci asdu files ft12 journal master master101 outstation outstation101 procedures \
    setup store timetag writer; do
    mkdir -p "$name/seeds"
    $CC $CFLAGS -I"$root/stack/include" -c "$root/fuzz/fuzz_$name.c" -o "$name/target.o"
    $CXX $CXXFLAGS "$name/target.o" ./*.o $LIB_FUZZING_ENGINE -o "$OUT/fuzz_$name"
    count=0
    while read -r line; do
        count=$((count + 1))
        base64 -d <<<"$line" >"$name/seeds/$count"
    done <"$root/fuzz/corpus/$name.b64"
    python3 -m zipfile -c "$OUT/fuzz_${name}_seed_corpus.zip" "$name"/seeds/*
    printf '[libfuzzer]\nmax_len = 1200\n' >"$OUT/fuzz_$name.options"
done
