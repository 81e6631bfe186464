"""What solving returns. A result holds plain data, and hands it to `reporting` to be shown."""
