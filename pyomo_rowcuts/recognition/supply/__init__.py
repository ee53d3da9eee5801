"""Supply networks: chains that ship to each other, or that have several sources."""
