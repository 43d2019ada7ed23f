"""Findings that the scenarios have replaced on the page. Released commands and earlier packs still ask for them."""
