"""The short-term extremes of load and response records, from their files to tables and plots."""
