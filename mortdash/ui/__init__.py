"""The dashboard: a Dash shell, and one file a tab."""
