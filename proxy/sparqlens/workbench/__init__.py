"""The web page: its files, its chart library, and what it needs to know of a query."""
