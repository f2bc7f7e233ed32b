"""Files as people keep them, read into a scenario and written back."""
