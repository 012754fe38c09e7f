"""Tables of counts, as people keep them, read into series."""
