"""The page in the browser. It holds no statistics of its own."""
