"""The words and the page for each code of attention item, in a module for each area."""
