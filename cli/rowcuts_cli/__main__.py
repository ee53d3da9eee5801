"""`python -m rowcuts_cli` is the `rowcuts` command."""

from rowcuts_cli.main import main

main()
