"""Li-Lee: Lee-Carter for a parent population, and again for a member's gap to it."""
