"""«Методика»: the editor of rule files, and what an edit does."""
