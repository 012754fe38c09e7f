"""One module per view. Each is a function from a scene to what the page shows."""
