"""What the firmware costs a board in time and memory (docs/performance.md)."""
