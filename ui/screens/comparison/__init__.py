"""«Сравнение»: two editions, two books or a what-if."""
