"""The portal's sentence for each code of refusal, in a module for each area."""
