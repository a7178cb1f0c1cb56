"""The workbench in the browser: a thin way in to the same functions that the commands call."""
