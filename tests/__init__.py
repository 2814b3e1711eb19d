"""A package, since mikecore installs one of this name that would hide a plain folder."""
