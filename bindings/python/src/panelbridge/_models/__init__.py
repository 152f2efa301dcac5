"""The public functions, each of which builds a request and dresses its result."""
