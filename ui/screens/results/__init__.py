"""«Результаты»: the conclusion, the tables, derivations and operations."""
