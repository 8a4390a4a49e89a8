"""`python -m obda` is the `obda` command."""

from obda.cli import main

main(prog_name="obda")
