"""The wall in time, with its errors, and what each instrument reads of it."""
