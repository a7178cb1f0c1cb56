"""The intermediate representation: what rule files compile to, and all that later passes read."""
