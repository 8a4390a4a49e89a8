"""From the text of a query to its rows. `query.ask` is the whole way."""
