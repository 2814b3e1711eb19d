"""A `Method` applied to whole records, from the sample to the tests, and the same on labelled arrays."""
