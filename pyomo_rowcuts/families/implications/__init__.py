"""The family `implication`: what probing the fractional binaries finds."""
