"""«Книга»: bringing in data, and its faults."""
