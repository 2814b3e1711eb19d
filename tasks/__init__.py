"""The stages of an assessment, one sub-package each."""
