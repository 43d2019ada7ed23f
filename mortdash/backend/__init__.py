"""What the page and the command line ask for results: the Analysis, the cache and the upload store."""
