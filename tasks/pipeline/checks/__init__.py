"""Stage 3: notice from the digests that a hindcast is damaged, or is not one climate throughout."""
