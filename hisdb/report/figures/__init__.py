"""Each figure as a function from records to Plotly's JSON. Nothing here asks the database or decides anything."""
