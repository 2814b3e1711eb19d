"""The n-year individual wave of a site, from a method's storms and the short-term laws of evcore.waves."""
