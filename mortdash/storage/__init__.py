"""What is kept on disk or in Redis: each user's uploads, and the cache."""
