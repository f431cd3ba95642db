"""`python -m bench` is the `pvbench` command."""

from bench.cli.main import main

main()
