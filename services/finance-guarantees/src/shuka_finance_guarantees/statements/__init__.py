"""Bank statements: their preview, their confirmation, and the lines left for a person."""
