"""What each tab shows, in what order, and with which controls."""
