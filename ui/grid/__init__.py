"""Tables on a page. They are sorted, filtered and paged on the server."""
