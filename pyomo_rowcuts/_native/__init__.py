"""What compiled modules are written with: typed buffers, and the build's declarations."""
