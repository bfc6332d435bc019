#!/bin/sh
# Usage: manual.sh FOLDER PROGRAM...
# Writes a manual page for each program, and each command of the tool, from its --help.
set -eu
here=$(dirname -- "$0")
folder=$1
shift
mkdir -p "$folder"
day=$(date -u -d "@${SOURCE_DATE_EPOCH:-$(date +%s)}" +%Y-%m-%d)

# page NAME RELATED PROGRAM [COMMAND]
page() {
    name=$1 related=$2
    shift 2
    help=$("$@" --help)
    version=$("$1" --version)
    printf '%s\n' "$help" | NAME=$name RELATED=$related DAY=$day VERSION=$version \
        awk -f "$here/manual.awk" >"$folder/$name.1"
}

outstations=
for program; do
    case ${program##*/} in
    fernwirk) tool=$program ;;
    *)
        outstations="$outstations ${program##*/}"
        page "${program##*/}" fernwirk "$program"
        ;;
    esac
done

pages=
for command in $("$tool" --help | sed -n '/^Commands:/,/^$/s/^  \([a-z-]*\) .*/\1/p'); do
    pages="$pages fernwirk-$command"
    page "fernwirk-$command" fernwirk "$tool" "$command"
done
page fernwirk "$pages $outstations" "$tool"
