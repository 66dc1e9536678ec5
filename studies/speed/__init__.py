"""Time and memory. Run these with nothing else at work on the machine."""
