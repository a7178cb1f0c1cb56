"""Tables as files: outputs in each format, and the input template."""
