"""What one stage hands to the next: inputs, digests, the calibration, fields and sites."""
