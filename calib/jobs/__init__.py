"""One module for each thing a user asks for: its function, and its result with tables and plots."""
