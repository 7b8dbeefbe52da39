"""Changes a run while it plays, and asks after its orders. docs/live.md is the manual."""
