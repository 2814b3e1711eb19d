"""Write a run's files, and publish them all at once."""
