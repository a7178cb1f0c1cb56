"""A rulebook as a document to read beside the regulation: an HTML page, or Markdown."""
