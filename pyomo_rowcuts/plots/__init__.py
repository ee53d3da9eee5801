"""Pictures of results. Only `drawing` needs matplotlib."""
