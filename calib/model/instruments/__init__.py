"""What each instrument reads of the wall."""
