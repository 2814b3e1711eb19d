"""What one stage hands to the next: inputs, digests, the calibration, fields and sites.

It may import hindcast, observations and the layers under those.
"""
