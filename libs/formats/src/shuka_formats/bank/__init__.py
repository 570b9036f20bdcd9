"""Bank statements, as tables or as ISO 20022 camt.053."""
