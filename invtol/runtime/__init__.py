"""How work is run: its time limit, size limits, worker processes, progress and Ctrl-C."""
