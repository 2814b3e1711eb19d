"""The stages of a run, in the order scan, digest, checks, correction, fit, sites, publish and compare."""
