"""What a scheme's pensions are worth on a basis."""
