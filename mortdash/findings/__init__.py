"""Results become meaning: the findings that the page, the pack and the command line all show."""
