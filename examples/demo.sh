#!/usr/bin/env bash
# A tour of the commands, on a server in a temporary folder. `make demo` runs it.
set -euo pipefail
cd "$(dirname "$0")"

OBDA_DB=$(mktemp -d /tmp/obda-demo.XXXXXX)
export OBDA_DB OBDA_KB=kb
trap 'obda db stop 2> /dev/null; rm -rf "$OBDA_DB"' EXIT

explain() { printf '\n# %s\n' "$1"; }

run() {
    local word
    printf '$'
    for word in "$@"; do
        if [[ $word == *[\ \(\?]* ]]; then printf " '%s'" "$word"; else printf ' %s' "$word"; fi
    done
    printf '\n'
    "$@"
}

# For a command that has to end with status 3.
inconsistent() {
    local status=0
    run "$@" || status=$?
    [[ $status == 3 ]]
}

explain "Keep the embedded server up. Otherwise each command starts and stops it."
run obda db start

explain "Read the ontology, see how a file is understood, and load tables of several shapes."
run obda init institute.ttl
run obda load --dry-run data/Project.csv
run obda load data

explain "No file calls erin a professor, but she is an advisor."
run obda query queries/professors.txt --format table

explain "Dan's advisor is not in the data. The ontology says that he has one, and so he is an answer."
run obda query 'q(?x) :- advisor(?x, ?y), Professor(?y)' --format table

explain "Who works on a project that involves a professor? For bob and erin, that project is anonymous."
run obda query queries/with-a-professor.txt --format table

explain "SPARQL, and a question of yes or no."
run obda query queries/budgets.rq --format json
run obda query 'q() :- Professor(frank)'

explain "Save a query as a SQL view, and change the facts."
run obda view create with_a_professor queries/with-a-professor.txt
run obda update --add changes/promotion.csv --no-refresh
run obda refresh
run obda query 'q() :- Professor(frank)'

explain "A contradiction is kept, explained, and taken back."
inconsistent obda update --add changes/mistake.csv
inconsistent obda check
run obda update --remove changes/mistake.csv
run obda check

explain "Look at the whole, and remove it."
run obda status
run obda export
run obda drop

explain "All in one step, on a temporary knowledge base."
run obda query 'q(?x) :- Student(?x)' --ontology institute.ttl --data data --format table
