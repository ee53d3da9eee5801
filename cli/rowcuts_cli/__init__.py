"""The `rowcuts` command. Its flags are public, this package is not."""
