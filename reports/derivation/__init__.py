"""An explanation as text, as JSON and as part of a page."""
