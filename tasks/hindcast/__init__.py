"""From files to a gridded hindcast: what they hold, by their headers, and their values as one record."""
