"""Each stage's bands, alarms and deepest dig."""
