"""What a run's report says, as blocks that can be set in HTML or in Word. Start with `report.py`."""
