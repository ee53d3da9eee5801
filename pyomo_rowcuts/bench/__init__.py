"""Whether cuts pay: many runs, each in a process of its own, and their measures."""
