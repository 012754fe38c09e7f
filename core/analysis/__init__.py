"""One module per question. Each is a function from a system to a frozen result."""
