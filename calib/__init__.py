"""Back-analysis and forecasts for deep excavations."""
