"""Credit risk: who is near default, the warnings, and what each party must do about it."""
