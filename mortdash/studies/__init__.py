"""Many fits at once, to see how far a result can be trusted: moving windows, the tilt, other maxima."""
