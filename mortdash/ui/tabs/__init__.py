"""One module a tab. Each declares its cards; `cards.py` draws them."""
