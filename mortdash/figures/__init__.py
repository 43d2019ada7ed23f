"""Results become charts and tables. Every function here is pure, and knows nothing of the page."""
