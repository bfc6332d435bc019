# Turns a program's --help into a manual page. NAME, RELATED, DAY and VERSION are in the environment.
# The help is a usage, a summary, and then paragraphs: lists of options or commands, tables, prose.

function escape(text,    out, i, c) {
    out = ""
    for (i = 1; i <= length(text); i++) {
        c = substr(text, i, 1)
        out = out (c in ESCAPES ? ESCAPES[c] : c)
    }
    return out ~ /^\./ ? "\\&" out : out
}

function section(title) {
    if (title != present)
        print ".SH \"" title "\""
    else
        print ".PP"
    present = title
}

function verbatim(first, last, indent,    i) {
    print ".EX"
    for (i = first; i <= last; i++)
        print escape(substr(line[i], indent + 1))
    print ".EE"
}

# An option's argument follows it after one blank, and its text after at least one more.
function items(first, last,    i, text, name, argument) {
    for (i = first; i <= last; i++) {
        text = substr(line[i], 3)
        if (text ~ /^ /) {
            sub(/^ +/, "", text)
            print escape(text)
            continue
        }
        match(text, /^[^ ]+/)
        name = substr(text, 1, RLENGTH)
        text = substr(text, RLENGTH + 1)
        argument = ""
        if (name ~ /^--/ && match(text, /^ ([^ a-z]+|[^ ]+\|[^ ]+) /)) {
            argument = " \\fI" escape(substr(text, 2, RLENGTH - 2)) "\\fR"
            text = substr(text, RLENGTH)
        }
        sub(/^ +/, "", text)
        print ".TP\n\\fB" escape(name) "\\fR" argument "\n" escape(text)
    }
}

function prose(first, last,    i) {
    for (i = first; i <= last; i++) {
        if (line[i] ~ /^Exit status: /)
            status = substr(line[i], 14)
        else
            print escape(line[i])
    }
}

function paragraph(first, last) {
    if (line[first] ~ /^(Options|Commands):$/) {
        section(toupper(substr(line[first], 1, length(line[first]) - 1)))
        items(first + 1, last)
    } else if (line[first] ~ /^  --/) {
        section("OPTIONS")
        items(first, last)
    } else if (line[first] ~ /^Examples?:$/) {
        section("EXAMPLES")
        verbatim(first + 1, last, 2)
    } else if (line[first] ~ /^[A-Za-z ]+:  +fernwirk/) {
        section("EXAMPLES")
        verbatim(first, last, 0)
    } else {
        section("NOTES")
        if (line[last] ~ /^  /)
            verbatim(first, last, 0)
        else
            prose(first, last)
    }
}

function file(path, text) {
    print ".TP\n.I " escape(path) "\n" escape(text)
}

function files(profile) {
    section("FILES")
    file("/etc/fernwirk/" profile ".ini", "the site file of the service fernwirk@" profile)
    file("/var/lib/fernwirk/" profile ".state", "its set-points, unless the site file says otherwise")
    file("/run/fernwirk/" profile ".sock", "its plant socket, unless the site file says otherwise")
}

function see_also(    count, pages, i) {
    section("SEE ALSO")
    count = split(ENVIRON["RELATED"], pages, " ")
    for (i = 1; i <= count; i++)
        print ".BR " escape(pages[i]) " (1)" (i < count ? "," : "")
    print ".PP\nThe whole manual is in\n.I share/doc/fernwirk\nunder the prefix of this installation."
}

BEGIN {
    ESCAPES["\\"] = "\\e"
    ESCAPES["-"] = "\\-"
    ESCAPES["'"] = "\\(aq"
    ESCAPES["`"] = "\\(ga"
    ESCAPES["^"] = "\\(ha"
    ESCAPES["~"] = "\\(ti"
}

{ line[NR] = $0 }

END {
    name = ENVIRON["NAME"]
    split(ENVIRON["VERSION"], version, /[ \n]/)
    print ".\\\" -*- coding: UTF-8 -*-"
    print ".TH " toupper(escape(name)) " 1 " ENVIRON["DAY"] " \"Fernwirk " version[2] "\""
    print ".nr HY 0\n.nh\n.ad l"

    for (last = 1; line[last + 1] != ""; last++)
        continue
    summary = line[last + 2]
    sub(/\.$/, "", summary)
    section("NAME")
    print escape(name) " \\- " escape(tolower(substr(summary, 1, 1)) substr(summary, 2))
    section("SYNOPSIS")
    verbatim(1, last, length("Usage: "))

    section("DESCRIPTION")
    for (first = last + 2; first <= NR; first = last + 2) {
        for (last = first; line[last + 1] != ""; last++)
            continue
        if (described++)
            paragraph(first, last)
        else
            prose(first, last)
    }
    if (status != "") {
        section("EXIT STATUS")
        print escape(status)
    }
    # Of a command's page, the version names the tool.
    if (name != "fernwirk" && version[1] == name)
        files(substr(name, length("fernwirk-") + 1))
    see_also()
}
