"""Which payments a bank statement holds (§200)."""
