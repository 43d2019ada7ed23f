"""Member records, a row a life, become deaths and exposure. Only those totals leave this package."""
