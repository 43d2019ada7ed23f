"""What one cell says: a word, a year, an age or a number. A new language or spelling goes here."""
