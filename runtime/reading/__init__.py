"""From users' files and in-memory tables to checked, encoded columns."""
