"""MicroPython scripts that are sent to a board's REPL, and never stored there."""
